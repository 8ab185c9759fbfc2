.PHONY: demap-loss

demap-loss: ## what cell packing and the demapper core cost the LDPC decoder, in dB
	go test -tags campaign -count=1 -timeout 30m -v -run '^TestThresholds' ./sim/fpga/internal/demapcore
