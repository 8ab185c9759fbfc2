# Long runs that look for leaks and rare faults.

SOAK_LENGTH ?= 24h
SOAK_CYCLES ?= 1e9
SOAK_SEED   ?= 1

.PHONY: soak

soak: ## a simulated day of the box, and 10^9 cycles of link faults; SOAK_LENGTH, SOAK_CYCLES, SOAK_SEED
	go test -count=1 -timeout 0 -v ./testbench/soak -args -length $(SOAK_LENGTH) -cycles $(SOAK_CYCLES) -seed $(SOAK_SEED)
