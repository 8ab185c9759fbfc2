# The receiver against GNU Radio's transmitters.

TOOLS            += tool-oracle
REFERENCE_CHECKS += test-oracle
BENCHES          += bench-receiver

.PHONY: sweep profile-receiver

tool-oracle:
	$(call apt,gnuradio python3-numpy python3-scipy ffmpeg)

test-oracle: ## a sample of the sweep, and real streams sent by the oracle
	go test -tags reference -short ./testbench/internal/oracle

sweep: ## every named mode and 200 random ones from the oracle; SEED= picks others
	go test -tags reference -timeout 1h ./testbench/internal/oracle -seed $(or $(SEED),1)

bench-receiver: ## the whole receiver's speed and memory beside GNU Radio's
	go test -tags reference,campaign -count 1 -v -run '^TestSpeed$$' ./testbench/internal/oracle

profile-receiver: ## where the receiver's time goes, on mode MS3
	mkdir -p build
	go test -tags reference,campaign -run '^TestProfile$$' -o build/oracle.test -cpuprofile build/receiver.prof ./testbench/internal/oracle
	go tool pprof -top -cum -nodecount 70 build/oracle.test build/receiver.prof
