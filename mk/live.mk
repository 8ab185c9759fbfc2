# Live sources. The DVB adapter and the eBPF filter are in test-kernel.

TOOLS  += tool-live
CHECKS += test-live

tool-live:
	$(call apt,ffmpeg gcc linux-libc-dev)

test-live: ## ffmpeg as the sender of UDP, RTP and HTTP, and the DVB API against the kernel's headers
	go test -tags judge -run 'FFmpeg|ABI' ./driver/ip ./driver/linuxdvb
