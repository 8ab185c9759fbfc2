package fftcore

import (
	"encoding/binary"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/phy/dsp"
)

// dft is the reference: a float64 transform by decimation in time.
func dft(x []complex128) []complex128 {
	n := len(x)
	if n == 1 {
		return x
	}
	even, odd := make([]complex128, n/2), make([]complex128, n/2)
	for i := range even {
		even[i], odd[i] = x[2*i], x[2*i+1]
	}
	even, odd = dft(even), dft(odd)
	y := make([]complex128, n)
	for k := range even {
		turned := odd[k] * cmplx.Rect(1, -2*math.Pi*float64(k)/float64(n))
		y[k], y[k+n/2] = even[k]+turned, even[k]-turned
	}
	return y
}

// ofdm returns a symbol of power 1, with 256-QAM on five sixths of its carriers.
func ofdm(r *rand.Rand, n int) []complex128 {
	carriers := make([]complex128, n)
	for k := -n * 5 / 12; k < n*5/12; k++ {
		point := complex(float64(2*r.IntN(16)-15), float64(2*r.IntN(16)-15))
		carriers[(k+n)%n] = point / cmplx.Sqrt(complex(170*float64(n)*5/6, 0))
	}
	return dft(carriers)
}

func addTone(x []complex128, bin, amplitude float64) []complex128 {
	for i := range x {
		x[i] += cmplx.Rect(amplitude, 2*math.Pi*bin*float64(i)/float64(len(x)))
	}
	return x
}

// beats returns a symbol as the driver would send it, and its gain.
func beats(x []complex128) ([]Sample, float32) {
	v := dsp.Make(len(x))
	for i, z := range x {
		v.Set(i, complex64(z))
	}
	p, gain := fixed.AppendSamples(nil, v)
	samples := make([]Sample, len(x))
	for i := range samples {
		w := binary.LittleEndian.Uint32(p[i*fixed.SampleBytes:])
		samples[i] = Sample{Valid: true, Re: int16(w), Im: int16(w >> 16), Size: uint8(math.Ilogb(float64(len(x))) - minLog)}
	}
	return samples, gain
}

// run streams samples through the core without a pause, and counts the clocks until it is idle.
func run(c *Core, samples []Sample, carriers []Carrier) (_ []Carrier, clocks int) {
	in, out := In{OutReady: true}, c.Out()
	for ; len(samples) > 0 || out.Busy; clocks++ {
		if in.In.Valid = false; out.InReady && len(samples) > 0 {
			in.In, samples = samples[0], samples[1:]
		}
		if out.Out.Valid {
			carriers = append(carriers, out.Out)
		}
		c.Step(&in)
	}
	return carriers, clocks
}

// signalToError compares the core's output with the reference, over the bins that count.
func signalToError(x []complex128, carriers []Carrier, gain float32, counts func(k int) bool) float64 {
	var p []byte
	for _, c := range carriers {
		p = binary.LittleEndian.AppendUint32(p, uint32(uint16(c.Re))|uint32(c.Im)<<16)
	}
	got := dsp.Make(len(x))
	fixed.Carriers(got, p, gain)
	var signal, noise float64
	for k, want := range dft(x) {
		if counts(k) {
			signal += math.Pow(cmplx.Abs(want), 2)
			noise += math.Pow(cmplx.Abs(complex128(got.At(k))-want), 2)
		}
	}
	return 10 * math.Log10(signal/noise)
}

func everyBin(int) bool { return true }

func TestAccuracyAndRate(t *testing.T) {
	r, c := rand.New(rand.NewPCG(1, 1)), New()
	for log := minLog; log <= maxLog; log++ {
		x := ofdm(r, 1<<log)
		level := complex(math.Pow(10, 40*r.Float64()-20), 0)
		for i := range x {
			x[i] *= level
		}
		samples, gain := beats(x)
		carriers, clocks := run(c, samples, nil)
		ratio, rate := signalToError(x, carriers, gain, everyBin), float64(clocks)/float64(len(x))
		t.Logf("%2dK: %.1f dB, %d clocks, %.2f a sample", len(x)>>10, ratio, clocks, rate)
		if !(ratio >= 55) || rate > 4.01 {
			t.Errorf("%d points: want 55 dB and 4.01 clocks a sample", len(x))
		}
	}
}

// A receiver's DC spike or a strong carrier may clip its own bin, but must not spoil the others.
func TestToneSpoilsOnlyItsBin(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for log := minLog; log <= maxLog; log++ {
		for _, bin := range []int{0, 301} {
			x := addTone(ofdm(r, 1<<log), float64(bin), 1)
			samples, gain := beats(x)
			carriers, _ := run(New(), samples, nil)
			ratio := signalToError(x, carriers, gain, func(k int) bool { return k != bin })
			t.Logf("%2dK, tone in bin %d: %.1f dB", len(x)>>10, bin, ratio)
			if !(ratio >= 50) {
				t.Errorf("%d points, tone in bin %d: want 50 dB", len(x), bin)
			}
		}
	}
}

func TestOverloadSaturates(t *testing.T) {
	for size := range uint8(maxLog - minLog + 1) {
		samples := make([]Sample, 1<<minLog<<size)
		for i := range samples {
			samples[i] = Sample{Valid: true, Re: math.MaxInt16, Im: math.MinInt16, Size: size}
		}
		carriers, _ := run(New(), samples, nil)
		for k, got := range carriers {
			want := Carrier{Valid: true, Last: k == len(samples)-1}
			if k == 0 {
				want.Re, want.Im = math.MaxInt16, math.MinInt16
			}
			if got != want {
				t.Fatalf("%d points, bin %d: got %+v, want %+v", len(samples), k, got, want)
			}
		}
	}
}

func BenchmarkStep(b *testing.B) {
	samples, _ := beats(ofdm(rand.New(rand.NewPCG(3, 3)), 1<<maxLog))
	c, carriers, clocks := New(), make([]Carrier, len(samples)), 0
	for b.Loop() {
		carriers, clocks = run(c, samples, carriers[:0])
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(clocks), "ns/clock")
}
