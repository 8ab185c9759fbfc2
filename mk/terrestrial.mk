# DVB-T.

BENCHES += bench-terrestrial

.PHONY: profile-terrestrial

bench-terrestrial: ## the DVB-T receiver's speed beside GNU Radio's
	go test -tags reference,campaign -count 1 -v -run '^TestTerrestrialSpeed$$' ./testbench/internal/oracle

profile-terrestrial: ## each stage's share of the DVB-T receiver's time
	mkdir -p build
	go test -run '^$$' -bench Receiver -benchtime 10x -o build/terrestrial.test -cpuprofile build/terrestrial.prof ./testbench/internal/terrestrial
	go tool pprof -top -cum -focus 'rx.*Receiver..Run' -relative_percentages -nodecount 60 build/terrestrial.test build/terrestrial.prof
