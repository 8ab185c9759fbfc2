# Transport streams and their tables: the outside judges, real captures, speed and fuzzing.

STREAM_PACKAGES := ./dvb/bbframe ./dvb/ts ./dvb/text ./dvb/si ./host/inspect
FUZZTIME        ?= 30s

TOOLS            += tool-ffmpeg
CHECKS           += check-streams
REFERENCE_CHECKS += check-captures
BENCHES          += bench-streams

.PHONY: tool-ffmpeg check-streams check-captures bench-streams fuzz-streams

tool-ffmpeg:
	$(call apt,ffmpeg)

check-streams: ## judge the head-end, the analyser and the character tables by ffmpeg and iconv
	go test -tags judge ./testbench/streams

check-captures: ## read real broadcasts; needs AERIAL_REFERENCE
	go test -tags reference -count=1 ./testbench/streams

bench-streams: ## demultiplexing with SI, beside ffmpeg
	go test -tags judge -run '^$$' -bench . -benchtime 1x ./testbench/streams

fuzz-streams: ## fuzz each parser of frames, packets, tables and text for FUZZTIME
	set -e; for p in $(STREAM_PACKAGES); do for f in $$(go test -list '^Fuzz' $$p | grep '^Fuzz'); do \
		go test -run '^$$' -fuzz "^$$f\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 20x -parallel 1 $$p; done; done
