package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/aerial/aerial/dvb/ts"
)

const testMode = "t2:fft=2k,gi=1/8,pp=2,qam=16,frame=short,l1=4,symbols=42"

// aerial runs a command line, and fails the test unless it exits as expected.
func aerial(t *testing.T, exit int, line string) (stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	if got := Run(t.Context(), strings.Fields(line), &out, &errs); got != exit {
		t.Fatalf("aerial %s: exit %d, not %d\n%s%s", line, got, exit, &out, &errs)
	}
	return out.String(), errs.String()
}

func writeFile(t *testing.T, name string, p []byte) {
	t.Helper()
	if err := os.WriteFile(name, p, 0o600); err != nil {
		t.Fatal(err)
	}
}

func readFile(t *testing.T, name string) []byte {
	t.Helper()
	p, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// inFolderWithStream moves to a new folder that holds in.ts, and returns its packets.
func inFolderWithStream(t *testing.T) []byte {
	t.Chdir(t.TempDir())
	stream := make([]byte, 300*ts.PacketSize)
	_, _ = rand.NewChaCha8([32]byte{}).Read(stream)
	for i := 0; i < len(stream); i += ts.PacketSize {
		copy(stream[i:], []byte{ts.SyncByte, 0x01, 0x00, 0x10 | byte(i/ts.PacketSize%16)})
	}
	writeFile(t, "in.ts", stream)
	return stream
}

func decode(t *testing.T, text string) (keys map[string]any) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &keys); err != nil {
		t.Fatalf("%v: %s", err, text)
	}
	return keys
}

func TestDemoPrintsSignalChannelsAndGuide(t *testing.T) {
	out, _ := aerial(t, 0, "demo")
	for _, want := range []string{"32K extended", "C/N 24.", " 0 flagged, 0 dropped", "Aerial One", "Kanal Ærø", "Next"} {
		if !strings.Contains(out, want) {
			t.Errorf("no %q in:\n%s", want, out)
		}
	}
}

func TestModulateThenDemod(t *testing.T) {
	stream := inFolderWithStream(t)
	aerial(t, 0, "modulate in.ts -o air.CU8 --mode "+testMode+" --rate 10M --cn 15 --cfo -20kHz --ppm 30 --echo -3:-10 --invert")
	out, _ := aerial(t, 0, "demod air.CU8 --rate 10_000_000 -o out.ts --json --threads 1 --standard T2 --plot signal.png")
	if got := readFile(t, "out.ts"); !bytes.HasPrefix(got, stream) {
		t.Errorf("the %d bytes that came out do not begin with the stream", len(got))
	}
	r := decode(t, out)
	for key := range strings.FieldsSeq("mode kernel packets cn_db ssi sqi signal_seconds plps") {
		if r[key] == nil {
			t.Errorf("no key %s", key)
		}
	}
	for key, want := range map[string]any{"standard": "t2", "engine": "cpu", "lock": "ts", "inverted": true, "packets_flagged": 0.0, "cause": nil} {
		if r[key] != want {
			t.Errorf("%s is %v", key, r[key])
		}
	}
	if math.Abs(r["carrier_offset_hz"].(float64)+20e3) > 5 || math.Abs(r["clock_offset_ppm"].(float64)-30) > 1 {
		t.Error(out)
	}
	if _, err := png.Decode(bytes.NewReader(readFile(t, "signal.png"))); err != nil {
		t.Error(err)
	}

	out, _ = aerial(t, 0, "inspect air.CU8 --rate 10e6 --json")
	if contents := decode(t, out); contents["packets"] != r["packets"] || contents["signal"] == nil {
		t.Error(out)
	}
}

func TestStreamsOnStandardInputAndOutput(t *testing.T) {
	stream := inFolderWithStream(t)
	samples, _ := aerial(t, 0, "modulate in.ts -o - --format cs16 --frames 6 --mode "+testMode)
	read, write, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func(f *os.File) { os.Stdin = f }(os.Stdin)
	defer read.Close()
	os.Stdin = read
	go func() {
		defer write.Close()
		_, _ = write.WriteString(samples)
	}()
	out, report := aerial(t, 0, "demod - --format cs16 -o -")
	if !strings.HasPrefix(out, string(stream)+string(stream)) || !strings.Contains(report, "2K") {
		t.Errorf("%d bytes, and: %s", len(out), report)
	}
}

func TestNothingReceivedLeavesTheOutputAlone(t *testing.T) {
	inFolderWithStream(t)
	aerial(t, 0, "modulate in.ts -o weak.cs16 --cn 4 --mode "+testMode)
	writeFile(t, "old.ts", []byte("precious"))
	out, message := aerial(t, 1, "demod weak.cs16 -o old.ts --json")
	r := decode(t, out)
	if r["lock"] != "l1-post" || !strings.Contains(r["cause"].(string), "too weak") || !strings.Contains(message, "last stage locked: l1-post") {
		t.Error(out, message)
	}
	aerial(t, 1, "demod weak.cs16 -o new.ts")
	aerial(t, 1, "modulate weak.cs16 -o old.ts --format cs8 --mode ms3")
	if _, err := os.Stat("new.ts"); err == nil || string(readFile(t, "old.ts")) != "precious" {
		t.Error("an output was touched")
	}
}

func TestMistakes(t *testing.T) {
	inFolderWithStream(t)
	writeFile(t, "a.cs8", make([]byte, 1000))
	writeFile(t, "a.bin", make([]byte, 1000))
	for _, c := range []struct {
		exit       int
		line, want string
	}{
		{2, "dmeo", "Did you mean"},
		{2, "demod a.cs8", `"output" not set`},
		{2, "demod a.bin -o o.ts", "give --format"},
		{2, "demod a.cs8 -o a.cs8", "both input and output"},
		{2, "demod a.cs8 -o o.ts --rate 9,14", "a point for decimals"},
		{2, "demod a.cs8 -o o.ts --rate 1e12", "limit"},
		{2, "demod a.cs8 -o o.ts --bandwidth 9", "choose from 1.7"},
		{2, "demod a.cs8 -o o.ts --threads -1", "--threads"},
		{2, "modulate in.ts -o o.cs8 --mode ms3 --cn nan", "C/N"},
		{2, "modulate in.ts -o o.cs8 --mode ms3 --seconds 0", "--seconds"},
		{2, "modulate in.ts -o o.raw --mode ms3", "give --format"},
		{1, "demod a.cs8 -o o.ts --rate 2.4e6 --bandwidth 8", "rate too low"},
		{1, "demod a.cs8 -o nowhere/o.ts", "cannot write"},
		{1, "demod \x1b[2J.cs8 -o o.ts", "\uFFFD[2J"},
		{1, "inspect a.bin", "no transport stream"},
	} {
		if _, message := aerial(t, c.exit, c.line); !strings.Contains(message, c.want) {
			t.Errorf("aerial %s: %s", c.line, message)
		}
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, cmd := range newRoot().Commands() {
		if out, _ := aerial(t, 0, cmd.Name()+" --help"); !strings.Contains(out, "Examples:") {
			t.Errorf("%s has none", cmd.Name())
		}
	}
	if out, _ := aerial(t, 0, "__complete demod --format c"); !strings.Contains(out, "cs16") {
		t.Error(out)
	}
	aerial(t, 0, "--version")
}

func FuzzHertz(f *testing.F) {
	for _, text := range []string{"10e6", "10M", "10 MS/s", "10000 kHz", "10_000_000", "10 000 000", "10Msps", "1e7Hz"} {
		var h hertz
		if err := h.Set(text); err != nil || h != 10e6 {
			f.Errorf("%q gives %v, %v", text, h, err)
		}
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var h hertz
		if h.Set(text) != nil {
			return
		}
		if again, err := strconv.ParseFloat(h.String(), 64); err != nil || again != float64(h) || math.IsInf(again, 0) {
			t.Errorf("%q gives %v", text, h)
		}
	})
}

func TestAMistypedTopicOrShellIsWrongUsage(t *testing.T) {
	for line, exit := range map[string]int{"help": 0, "help record now": 0, "help nothing": 2, "completion": 0, "completion zsh": 0, "completion bsh": 2} {
		if out, _ := aerial(t, exit, line); (out != "") != (exit == 0) {
			t.Errorf("aerial %s printed %q", line, out)
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestALostReportIsAFailure(t *testing.T) {
	for _, line := range []string{"--help", "--version", "ca", "board udev", "completion bash"} {
		var errs bytes.Buffer
		if exit := Run(t.Context(), strings.Fields(line), fullDisk{}, &errs); exit != 1 || !strings.Contains(errs.String(), "no space left") {
			t.Errorf("aerial %s: exit %d, %s", line, exit, &errs)
		}
	}
}
