//go:build reference

package oracle

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/internal/phy/outer"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/tools/cli"
)

// dvbtForms returns every combination of size, guard, constellation and rate, with the bandwidths
// in turn. The first five hold every value of every key.
func dvbtForms(rng *rand.Rand) (forms []string) {
	shuffled := func(values string) []string {
		list := strings.Fields(values)
		rng.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
		return list
	}
	sizes, guards, points := shuffled("2k 8k"), shuffled("1/32 1/16 1/8 1/4"), shuffled("4 16 64")
	rates, widths := shuffled("1/2 2/3 3/4 5/6 7/8"), shuffled("5 6 7 8")
	for i := range 120 { // 4, 3 and 5 have no common factor, so 60 forms hold all their combinations
		forms = append(forms, fmt.Sprintf("t:fft=%s,gi=%s,qam=%s,rate=%s,bw=%s",
			sizes[(i+i/60)%2], guards[i%4], points[i%3], rates[i%5], widths[(i+i/4)%4]))
	}
	return forms
}

// exactDVBT fails the test unless all packets arrived, but for those of so many frames at the
// start and those that the end leaves in the interleaver.
func exactDVBT(t *testing.T, s Signal, r Reception, missedFrames float64) {
	t.Helper()
	share := 1 - missedFrames/float64(s.Frames) - (outer.Delay+1)/float64(s.Packets)
	if v := s.Compare(t, r, share); !v.Passed || r.Mode != s.Parameters {
		t.Errorf("%s, taken for %s: %+v; wanted a share of %.3f", s.Parameters, r.Mode, v, share)
	}
}

func TestDVBTSweep(t *testing.T) {
	rng := rand.New(rand.NewPCG(*sweepSeed, 1))
	forms := dvbtForms(rng)
	if testing.Short() {
		forms = forms[:5]
	}
	for i, form := range forms {
		w, err := air.ParseWaveform(form)
		if err != nil {
			t.Fatal(err)
		}
		m := w.(air.DVBT)
		width := m.Occupied(m.FFT)
		rate := math.Round(1.003*width + math.Pow(rng.Float64(), 2)*(20e6-1.003*width))
		cfo, ppm, inverted := (2*rng.Float64()-1)*min(166e3, (rate-width)/2), 100*rng.Float64()-50, rng.IntN(3) == 0
		// About 3 dB more than an ideal receiver needs.
		cn := [...]float64{6.5, 12.5, 18}[m.Constellation] + [...]float64{0, 2, 3, 4.3, 5}[m.Rates[dvbt.High]]
		skipped, format := rng.Float64(), []string{"cf32", "cs16", "cs8", "cu8"}[rng.IntN(4)]
		args := []string{
			"--frames", "3", "--rate", Number(rate), "--cfo", Number(cfo), "--ppm", Number(ppm), "--cn", Number(cn),
			"--skip", fmt.Sprint(int(skipped * m.FrameSeconds() * rate)),
		}
		if inverted {
			args = append(args, "--invert")
		}
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			t.Log(form, format, args)
			s := Transmit(t, form, format, args...)
			r := s.Demodulate(t)
			exactDVBT(t, s, r, skipped+3.0/dvbt.FrameSymbols)
			if r.Inverted != inverted || math.Abs(r.CN-cn) > 0.5 || math.Abs(r.CarrierOffset-cfo) > 10 || math.Abs(r.ClockOffset-ppm) > 1 {
				t.Errorf("reported %+v", r)
			}
		})
	}
}

func TestDVBTAtItsSensitivity(t *testing.T) {
	for _, args := range [][]string{
		{"--cn", "19.7", "--ppm", "20"},
		{"--cn", "27.6", "--ppm", "-20", "--echo", "1.95:0"},
		{"--cn", "27.6", "--ppm", "20", "--echo", "60.8:0"},
	} {
		t.Run(strings.Join(args, " "), func(t *testing.T) {
			t.Parallel()
			s := Transmit(t, "au-7mhz", "cs16", append(args, "--frames", "4")...)
			exactDVBT(t, s, s.Demodulate(t), 1.0/dvbt.FrameSymbols)
		})
	}
}

// GNU Radio's receiver judges our transmitter. It takes some frames to lock.
func TestDVBTTransmitterIsReceivedByGNURadio(t *testing.T) {
	s := Transmit(t, "au-7mhz", "cf32", "--frames", "14")
	if cli.Run(t.Context(), []string{"modulate", s.Sent, "-o", s.Path, "--mode", "au-7mhz"}, io.Discard, os.Stderr) != 0 {
		t.Fatal("aerial modulate failed")
	}
	r := Reception{Path: filepath.Join(t.TempDir(), "received.ts")}
	if err := Run(t, new(struct{}), "receive-dvbt", s.Path, r.Path); err != nil {
		t.Fatal(err)
	}
	if v := s.Compare(t, r, 0.4); !v.Passed {
		t.Errorf("%+v", v)
	}
}
