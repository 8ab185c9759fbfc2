// Package chain tests the FPGA cores together: the model, the RTL in lockstep with it, and both
// inside the receiver, on the oracle's signals.
package chain
