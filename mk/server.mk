# The set-top box on the network.

CHECKS  += check-server
BENCHES += bench-server

check-server: ## have ffmpeg play a channel over HTTP and SAT>IP
	go test -tags judge -run FFmpeg ./testbench/internal/serve

bench-server: ## 200 clients while 20 stall, the time of a zap, and a guide page of 500 channels
	go test -run '^$$' -bench . -benchtime 1x ./testbench/internal/serve
