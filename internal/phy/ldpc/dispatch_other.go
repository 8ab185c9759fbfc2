//go:build !(amd64 || arm64) || noasm

package ldpc

func activeKernels() *kernels { return &genericKernels }
