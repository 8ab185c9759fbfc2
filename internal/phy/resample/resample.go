// Package resample reads a sampled signal, through a low-pass filter, at any positions.
package resample

import (
	"fmt"
	"math"

	"github.com/aerial/aerial/internal/phy/dsp"
)

//go:generate go run ./internal/gen -out kernels_amd64.s -stubs kernels_amd64.go -pkg resample

// Filter is a polyphase interpolator. It has no state, so goroutines may share it.
type Filter struct {
	taps      int // a multiple of tapGroup
	phaseBits int
	// rows holds the taps of each phase. Row p serves the fractions of a sample from p/2^phaseBits
	// up to the next row's, and is exact in the middle of them.
	rows []float32
}

// Positions are fixed-point numbers. They start afresh from floating point after every span
// outputs, so their error stays under a millionth of a sample.
const (
	fractionBits = 32
	span         = 4096
)

// Reach returns how many input samples the filter needs on either side of a position.
func (f *Filter) Reach() int { return f.taps / 2 }

// Resample sets dst[n] to the filtered value of src at position start + n·step, with no delay.
// It panics if step is negative, or a position is outside [Reach, src.Len()-Reach).
func (f *Filter) Resample(dst, src dsp.Vec, start, step float64) {
	n, reach := dst.Len(), f.Reach()
	if n == 0 {
		return
	}
	dst, src = dst.Slice(0, n), src.Slice(0, src.Len())
	end := start + float64(n-1)*step
	if inside := step >= 0 && start >= float64(reach) && end < float64(src.Len()-reach); !inside {
		panic(fmt.Sprintf("resample: positions %g to %g are not within [%d, %d)", start, end, reach, src.Len()-reach))
	}
	for i := 0; i < n; i += span {
		// Rounding down, here and in the step, keeps the last tap inside src.
		whole, fraction := math.Modf(min(start+float64(i)*step, end))
		out, in := dst.Slice(i, min(i+span, n)), src.Slice(int(whole)-reach+1, src.Len())
		at, stride := fixed(fraction), fixed(step)
		for last := uint64(out.Len() - 1); int((at+last*stride)>>fractionBits)+f.taps > in.Len(); {
			stride-- // end was rounded down to just inside the limit
		}
		if drift := int64(stride) - 1<<fractionBits; f.taps == steadyTaps && 2*steadyBlock*max(drift, -drift) < 1<<(fractionBits-f.phaseBits) {
			f.steady(out, in, at, drift)
		} else {
			f.varying(out, in, at, stride)
		}
	}
}

func (f *Filter) varying(dst, src dsp.Vec, at, stride uint64) {
	done := f.bulk(dst, src, at, stride)
	f.generic(dst.Slice(done, dst.Len()), src, at+uint64(done)*stride, stride)
}

// The kernel for one row makes steadyBlock outputs at a time. It has the length that an OFDM
// signal at its own sample rate needs.
const (
	steadyBlock = 32
	steadyTaps  = 24
)

// steady is for a step so close to 1 that long runs of outputs share a row of taps. Such a run is a
// plain convolution, whose kernel needs no sums across lanes.
func (f *Filter) steady(dst, src dsp.Vec, at uint64, drift int64) {
	stride, width := uint64(1<<fractionBits+drift), int64(1)<<(fractionBits-f.phaseBits)
	for dst.Len() > 0 {
		n, within := int64(dst.Len()), int64(at)&(width-1)
		if drift > 0 {
			n = min(n, (width-1-within)/drift+1)
		} else if drift < 0 {
			n = min(n, within/-drift+1)
		}
		run, first := dst.Slice(0, int(n)), int(at>>fractionBits)
		if n < steadyBlock || !convolve(run, src.Slice(first, first+run.Len()+f.taps-1), f.row(at)) {
			f.varying(run, src, at, stride)
		}
		dst, at = dst.Slice(run.Len(), dst.Len()), at+uint64(n)*stride
	}
}

func (f *Filter) row(at uint64) []float32 {
	return f.rows[int(uint32(at)>>(fractionBits-f.phaseBits))*f.taps:][:f.taps]
}

func fixed(x float64) uint64 { return uint64(x * (1 << fractionBits)) }

// generic is the portable kernel. The whole part of a position is the index of its first tap.
func (f *Filter) generic(dst, src dsp.Vec, at, stride uint64) {
	for n := range dst.Re {
		row := f.row(at)
		re, im := src.Re[at>>fractionBits:][:len(row)], src.Im[at>>fractionBits:][:len(row)]
		var re0, im0, re1, im1 float32
		for i := 0; i < len(row)-1; i += 2 {
			re0 += row[i] * re[i]
			im0 += row[i] * im[i]
			re1 += row[i+1] * re[i+1]
			im1 += row[i+1] * im[i+1]
		}
		dst.Re[n], dst.Im[n] = re0+re1, im0+im1
		at += stride
	}
}
