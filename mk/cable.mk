# DVB-C.

BENCHES += bench-cable

.PHONY: profile-cable

bench-cable: ## the DVB-C receiver's speed beside GNU Radio's DVB-T
	go test -tags reference,campaign -count 1 -v -run '^TestCableSpeed$$' ./testbench/internal/oracle

profile-cable: ## each stage's share of the DVB-C receiver's time
	mkdir -p build
	go test -run '^$$' -bench Receiver -benchtime 5s -o build/cable.test -cpuprofile build/cable.prof ./testbench/internal/cable
	go tool pprof -top -cum -focus 'rx.*Run' -ignore 'acquire$$' -relative_percentages -nodecount 60 build/cable.test build/cable.prof
