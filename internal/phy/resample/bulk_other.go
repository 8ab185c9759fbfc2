//go:build !amd64 || noasm

package resample

import "github.com/aerial/aerial/internal/phy/dsp"

func (*Filter) bulk(_, _ dsp.Vec, _, _ uint64) (done int) { return 0 }

func convolve(_, _ dsp.Vec, _ []float32) bool { return false }
