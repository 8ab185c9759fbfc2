//go:build reference

package oracle

import (
	"io"
	"math"
	"os"
	"testing"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/t2"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy/iq"
)

// likeness returns the normalised correlation of two runs of samples, as a signal-to-error ratio in dB.
func likeness(a, b dsp.Vec) float64 {
	var dot complex128
	var pa, pb float64
	for i := range a.Len() {
		x, y := complex128(a.At(i)), complex128(b.At(i))
		dot += x * complex(real(y), -imag(y))
		pa, pb = pa+real(x)*real(x)+imag(x)*imag(x), pb+real(y)*real(y)+imag(y)*imag(y)
	}
	return -10 * math.Log10(max(1-real(dot)*math.Abs(real(dot))/pa/pb, 1e-12))
}

func decodeCF32(raw []byte) dsp.Vec {
	v := dsp.Make(len(raw) / iq.CF32.Size())
	dsp.Decode(iq.CF32, v, raw)
	return v
}

// P2 is left out, as its L1 holds other ids. The oracle filters its signal, which limits the likeness.
func TestEachMISOGroupSendsWhatGNURadioSends(t *testing.T) {
	for _, mode := range []string{
		"t2:miso=1,pp=2,symbols=3",
		"t2:miso=1,fft=8k,gi=1/32,pp=5,qam=64,frame=short,symbols=9",
		"t2:miso=1,fft=2k,gi=1/8,pp=1,qam=16,frame=short,symbols=12",
	} {
		for group, paths := range map[string]string{"tx1": ",tx2=off", "tx2": ",tx1=off,tx2=0:0"} {
			t.Run(mode+"/"+group, func(t *testing.T) {
				t.Parallel()
				s := Transmit(t, mode, "cf32", "--frames", "2", "--miso", group)
				m, err := air.ParseMode(mode + paths)
				if err != nil {
					t.Fatal(err)
				}
				raw, _ := os.ReadFile(s.Path)
				packets, _ := os.ReadFile(s.Sent)
				signal, err := air.NewSignal(m, func(p []byte) { packets = packets[copy(p, packets):] }, 1, air.Channel{}, iq.CF32)
				if err != nil {
					t.Fatal(err)
				}
				own, _ := io.ReadAll(signal)
				if 2*len(own) != len(raw) {
					t.Fatalf("%d bytes, not %d", len(own), len(raw)/2)
				}
				theirs, ours := decodeCF32(raw), decodeCF32(own)
				data := t2.P1Samples + m.FFT.P2Symbols()*m.SymbolSamples()
				for _, part := range []struct {
					name     string
					from, to int
					least    float64
				}{{"P1", 0, t2.P1Samples, 35}, {"data", data, ours.Len(), 40}} {
					dB := likeness(theirs.Slice(part.from, part.to), ours.Slice(part.from, part.to))
					if t.Logf("%s: %.1f dB", part.name, dB); dB < part.least {
						t.Errorf("%s differs", part.name)
					}
				}
			})
		}
	}
}
