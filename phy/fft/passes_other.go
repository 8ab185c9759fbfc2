package fft

func passesFor(int) *passes { return &generic }
