package air

import (
	"math"
	"math/rand/v2"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/t2"
)

// fef describes the future extension frames between the T2 frames (clause 8.4).
type fef struct {
	length   int // samples, with its P1; 0 if there are none
	interval int // T2 frames
	silent   bool
}

func readFEF(s *settings, m t2.Mode) (f fef) {
	longest := m.Bandwidth.SampleRate() // a second in T2-Lite, and else a quarter of that
	if !m.Lite {
		longest /= 4
	}
	if f.length = s.number("fef", 0, t2.P1Samples, int(longest)); f.length > 0 {
		f.interval = s.number("fef-interval", 1, 1, maxSuperFrame)
		f.silent = s.word("fef-fill", "noise", "silence") == "silence"
	}
	return f
}

// before returns the samples of FEF parts that go before the nth frame.
func (f fef) before(n int) int64 { return int64(n/max(f.interval, 1)) * int64(f.length) }

// fefPart makes a P1 that says "not T2", and then noise at the signal's level, or silence.
type fefPart struct {
	fef
	left    int // samples
	p1, buf dsp.Vec
	rng     *rand.Rand
}

// after starts a part, if one follows when so many frames have been sent.
func (f *fefPart) after(frames int) {
	if f.length == 0 || frames%f.interval != 0 {
		return
	}
	if f.left = f.length; f.rng == nil {
		f.p1, f.buf, f.rng = preamble(t2.Preamble{S1: t2.S1NotT2, S2: 1}), dsp.Make(1<<14), rand.New(rand.NewPCG(0, 0))
	}
}

func (f *fefPart) next() dsp.Vec {
	v := f.p1
	if f.left < f.length {
		v = f.buf.Slice(0, min(f.left, f.buf.Len()))
		for i := 0; i < v.Len() && !f.silent; i++ {
			v.Re[i], v.Im[i] = float32(f.rng.NormFloat64()/math.Sqrt2), float32(f.rng.NormFloat64()/math.Sqrt2)
		}
	}
	f.left -= v.Len()
	return v
}
