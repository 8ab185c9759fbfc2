//go:build !amd64 || noasm

package bicm

func activeKernels(c Coding) (prepareKernel, searchKernel) {
	return prepareGeneric, searchGeneric(c.Constellation)
}
