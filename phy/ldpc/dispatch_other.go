//go:build !amd64 || noasm

package ldpc

func activeKernels() *kernels { return &genericKernels }
