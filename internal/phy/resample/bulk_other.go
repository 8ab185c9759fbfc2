//go:build !amd64 || noasm

package resample

import "github.com/aerial/aerial/phy/iq"

func (*Filter) bulk(_, _ iq.Vec, _, _ uint64) (done int) { return 0 }

func convolve(_, _ iq.Vec, _ []float32) bool { return false }
