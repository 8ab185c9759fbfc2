//go:build reference

package oracle

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/t2"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/testbench/internal/reference"
	"github.com/aerial/aerial/tools/cli"
)

// namedModes returns the oracle's modes of DVB-T2. With -short it returns every fifth.
func namedModes(t *testing.T) (names []string) {
	list, err := exec.Command("/usr/bin/python3", reference.Path(t, "oracle/transmit"), "--list").Output()
	if err != nil {
		t.Fatal(err)
	}
	n := 0
	for line := range strings.Lines(string(list)) {
		if strings.Contains(line, " t2:") {
			if n++; !testing.Short() || n%5 == 1 {
				names = append(names, strings.Fields(line)[0])
			}
		}
	}
	if n < 28 {
		t.Fatalf("only %d named modes in:\n%s", n, list)
	}
	return names
}

func TestNamedModes(t *testing.T) {
	for _, name := range namedModes(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := Transmit(t, name, "cs16", "--frames", "2")
			r := s.Demodulate(t)
			s.Exact(t, r, 0)
			checkMode(t, s, r)
		})
	}
}

// checkMode holds the mode that was reported, and the transmitter's reading of it, to the oracle's.
func checkMode(t *testing.T, s Signal, r Reception) {
	t.Helper()
	m, err := air.ParseMode(s.Parameters)
	if err != nil || m.String() != r.Mode || math.Abs(m.BitRate()-s.BitRate) > 0.01 {
		t.Errorf("sent %s at %.2f bit/s\nreceived %s\nparsed as %v at %.2f bit/s, %v", s.Parameters, s.BitRate, r.Mode, m, m.BitRate(), err)
	}
}

func TestGeorgianModesAtNorDigLimits(t *testing.T) {
	for _, c := range []struct {
		mode         string
		cn, cfo, ppm float64
	}{
		{"ms1", 22.9, 166e3, 50}, {"ms2", 18.9, -166e3, 50}, {"ms3", 19.7, 166e3, -50}, {"ms4", 22.9, -166e3, -50},
	} {
		frames, signs := "8", []float64{0, 1, -1}
		if testing.Short() {
			frames, signs = "3", []float64{1}
		}
		for _, sign := range signs {
			t.Run(c.mode+"/"+Number(sign*c.cfo), func(t *testing.T) {
				t.Parallel()
				format, missed, args := "cf32", 0, []string{"--frames", frames, "--cn", Number(c.cn)}
				if sign != 0 {
					format, missed = "cs8", 1
					args = append(args, "--cfo", Number(sign*c.cfo), "--ppm", Number(sign*c.ppm), "--rate", "10e6", "--skip", "777777")
				}
				s := Transmit(t, c.mode, format, args...)
				r := s.Demodulate(t)
				s.Exact(t, r, missed)
				if math.Abs(r.CN-c.cn) > 0.5 || math.Abs(r.CarrierOffset-sign*c.cfo) > 2 || math.Abs(r.ClockOffset-sign*c.ppm) > 0.1 {
					t.Errorf("measured %+v", r)
				}
			})
		}
	}
}

func TestBelowTheThresholdNothingWrongIsPassedOn(t *testing.T) {
	t.Parallel()
	damaged := 0
	for _, hem := range []string{"0", "1"} {
		// Short blocks have a gentle waterfall, so here some are corrected and some are not.
		s := Transmit(t, "t2:fft=8k,gi=1/32,pp=7,qam=64,rate=2/3,frame=short,l1=4,symbols=60,hem="+hem, "cs16", "--frames", "4", "--cn", "13.85")
		r := s.Demodulate(t)
		v := s.Compare(t, r, 0)
		if v.Wrong > 0 || v.Flagged != r.Flagged || math.Abs(float64(v.Good+r.Flagged+r.Dropped-v.Sent)) > 0.1*float64(v.Sent) {
			t.Errorf("hem=%s: %+v, but reported %+v", hem, v, r)
		}
		t.Logf("hem=%s: %+v, %d dropped", hem, v, r.Dropped)
		damaged += v.Sent - v.Good
	}
	if damaged < 100 {
		t.Errorf("only %d packets were damaged: the signal is not below the threshold", damaged)
	}
}

func TestRealServicesAreListed(t *testing.T) {
	t.Parallel()
	const name = "fr-dtt-si.ts"
	s := Transmit(t, "ms3", "cs16", "--frames", "2", "--cn", "22", "--ts", reference.Path(t, "streams/"+name))
	var stdout, stderr bytes.Buffer
	if exit := cli.Run(t.Context(), []string{"inspect", s.Path, "--json"}, &stdout, &stderr); exit != 0 {
		t.Fatalf("exit %d: %s", exit, &stderr)
	}
	type entry struct {
		ONID, TSID, SID, LCN, Type int
		Name, Provider             string
		Visible                    bool
	}
	type lists struct{ Services, LCNs []entry }
	var got lists
	var want map[string]lists
	if err := json.Unmarshal(stdout.Bytes(), &got); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(read(t, reference.Path(t, "streams/expected.json")), &want); err != nil || len(want[name].LCNs) == 0 {
		t.Fatal("no expected numbers:", err)
	}
	listed := map[entry]bool{}
	for _, e := range append(got.Services, got.LCNs...) {
		listed[e] = true
	}
	for _, e := range append(want[name].Services, want[name].LCNs...) {
		if !listed[e] {
			t.Errorf("%+v is missing", e)
		}
	}
}

func TestRealVideoComesThroughFitForFFmpeg(t *testing.T) {
	t.Parallel()
	source := reference.Path(t, "streams/h264-aac.ts")
	s := Transmit(t, "ms3", "cs16", "--frames", "2", "--cn", "22", "--ts", source)
	r := s.Demodulate(t)
	s.Exact(t, r, 0)

	// The oracle loops the file, and no decoder likes the seam.
	once := filepath.Join(t.TempDir(), "once.ts")
	if err := os.WriteFile(once, read(t, r.Path)[:len(read(t, source))], 0o600); err != nil {
		t.Fatal(err)
	}
	var stderr bytes.Buffer
	ffmpeg := exec.Command("ffmpeg", "-v", "error", "-i", once, "-f", "framecrc", "-")
	ffmpeg.Stderr = &stderr
	frames, err := ffmpeg.Output()
	if pictures := bytes.Count(frames, []byte("\n0,")); err != nil || stderr.Len() > 0 || pictures < 300 {
		t.Errorf("%d pictures, %v: %s", pictures, err, &stderr)
	}
}

// The two transmitters' L1 differ in their identifiers, so P2 is left out.
func TestOurTransmitterMakesTheOraclesSamples(t *testing.T) {
	for _, mode := range []string{"vv004", "t2:symbols=5,gi=1/8,pp=2", "t2:fft=2k,pp=7,gi=1/32,qam=16,frame=short,ti=0,hem=0,symbols=40"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			s := Transmit(t, mode, "cf32", "--frames", "1")
			ours := filepath.Join(t.TempDir(), "ours.cf32")
			var out bytes.Buffer
			if exit := cli.Run(t.Context(), []string{"modulate", s.Sent, "-o", ours, "--mode", mode, "--frames", "1"}, &out, &out); exit != 0 {
				t.Fatalf("exit %d: %s", exit, &out)
			}
			m, _ := air.ParseMode(mode)
			a, b := samples(t, s.Path), samples(t, ours)
			if a.Len() != b.Len() {
				t.Fatalf("%d samples, not %d", b.Len(), a.Len())
			}
			// The packet that straddles the frame's end is not in the oracle's list, and spoils one block.
			for _, part := range [][2]int{{0, t2.P1Samples}, {t2.P1Samples + m.FFT.P2Symbols()*m.SymbolSamples(), a.Len()}} {
				x, y := a.Slice(part[0], part[1]), b.Slice(part[0], part[1])
				if likeness := real(dsp.Dot(x, y)) / math.Sqrt(dsp.Power(x)*dsp.Power(y)); likeness < 1-1/float64(m.Blocks) {
					t.Errorf("samples %v correlate %.4f", part, likeness)
				}
			}
		})
	}
}

func samples(t *testing.T, path string) dsp.Vec {
	raw := read(t, path)
	v := dsp.Make(len(raw) / iq.CF32.Size())
	dsp.Decode(iq.CF32, v, raw)
	return v
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	p, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// The ideal receiver needs 22.4 dB for this mode.
func TestGE042MISOFromEitherTransmitterOrBoth(t *testing.T) {
	for i, second := range []string{"200:0:130", "tx2", "tx1", "-200:-3:10", "0:0:0", "0:-1:180", "0.3:0:90"} {
		if testing.Short() && i > 1 {
			break
		}
		t.Run(second, func(t *testing.T) {
			t.Parallel()
			s := Transmit(t, "vv018", "cs16", "--frames", "3", "--cn", "24", "--ppm", "20", "--miso="+second)
			s.Exact(t, s.Demodulate(t), 0)
		})
	}
}
