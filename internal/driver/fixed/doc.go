// Package fixed converts between the receiver's numbers and the integers of the FPGA cores:
// samples and carriers for the FFT, and cells and block tags for the demapper.
package fixed
