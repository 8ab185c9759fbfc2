//go:build !amd64 || noasm

package bicm

func activeKernel(c Constellation) demapKernel { return genericKernel(c) }
