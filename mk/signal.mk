# Sensitivity, and the capture programs of SDRs.

TOOLS            += tool-sdr
CHECKS           += test-sdr
REFERENCE_CHECKS += test-sensitivity

.PHONY: sensitivity

tool-sdr:
	$(call apt,hackrf airspy uhd-host)

test-sdr: ## each SDR command line against its program's own manual
	go test -tags judge -run Manual ./driver/sdr

test-sensitivity: ## half a second of each cell of the sensitivity table
	go run ./tools/sensitivity -seconds 0.5 -search 0

sensitivity: ## the table of docs/figures.md, and its plot; SECONDS= and SEARCH= shorten it
	go run ./tools/sensitivity -seconds $(or $(SECONDS),30) -search $(or $(SEARCH),30) -o docs/sensitivity.png
