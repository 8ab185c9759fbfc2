# The recorder.

CHECKS += check-recorder

check-recorder: ## have ffmpeg decode recordings: whole, wound, scrambled, and across a kill
	go test -tags judge -run FFmpeg ./testbench/internal/recorder
