# The board: its bitstream, and its top in lockstep.
CORES ?= full

.PHONY: bitstream lockstep-board

bitstream: eda nextpnr ## build/bitstream/aerial.bit, for the ULX3S 85F; CORES=fec leaves out the FFT
	hdl/boards/ulx3s/build "$(CORES)" build/bitstream "$(SEED)"

lockstep-board: ## compare the board's top with its Go model, over USB and SPI
	go test -tags campaign -count=1 -timeout 1h -run '^TestLockstepBoard$$' ./sim/board/internal/top
