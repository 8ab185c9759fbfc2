package cli

import (
	"bytes"
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"
)

const narrowMode = "t2:bw=1.7,fft=2k,gi=1/8,pp=2,qam=16,frame=short,l1=2,symbols=60"

func TestEachStandardFromModulateToInspect(t *testing.T) {
	stream := inFolderWithStream(t)
	for standard, mode := range map[string]string{"t": "t:fft=2k,qam=16,rate=1/2", "c": "c:qam=16"} {
		aerial(t, 0, "modulate in.ts -o air.cs8 --seconds 0.15 --rate 10M --cn 24 --dc -12 --iq-imbalance 0.5:3 --tilt 2 --mode "+mode)
		out, _ := aerial(t, 0, "demod air.cs8 --rate 10M -o out.ts --json --plot signal.png")
		r := decode(t, out)
		if dc, _ := r["dc_db"].(float64); r["standard"] != standard || r["plp"] != nil || r["mer_db"] == nil || r["sqi"] == 0.0 || math.Abs(dc+12.3) > 0.5 {
			t.Errorf("%s: %s", mode, out)
		}
		if !bytes.Contains(readFile(t, "out.ts"), stream) {
			t.Errorf("%s: the stream did not come out", mode)
		}
		if out, _ := aerial(t, 0, "inspect air.cs8 --rate 10M"); !strings.Contains(out, "DVB-"+strings.ToUpper(standard)+",") || !strings.Contains(out, "Removed  DC at -12.") {
			t.Errorf("%s: %s", mode, out)
		}
		if _, log := aerial(t, 1, "demod air.cs8 --rate 10M -o out.ts --engine sim"); !strings.Contains(log, "cpu engine alone, not on sim") {
			t.Errorf("%s on the simulator: %s", mode, log)
		}
	}
	aerial(t, 2, "demod air.cs8 -o out.ts --standard t --symbol-rate 6875000")
	aerial(t, 2, "demod air.cs8 -o out.ts --frequency 586M")
}

func TestFiguresComeEachSecond(t *testing.T) {
	inFolderWithStream(t)
	aerial(t, 0, "modulate in.ts -o air.cs16 --seconds 2.2 --cn 13 --mode "+narrowMode)
	_, log := aerial(t, 0, "demod air.cs16 --bandwidth 1.7 -o out.ts --json --figures")
	lines := strings.Split(strings.TrimSpace(log), "\n")
	for i, line := range lines {
		f := decode(t, line)
		if cn, _ := f["cn_db"].(float64); len(lines) != 2 || f["second"] != float64(i+1) || f["lock"] != "ts" || math.Abs(cn-13) > 0.3 || f["channel_ber"] == nil {
			t.Errorf("line %d of %d: %s", i+1, len(lines), line)
		}
	}
}

func TestAnSDRThatKeepsDying(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the stand-in for a capture program is a shell script")
	}
	stream := inFolderWithStream(t)
	t.Setenv(dataDirVariable, ".")
	aerial(t, 0, "modulate in.ts -o 586.cs8 --seconds 0.4 --rate 2M --cn 20 --mode "+narrowMode)
	// Its first run gives 24 chunks, or 393 ms, and each later run one: too little for a slow machine to shed frames.
	writeFile(t, sdrCommands, []byte(`[sdr.cat]
command = ['sh', '-c', 'test -e ran && exec head -c 65536 $0; touch ran; exec head -c 1572864 $0', '{frequency_mhz}.cs8']
format = 'cs8'
rate = 2e6`))
	const demod = "demod sdr:cat,full-scale=-64 -o out.ts --json --bandwidth 1.7 --duration 405ms --frequency %dM"
	out, log := aerial(t, 0, fmt.Sprintf(demod, 586))
	if r := decode(t, out); r["signal_seconds"] != 0.405 || r["ssi"] != 50.0 || !bytes.HasPrefix(readFile(t, "out.ts"), stream) || !strings.Contains(log, "sh has ended; trying again") {
		t.Errorf("%s%s", out, log)
	}
	if _, log := aerial(t, 1, fmt.Sprintf(demod, 594)); !strings.Contains(log, "594.cs8") {
		t.Errorf("the program's complaint is missing: %s", log)
	}
	if _, log := aerial(t, 1, "scan sdr:cat --frequency 594M"); !strings.Contains(log, "594.cs8") {
		t.Errorf("a scan does not say what is wrong with the radio: %s", log)
	}
	aerial(t, 2, "demod sdr:cat -o out.ts")
	aerial(t, 2, "demod sdr:dog -o out.ts --frequency 586M")
}
