package chassis

import (
	"bytes"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/iq"
)

// gaussian has a power of 0.02, and stands in for OFDM.
func gaussian(n int) dsp.Vec {
	v, rng := dsp.Make(n), rand.New(rand.NewPCG(1, 2))
	for i := range n {
		v.Re[i], v.Im[i] = 0.1*float32(rng.NormFloat64()), 0.1*float32(rng.NormFloat64())
	}
	return v
}

func encode(v dsp.Vec, spoil func(i int, x complex64) complex64) []byte {
	spoilt, raw := dsp.Make(v.Len()), make([]byte, 8*v.Len())
	for i := range v.Re {
		spoilt.Set(i, spoil(i, v.At(i)))
	}
	dsp.Encode(iq.CF32, raw, spoilt)
	return raw
}

func cleaned(raw io.Reader, n, piece int) (dsp.Vec, phy.Input) {
	s, v := NewSamples(raw, iq.CF32), dsp.Make(n)
	for at := 0; at < n; at += piece {
		_, _ = s.Fill(v.Slice(at, min(at+piece, n))) // the caller compares the samples
	}
	return v, s.conditioner.input()
}

// distortion returns, in dB, what is in got and is no multiple of want, from a sample on.
func distortion(got, want dsp.Vec, from int) float64 {
	got, want = got.Slice(from, got.Len()), want.Slice(from, want.Len())
	rest := dsp.Make(got.Len())
	dsp.Copy(rest, got)
	dsp.AddScaled(rest, want, complex64(-dsp.Dot(got, want)/complex(dsp.Power(want), 0)))
	return decibels(dsp.Power(rest) / dsp.Power(want))
}

func TestASoundSignalPassesUntouched(t *testing.T) {
	v := gaussian(1 << 20)
	v.Slice(0, 20_000).Clear()
	v.Slice(300_000, 39*blockSamples-300).Clear() // a silent FEF part
	got, c := cleaned(bytes.NewReader(encode(v, func(_ int, x complex64) complex64 { return x })), v.Len(), blockSamples)
	if !slices.Equal(got.Re, v.Re) || !slices.Equal(got.Im, v.Im) || c != (phy.Input{Power: c.Power}) {
		t.Errorf("changed by %+v", c)
	}
}

func TestDCAndImbalanceAreRemovedEvenIfTheyJump(t *testing.T) {
	const n = 1 << 21
	v, leak := gaussian(n), complex64(cmplx.Rect(0.04, 2))
	raw := encode(v, func(i int, x complex64) complex64 {
		x += leak * complex(real(x), -imag(x))
		if i < n/4 {
			return x + 0.04
		}
		return x + 0.04i
	})
	got, c := cleaned(bytes.NewReader(raw), n, blockSamples)
	if d := distortion(got, v, n/2); d > -52 || math.Abs(decibels(c.DC)+11) > 0.1 || math.Abs(decibels(c.Image)+28) > 0.3 {
		t.Errorf("%.1f dB are left after %+v", d, c)
	}
	if again, _ := cleaned(iotest.HalfReader(bytes.NewReader(raw)), n, 1000); !slices.Equal(again.Re, got.Re) {
		t.Error("the samples depend on how they are read")
	}
}

func TestImpulsesAreBlanked(t *testing.T) {
	const n, every, length = 1 << 19, 5001, 20
	v := gaussian(n)
	got, c := cleaned(bytes.NewReader(encode(v, func(i int, x complex64) complex64 {
		if i > blockSamples && i%every < length {
			return x + 20*v.At(n-i)
		}
		return x
	})), n, blockSamples)
	// The impulses have 2 dB more power than the signal; the holes that they leave, -24 dB.
	if d := distortion(got, v, 0); d > -23 || math.Abs(float64(c.Blanked)-n/every*length) > 100 {
		t.Errorf("%.1f dB are left after %+v", d, c)
	}
}

func FuzzSamples(f *testing.F) {
	f.Add([]byte{0, 0, 0x80, 0x7f, 1, 2, 3, 4, 0, 0, 0x6e, 0x4e}, uint8(0))
	f.Add([]byte{0xff, 0}, uint8(3))
	f.Fuzz(func(t *testing.T, pattern []byte, format uint8) {
		raw := bytes.Repeat(pattern, 300_000/(len(pattern)+1))
		s, v := NewSamples(bytes.NewReader(raw), iq.CF32+iq.Format(format%4)), dsp.Make(len(raw)/2+1)
		n, err := s.Fill(v)
		if power := dsp.Power(v); n != len(raw)/s.format.Size() || err == nil || math.IsNaN(power) || math.IsInf(power, 0) {
			t.Errorf("%d samples with an energy of %g: %v", n, power, err)
		}
	})
}

func BenchmarkSamples(b *testing.B) {
	for name, dc := range map[string]complex64{"sound": 0, "faulty": 0.04} {
		v := gaussian(1 << 20)
		raw := make([]byte, 4*v.Len())
		for i := range v.Re {
			v.Set(i, v.At(i)+dc*complex(1+v.Re[i], 0))
		}
		dsp.Encode(iq.CS16, raw, v)
		b.Run(name, func(b *testing.B) {
			source, block := bytes.NewReader(raw), dsp.Make(blockSamples)
			s := NewSamples(source, iq.CS16)
			for b.Loop() {
				if _, _ = s.Read(block); source.Len() == 0 {
					source.Reset(raw)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/blockSamples, "ns/sample")
		})
	}
}
