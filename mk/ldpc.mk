# The LDPC core's own measurements.
.PHONY: ldpc-loss ldpc-efficiency

ldpc-loss: ## what the LDPC core's arithmetic costs in dB, and a search for an error floor (minutes)
	go test -tags campaign -count=1 -timeout 30m -v -run '^Test(LossAgainstTheCPU|NoErrorFloor)$$' ./sim/fpga/internal/ldpccore

ldpc-efficiency: eda ## the LDPC core's throughput for each 1,000 Xilinx LUTs
	$(HDLFLOW) synth -ecp5=false ldpc
	go test -tags campaign -count=1 -v -run '^TestEfficiency$$' ./sim/fpga/internal/ldpccore
