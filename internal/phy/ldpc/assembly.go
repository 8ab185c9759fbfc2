//go:build (amd64 || arm64) && !noasm

package ldpc

import "unsafe"

// assembly is a set of kernels that take bare pointers. The schedule keeps them in bounds.
type assembly struct {
	load     func(beliefs, llr *int8, groups int)
	gather   func(work, beliefs, old *int8, from *uint32, edges int) int
	scatter  func(work, beliefs, old, messages *int8, writes, again *uint32, plain, repeats int)
	failures func(beliefs *int8, from *uint32, edges int) int
	decide   func(info *byte, beliefs *int8, from *uint32, groups int)
}

func (a assembly) kernels() *kernels {
	return &kernels{
		load: func(beliefs, llr []int8) { a.load(&beliefs[0], &llr[0], len(llr)/GroupSize) },
		gather: func(w *workspace, beliefs []int8, from []reads, old []row) int {
			return a.gather((*int8)(unsafe.Pointer(w)), &beliefs[0], &old[0][0], &from[0][0], len(from))
		},
		scatter: func(w *workspace, beliefs []int8, writes []uint32, again []reads, old, messages []row) {
			a.scatter((*int8)(unsafe.Pointer(w)), &beliefs[0], &old[0][0], &messages[0][0],
				&writes[0], (*uint32)(unsafe.Pointer(unsafe.SliceData(again))), len(writes)-len(again), len(again))
		},
		failures: func(beliefs []int8, from []reads) int { return a.failures(&beliefs[0], &from[0][0], len(from)) },
		decide: func(info []byte, beliefs []int8, from []reads) {
			a.decide(&info[0], &beliefs[0], &from[0][0], len(from))
		},
	}
}
