//go:build !amd64 || noasm

package fft

func passesFor(int) *passes { return &generic }
