# Transport streams and their tables: the outside judges, real captures and speed.

TOOLS            += tool-ffmpeg
CHECKS           += check-streams
REFERENCE_CHECKS += check-captures
BENCHES          += bench-streams

.PHONY: tool-ffmpeg check-streams check-captures bench-streams

tool-ffmpeg:
	$(call apt,ffmpeg)

check-streams: ## judge the head-end, the analyser and the character tables by ffmpeg and iconv
	go test -tags judge ./testbench/streams

check-captures: ## read real broadcasts; needs AERIAL_REFERENCE
	go test -tags "judge reference" -count=1 ./testbench/streams

bench-streams: ## demultiplexing with SI, beside ffmpeg
	go test -tags judge -run '^$$' -bench . -benchtime 1x ./testbench/streams
