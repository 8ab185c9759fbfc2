package dvbc

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/vectest"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/iq"
)

func clone(v dsp.Vec) dsp.Vec { return dsp.Vec{Re: slices.Clone(v.Re), Im: slices.Clone(v.Im)} }

func TestKernelsAgreeWithTheirTwins(t *testing.T) {
	vectest.EachLevel(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(1, 1))
		for n := vectorMultiple; n <= 5*vectorMultiple; n += vectorMultiple {
			noise := func(n int) dsp.Vec { return vectest.Noise(t, random, n) }
			got, want, x, w := noise(n), dsp.Make(n), noise(2*n), noise(2*n)
			m := affine{{1.1, 0.2, -0.3}, {-0.4, 0.9, 0.6}}
			transform(got, x.Slice(0, n), &m)
			transformGeneric(want, x.Slice(0, n), &m)
			vectest.Near(t, "transform", got, want, 1e-6)

			fold(got, x, w)
			foldGeneric(want, x, w)
			vectest.Near(t, "fold", got, want, 1e-6)

			power := noise(n)
			wantPower := clone(power)
			correlate(got, power.Re, w.Slice(0, n), x.Slice(0, n))
			correlateGeneric(want, wantPower.Re, w.Slice(0, n), x.Slice(0, n))
			vectest.Near(t, "correlate", got, want, 2e-6)
			vectest.Near(t, "power", power, wantPower, 1e-6)
		}
	})
}

func TestKernelDecidesForTheNearestPoint(t *testing.T) {
	if s := (slicer{}); unsafe.Offsetof(s.pull) != 28 || unsafe.Sizeof(s) != 44 {
		t.Fatal("the slicer's layout is not the generator's")
	}
	vectest.EachLevel(t, func(t *testing.T) {
		const from, to = 16, 16 + 1024
		random := rand.New(rand.NewPCG(2, 2))
		for _, c := range constellations {
			symbols, misses, cells := vectest.Noise(t, random, to), vectest.Noise(t, random, to), make([]byte, to)
			gain := complex(c.outer, 2)
			s := slicer{gain: gain, inverse: 1 / gain, outer: c.outer, inner: c.inner, maxMiss: maxMiss}
			decide(cells, &misses, &symbols, from, to, &s)

			var pull complex64
			var miss, power float64
			want := clone(misses)
			for n := from; n < to; n++ {
				z, nearest := symbols.At(n)*gain, point{99, 99}
				at := func(p point) complex64 { return complex(float32(p.i), float32(p.q)) }
				for i := range c.points() {
					if p := c.quadrant[i/4].turned(i % 4); norm(complex128(at(p)-z)) < norm(complex128(at(nearest)-z)) {
						nearest = p
					}
				}
				if cells[n] != nearest.cell() {
					t.Fatalf("%d-QAM: %v went to cell %#x, not %v", c.points(), z, cells[n], nearest)
				}
				d := at(nearest)
				e := complex(clamp(real(d-z), maxMiss), clamp(imag(d-z), maxMiss))
				want.Set(n, e/gain)
				pull, miss, power = pull+e*complex(real(d), -imag(d)), miss+norm(complex128(e)), power+norm(complex128(d))
			}
			vectest.Near(t, "misses", misses, want, 1e-5)
			if cmplx.Abs(complex128(s.pull-pull)) > 0.1 || math.Abs(float64(s.miss)-miss) > 0.1 || float64(s.power) != power {
				t.Errorf("%d-QAM: the sums are %v, %v and %v, not %v, %v and %v", c.points(), s.pull, s.miss, s.power, pull, miss, power)
			}
		}
	})
}

func TestDemapperUndoesTheMapperAtAnyQuarterTurn(t *testing.T) {
	sent := make([]byte, 4*5*6*7/2)
	_, _ = rand.NewChaCha8([32]byte{}).Read(sent)
	for i, c := range constellations {
		if want := []float64{10, 20, 42, 82, 170}[i]; c.energy != want {
			t.Errorf("%d-QAM has a mean energy of %g, not %g", c.points(), c.energy, want)
		}
		m, err := NewMapper(Mode{c.points(), usualSymbolRate})
		if err != nil {
			t.Fatal(err)
		}
		symbols := m.Append(m.Append(dsp.Vec{}, sent[:11]), sent[11:])
		for way := range 8 {
			var cells []byte
			for n := range symbols.Len() {
				grid := func(x float32) int { return int(math.Round(float64(x) * math.Sqrt(c.energy))) }
				p := point{grid(symbols.Re[n]), grid(symbols.Im[n])}.turned(way % 4)
				if way >= 4 {
					p.q = -p.q
				}
				cells = append(cells, p.cell())
			}
			d := demapper{mirror: way / 4}
			if got := d.demap(c, cells); len(got) < len(sent)-8 || !bytes.Equal(got[1:], sent[1:len(got)]) {
				t.Errorf("%d-QAM, turned %d times, mirrored %d: other bytes came back", c.points(), way%4, way/4)
			}
		}
	}
}

func TestNominalRate(t *testing.T) {
	for measured, want := range map[float64]float64{6_875_584: 6_875_000, 6_951_400: 6_952_000, 6_950_500: 6_950_000, 3_412_100: 3_412_000} {
		if got := nominalRate(measured); got != want {
			t.Errorf("%.0f was taken for %.0f, not %.0f", measured, got, want)
		}
	}
}

func TestConfigurationsAreRefusedByName(t *testing.T) {
	for want, c := range map[string]phy.Config{
		"no 100-QAM": {QAM: 100}, "symbol rate of 6875 ": {SymbolRate: 6875}, "symbol rate of NaN": {SymbolRate: math.NaN()},
		"rate too low": {Rate: 7e6, SymbolRate: 6.9e6}, "64 samples a symbol": {Rate: 20e6, SymbolRate: 2e5},
	} {
		c.Format = iq.CS8
		if _, err := Standard().New(c); err == nil || !bytes.Contains([]byte(err.Error()), []byte(want)) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// FuzzDemodulator repeats its bytes, which makes tones and cyclic lines of every kind.
func FuzzDemodulator(f *testing.F) {
	f.Add([]byte{0}, uint8(0), uint16(3000))
	f.Add([]byte{1, 200, 3, 90, 77, 0, 255}, uint8(2), uint16(9000))
	f.Add([]byte("\x7f\x7f\x7f\x7f\x80\x80\x80\x80\x7f\x80\x7f\x80"), uint8(3), uint16(1200))
	f.Fuzz(func(t *testing.T, pattern []byte, format uint8, kilohertz uint16) {
		receiver, err := chassis.New(phy.Config{Format: iq.Format(1 + format%4), Rate: 1e3 * float64(kilohertz%20_000)}, Standard())
		if err != nil {
			return
		}
		err = receiver.Run(t.Context(), bytes.NewReader(bytes.Repeat(pattern, 200_000/(len(pattern)+1))), io.Discard)
		if _, ok := errors.AsType[*phy.Failure](err); !ok {
			t.Errorf("got %v, want a failure", err)
		}
	})
}
