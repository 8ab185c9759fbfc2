//go:build judge

package framing

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/iq"
)

// GNU Radio also sends in-band signalling here, and ones in L1's reserved bits.
func TestJudgeLiteByGNURadio(t *testing.T) {
	for _, c := range []string{
		"2 1/8 2 4 1/3 1", "4 1/16 4 16 1/3 1", "8 19/256 4 64 1/3 0", "16 1/32 7 256 1/3 0",
		"16 19/128 3 4 2/5 0", "8 1/4 1 16 2/5 1", "4 1/32 7 64 2/5 1", "16 1/128 7 256 2/5 0", "8 1/8 2 64 3/4 1",
	} {
		t.Run(c, func(t *testing.T) {
			f := strings.Fields(c)
			m, err := air.ParseMode(fmt.Sprintf("t2:lite=1,ext=0,l1=4,symbols=12,ti=1,fft=%sk,gi=%s,pp=%s,qam=%s,rate=%s,rot=%s", f[0], f[1], f[2], f[3], f[4], f[5]))
			must(t, err)
			from, packets := &source{}, make([]byte, 3*int(m.PacketsPerFrame()+1)*ts.PacketSize)
			for i := 0; i < len(packets); i += ts.PacketSize {
				from.next(packets[i:])
			}
			in, out := filepath.Join(t.TempDir(), "in.ts"), filepath.Join(t.TempDir(), "air.cf32")
			must(t, os.WriteFile(in, packets, 0o600))
			args := append([]string{"testdata/lite.py", in, out}, strings.Fields(fmt.Sprintln(c, m.DataSymbols, m.Blocks, 2*m.FrameSamples()))...)
			if text, err := exec.CommandContext(t.Context(), "/usr/bin/python3", args...).CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, text)
			}
			raw, err := os.ReadFile(out)
			must(t, err)
			v := dsp.Make(len(raw) / iq.CF32.Size())
			dsp.Decode(iq.CF32, v, raw)
			s := &signal{Mode: m, rate: m.SampleRate(), samples: make([]byte, v.Len()*iq.CS16.Size())}
			dsp.Encode(iq.CS16, s.samples, v)

			r := s.receive(t, phy.Config{})
			got := from.trace(t, r.streams[0])
			if got.unbroken != 0 || float64(got.good) < 2*m.PacketsPerFrame()*187/188-2 || r.Mode != m.String() {
				t.Errorf("%+v of %.0f, as %s", got, 2*m.PacketsPerFrame(), r.Mode)
			}
		})
	}
}
