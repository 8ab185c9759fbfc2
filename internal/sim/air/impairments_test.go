package air_test

import (
	"bytes"
	"io"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/fft"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy/iq"
)

const (
	probeMode = "t2:fft=8k,ext=0,gi=1/8,pp=2,qam=4,symbols=60"
	ownRate   = 64e6 / 7
	length    = 1 << 19
)

func impair(c *air.Channel, flags string) error {
	for flag := range strings.FieldsSeq(flags) {
		name, text, _ := strings.Cut(flag, "=")
		all := air.Impairments()
		if err := all[slices.IndexFunc(all, func(i air.Impairment) bool { return i.Name == name })].Apply(c, text); err != nil {
			return err
		}
	}
	return nil
}

// tone returns what a channel makes of a carrier, or of several.
func tone(t *testing.T, c air.Channel, flags string, hz ...float64) dsp.Vec {
	t.Helper()
	w, err := air.ParseWaveform(probeMode)
	if err != nil || impair(&c, flags) != nil {
		t.Fatal(err, flags)
	}
	sent := dsp.Make(2 * length)
	for _, f := range hz {
		for i := range sent.Re {
			sent.Set(i, sent.At(i)+complex64(cmplx.Rect(1, 2*math.Pi*f/ownRate*float64(i))))
		}
	}
	raw := make([]byte, 8*sent.Len())
	dsp.Encode(iq.CF32, raw, sent)
	signal, err := air.Replay(w, bytes.NewReader(raw), iq.CF32, 1, c, iq.CF32)
	if err != nil {
		t.Fatal(err)
	}
	if raw, err = io.ReadAll(signal); err != nil || int64(len(raw)) != 8*signal.Samples() {
		t.Fatalf("%d bytes for %d samples: %v", len(raw), signal.Samples(), err)
	}
	v := dsp.Make(len(raw) / 8)
	dsp.Decode(iq.CF32, v, raw)
	return v
}

// line returns the amplitude of a carrier.
func line(v dsp.Vec, turns float64) (sum complex128) {
	for i, w := range fft.Taper(length) {
		sum += complex128(v.At(i)) * cmplx.Rect(float64(w), -2*math.Pi*turns*float64(i))
	}
	return sum / (0.35875 * length)
}

// band returns the power between two frequencies, in turns a sample.
func band(v dsp.Vec, low, high float64) (power float64) {
	x, window := dsp.Make(length), 0.0
	for i, w := range fft.Taper(length) {
		x.Re[i], x.Im[i], window = w*v.Re[i], w*v.Im[i], window+float64(w*w)
	}
	fft.New(length).Forward(x, x)
	for k := int(low * length); k < int(high*length); k++ {
		power += math.Pow(cmplx.Abs(complex128(x.At(k&(length-1)))), 2)
	}
	return power / window / length
}

func dB(power float64) float64      { return 10 * math.Log10(power) }
func ratio(a, b complex128) float64 { return 20 * math.Log10(cmplx.Abs(a/b)) }

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.3f, not %g", what, got, want)
	}
}

func TestTiltAndGroupDelay(t *testing.T) {
	t.Parallel()
	v := tone(t, air.Channel{}, "tilt=3 group-delay=90", -3e6, -2.9e6, 2.9e6, 3e6)
	at := func(hz float64) complex128 { return line(v, hz/ownRate) }
	delay := func(hz float64) float64 { return -cmplx.Phase(at(hz+1e5)/at(hz)) / (2 * math.Pi * 1e5) * 1e9 }
	near(t, "the tilt over 6 MHz", ratio(at(3e6), at(-3e6)), 2.25, 0.02)
	near(t, "the delay over 5.9 MHz", delay(2.9e6)-delay(-3e6), 90*5.9/8, 3)
}

func TestFaultsOfATuner(t *testing.T) {
	t.Parallel()
	v := tone(t, air.Channel{}, "iq-imbalance=0.5:3 dc=-10 hum=-40:500 echo=0:-20:0:-900 crystal=0:786M", 1e6)
	carrier := line(v, 1e6/ownRate)
	near(t, "the image", ratio(line(v, -1e6/ownRate), carrier), -28.2, 0.1)
	near(t, "DC", ratio(line(v, 0), carrier), -10.2, 0.1)
	near(t, "a sideband of the hum", ratio(line(v, (1e6+500)/ownRate), carrier), -46, 0.1)
	near(t, "the moving echo", ratio(line(v, (1e6-900)/ownRate), carrier), -20, 0.1)

	v = tone(t, air.Channel{}, "crystal=20:786M", 1e6)
	near(t, "a carrier that a fast crystal moved", ratio(line(v, (1e6-15_720)/(ownRate*1.00002)), 1), -14, 0.01)
}

func TestPhaseNoiseFollowsItsMask(t *testing.T) {
	t.Parallel()
	v := tone(t, air.Channel{}, "phase-noise=10k:-86 phase-noise=1M:-116 phase-noise=100k:-106", 0)
	for hz, want := range map[float64]float64{8e3: -86, 31.6e3: -96, 316e3: -111, -3e6: -116} {
		width := math.Abs(hz) / 2.5
		near(t, "phase noise", dB(band(v, (hz-width/2)/ownRate, (hz+width/2)/ownRate)/width)+14, want, 1)
	}
}

func TestInterferers(t *testing.T) {
	t.Parallel()
	const rate = 25e6
	v := tone(t, air.Channel{Rate: rate}, "pal=8M:33 digital=-8M:28", 0)
	wanted := band(v, -1e3/rate, 1e3/rate)
	power := func(low, high float64) float64 { return dB(band(v, low*1e6/rate, high*1e6/rate) / wanted) }
	near(t, "the digital neighbour", power(-12, -4), 28, 0.1)
	near(t, "FM sound", power(10.68, 10.82), 33-13, 0.2)
	near(t, "NICAM", power(10.85, 11.4), 33-20, 0.7)
	near(t, "the vision carrier with colour bars", power(5.249, 5.251), 33-4.3, 0.7)
	if spill := max(power(-3.8, -0.1), power(0.1, 3.8)); spill > -33 {
		t.Errorf("the neighbours spill %.1f dB into the channel", spill)
	}
	w, _ := air.ParseWaveform(probeMode)
	if _, err := air.NewSignal(w, nil, 1, air.Channel{Interferers: []air.Interferer{{Offset: 8e6}}}, iq.CS8); err == nil || !strings.Contains(err.Error(), "23.6 MS/s") {
		t.Errorf("a neighbour that would fold over gives %v", err)
	}
}

func TestFadingImpulsesAndDrops(t *testing.T) {
	t.Parallel()
	v := tone(t, air.Channel{}, "fading=12:20", 0)
	near(t, "the fade", ratio(complex128(v.At(228_571)), complex128(v.At(0))), -12, 0.01)

	v = tone(t, air.Channel{}, "impulses=10:5:2000", 0)
	near(t, "the impulses' power", dB(band(v, 0.01, 0.99))+14, 10-20, 1.2)

	whole, cut := tone(t, air.Channel{}, "", 1234), tone(t, air.Channel{}, "drop=0.007:75 drop=0.0035:70000", 1234)
	if cut.Len() != whole.Len()-70_075 || cut.At(31_999) != whole.At(31_999) || cut.At(32_000) != whole.At(102_075) {
		t.Errorf("%d of %d samples are left, or the wrong ones", cut.Len(), whole.Len())
	}
}

func FuzzImpairment(f *testing.F) {
	for n, text := range []string{"1:-3:40:2", "12", "500", "100:1000", "0", "0:100:5", "1k:-100", "10:-20", "nan:1", "100:1e4:1e5", "6:45", "inf", "0:1e9"} {
		f.Add(uint8(n), text)
	}
	w, _ := air.ParseWaveform("t2:fft=1k,gi=1/8,pp=3,qam=4,frame=short,l1=2,symbols=20")
	f.Fuzz(func(t *testing.T, which uint8, text string) {
		var c air.Channel
		if all := air.Impairments(); all[int(which)%len(all)].Apply(&c, text) != nil {
			return
		}
		signal, err := air.NewSignal(w, func([]byte) {}, 1, c, iq.CS8)
		if err != nil {
			return
		}
		if n, err := io.Copy(io.Discard, signal); err == nil && n != 2*signal.Samples() {
			t.Errorf("%d bytes for %d samples", n, signal.Samples())
		}
	})
}
