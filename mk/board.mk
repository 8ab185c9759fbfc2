# The board's bitstream.
CORES ?= full
SEED  ?= 1

.PHONY: bitstream

bitstream: eda nextpnr ## build/bitstream/aerial.bit, for the ULX3S 85F; CORES=fec leaves out the FFT
	hdl/boards/ulx3s/build "$(CORES)" build/bitstream "$(SEED)"
