//go:build reference

package oracle

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/aerial/aerial/internal/phy/t2"
	"github.com/aerial/aerial/internal/sim/air"
)

var sweepSeed = flag.Uint64("seed", 1, "chooses the forms of TestSweep")

const (
	sweepForms = 200
	shortSweep = 22
)

// keys holds every value of the oracle's keys, but for the lengths.
var keys = map[string]string{
	"fft": "1k 2k 4k 8k 16k 32k", "ext": "0 1", "gi": "1/128 1/32 1/16 19/256 1/8 19/128 1/4", "pp": "1 2 3 4 5 6 7 8",
	"qam": "4 16 64 256", "rate": "1/2 3/5 2/3 3/4 4/5 5/6", "frame": "normal short", "rot": "0 1", "hem": "0 1",
	"l1": "2 4 16 64", "bw": "1.7 5 6 7 8 10", "papr": "off tr", "version": "1.1.1 1.3.1", "l1-scrambled": "0 1", "miso": "0 1",
}

// drawForm returns a random mode that the oracle can make. Most have short frames, to save time.
func drawForm(rng *rand.Rand) (string, air.Mode) {
	for {
		form := "t2:"
		for _, key := range slices.Sorted(maps.Keys(keys)) {
			values := strings.Fields(keys[key])
			form += key + "=" + values[rng.IntN(len(values))] + ","
		}
		longest, err := air.ParseMode(form)
		if err != nil || !oracleMakes(longest.Format) {
			continue
		}
		symbols := longest.DataSymbols
		if rng.IntN(10) > 0 {
			symbols = longest.FFT.FewestDataSymbols() + rng.IntN(symbols/5+1)
		}
		form += fmt.Sprintf("symbols=%d,", symbols)
		full, err := air.ParseMode(form)
		if err != nil {
			continue
		}
		blocks := full.Blocks - rng.IntN(2)*rng.IntN(full.Blocks)
		form += fmt.Sprintf("blocks=%d,ti=%d", blocks, rng.IntN(min(blocks, 6)+1))
		if m, err := air.ParseMode(form); err == nil {
			return form, m
		}
	}
}

func oracleMakes(f t2.Format) bool {
	return (f.FFT >= t2.FFT8K || f.Guard < t2.Guard1_128) &&
		(f.FFT != t2.FFT1K || f.Guard != t2.Guard1_32) && (f.FFT != t2.FFT32K || f.Guard != t2.Guard1_4) &&
		(f.FFT != t2.FFT16K || !f.Extended || f.Pattern != 1)
}

// drawChannel returns the oracle's arguments for anything from a clean signal to a noisy one at an
// awkward rate, with offsets and a late start.
func drawChannel(rng *rand.Rand, m air.Mode) (format string, missedFrames int, args []string) {
	if rng.IntN(4) == 0 {
		return "cf32", 0, []string{"--frames", "2"}
	}
	width := m.Bandwidth.Occupied(m.Format)
	rate := math.Round(1.003*width + math.Pow(rng.Float64(), 2)*(20e6-width*1.003))
	cfo := (2*rng.Float64() - 1) * min(166e3, (rate-width)/2)
	// L1-post has to get through too, and is as robust as rate 1/2.
	cn := max(t2.ReferenceCN(m.Coding), 3*float64(m.L1.Bits())) + 2
	args = []string{
		"--frames", "3", "--rate", Number(rate), "--cfo", Number(cfo), "--ppm", Number(100*rng.Float64() - 50), "--cn", Number(cn),
		"--skip", fmt.Sprint(int((0.1 + 0.8*rng.Float64()) * m.FrameSeconds() * rate)),
	}
	if m.MISO {
		// The second transmitter lies within the guard interval, and within what the pilots resolve.
		dx, _ := m.Pattern.Spacing()
		reach := float64(min(m.Guard.Samples(m.FFT), int(m.FFT)/(2*dx))) / m.Bandwidth.SampleRate() * 1e6
		args = append(args, fmt.Sprintf("--miso=%.3f:%.1f:%.0f", (1.4*rng.Float64()-0.7)*reach, -6*rng.Float64(), 360*rng.Float64()))
	}
	if rng.IntN(3) == 0 {
		args = append(args, "--invert")
	}
	return []string{"cf32", "cs16", "cs8", "cu8"}[rng.IntN(4)], 1, args
}

func TestSweep(t *testing.T) {
	rng := rand.New(rand.NewPCG(*sweepSeed, 0))
	drawn := ""
	for i := range sweepForms {
		form, m := drawForm(rng)
		format, missed, args := drawChannel(rng, m)
		if drawn += "," + form[len("t2:"):]; testing.Short() && i >= shortSweep {
			continue
		}
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			t.Log(form, format, args)
			s := Transmit(t, form, format, args...)
			r := s.Demodulate(t)
			s.Exact(t, r, missed)
			checkMode(t, s, r)
		})
	}
	for key, values := range keys {
		for value := range strings.FieldsSeq(values) {
			if !strings.Contains(drawn, ","+key+"="+value+",") {
				t.Errorf("no form has %s=%s", key, value)
			}
		}
	}
}
