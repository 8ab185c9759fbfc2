//go:build !amd64 || noasm

package csa

func kernelsFor(string) kernels { return generic }
