//go:build reference

package oracle

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy/iq"
)

const cableForms, shortCableSweep = 100, 5

// exactCable is Exact for DVB-C, whose abrupt start and end each cost an interleaver's worth of packets.
func exactCable(t *testing.T, s Signal, r Reception, skippedSeconds float64) {
	t.Helper()
	if v := s.Compare(t, r, 1-skippedSeconds/s.Seconds-24/float64(s.Packets)); !v.Passed {
		t.Errorf("%s: %+v", s.Parameters, v)
	}
	w, err := air.ParseWaveform(s.Parameters)
	if err != nil || w.String() != r.Mode || math.Abs(w.BitRate()-s.BitRate) > 0.01 {
		t.Errorf("sent %s at %.2f bit/s, received %s; %v", s.Parameters, s.BitRate, r.Mode, err)
	}
}

// TestSweepOfCable goes round the constellations and the sample formats, and draws the rest.
func TestSweepOfCable(t *testing.T) {
	rng := rand.New(rand.NewPCG(*sweepSeed, 'c'))
	between := func(low, high float64) float64 { return low + (high-low)*rng.Float64() }
	for i := range cableForms {
		if testing.Short() && i >= shortCableSweep {
			break
		}
		bits, format := 4+i%5, []string{"cf32", "cs16", "cs8", "cu8"}[i%4]
		symbolRate := []float64{6875e3, 6900e3, 6952e3, 25e3 * math.Round(between(40, 288)), 25e3 * math.Round(between(4, 400))}[rng.IntN(5)]
		var told []string
		if symbolRate < 1e6 || symbolRate > 7.2e6 {
			told = []string{"--standard", "c", "--symbol-rate", Number(symbolRate)}
		}
		rate := math.Round(symbolRate * between(1.16, 3))
		cfo, ppm, invert := between(-1, 1)*min(400e3, (rate-1.15*symbolRate)/2, rate/5), between(-100, 100), rng.IntN(2) == 0
		skip, cn := rng.IntN(20_000), 3*float64(bits)+8.5
		args := []string{"--seconds", Number(400e3 / symbolRate), "--rate", Number(rate), "--cfo", Number(cfo), "--ppm", Number(ppm), "--skip", fmt.Sprint(skip), "--seed", fmt.Sprint(i + 1)}
		if invert {
			args = append(args, "--invert")
		}
		if rng.IntN(2) == 0 {
			args = append(args, "--echo", fmt.Sprintf("%.3f:%.1f:%.0f", between(-5, 30)*1e6/symbolRate, between(-25, -10), between(0, 360)))
			cn++
		}
		if strings.HasSuffix(format, "8") && bits == 8 {
			cn += 2 // eight bits add noise of their own
		}
		args = append(args, "--cn", Number(cn))
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			form := fmt.Sprintf("c:qam=%d,symbol-rate=%.0f", 1<<bits, symbolRate)
			t.Log(form, format, args)
			s := Transmit(t, form, format, args...)
			r := s.Demodulate(t, told...)
			exactCable(t, s, r, float64(skip)/rate)
			if math.Abs(r.CarrierOffset-cfo) > 100 || math.Abs(r.ClockOffset-ppm) > 0.5 || r.Inverted != invert {
				t.Errorf("measured %+v", r)
			}
		})
	}
}

func TestYouSeeAtItsSensitivity(t *testing.T) {
	for mode, cn := range map[string]float64{"yousee-64": 26.5, "yousee-256": 32.5} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			seconds := "3"
			if testing.Short() {
				seconds = "0.3"
			}
			s := Transmit(t, mode, "cs16", "--seconds", seconds, "--cn", Number(cn))
			r := s.Demodulate(t)
			if exactCable(t, s, r, 0); math.Abs(r.CN-cn) > 0.2 {
				t.Errorf("%g dB was measured as %g", cn, r.CN)
			}
		})
	}
}

// TestCableTransmitterAgreesWithTheOracle compares samples, at the delay and gain that fit best.
func TestCableTransmitterAgreesWithTheOracle(t *testing.T) {
	for _, qam := range []int{16, 32, 64, 128, 256} {
		if testing.Short() && qam != 128 {
			continue
		}
		s := Transmit(t, fmt.Sprint("c:qam=", qam), "cf32", "--frames", "20")
		raw, err := os.ReadFile(s.Path)
		if err != nil {
			t.Fatal(err)
		}
		packets, err := os.ReadFile(s.Sent)
		if err != nil {
			t.Fatal(err)
		}
		w, err := air.ParseWaveform(s.Parameters)
		if err != nil {
			t.Fatal(err)
		}
		source := bytes.NewBuffer(packets)
		signal, err := air.NewSignal(w, func(p []byte) { copy(p, source.Next(len(p))) }, s.Frames, air.Channel{}, iq.CF32)
		if err != nil {
			t.Fatal(err)
		}
		ourRaw, err := io.ReadAll(signal)
		if err != nil {
			t.Fatal(err)
		}
		// Until the interleaver is full, each sends what it likes.
		const from, n, longestDelay = 10_000, 50_000, 256
		theirs, ours := dsp.Make(from+n), dsp.Make(from+n+longestDelay)
		dsp.Decode(iq.CF32, theirs, raw)
		dsp.Decode(iq.CF32, ours, ourRaw)
		theirs = theirs.Slice(from, from+n)
		mer := 0.0
		for delay := range longestDelay {
			v := ours.Slice(from+delay, from+delay+n)
			dot := dsp.Dot(v, theirs)
			dsp.AddScaled(v, theirs, complex64(-dot)/complex(float32(dsp.Power(theirs)), 0))
			mer = max(mer, 10*math.Log10((real(dot)*real(dot)+imag(dot)*imag(dot))/dsp.Power(theirs)/dsp.Power(v)))
			dsp.Decode(iq.CF32, ours, ourRaw)
		}
		if t.Logf("%d-QAM: the samples differ by -%.1f dB", qam, mer); mer < 55 {
			t.Errorf("%d-QAM differs from the oracle's", qam)
		}
	}
}
