package cli

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// runBoard requires an exit code and some phrases, and returns standard output.
func runBoard(t *testing.T, arguments string, code int, phrases ...string) []byte {
	t.Helper()
	var stdout, stderr bytes.Buffer
	got := Run(t.Context(), strings.Fields(arguments), &stdout, &stderr)
	printed := strings.Join(strings.Fields(stdout.String()+stderr.String()), " ")
	for _, phrase := range phrases {
		if !strings.Contains(printed, phrase) {
			got = -1
		}
	}
	if got != code {
		t.Errorf("aerial %s: want exit code %d and %q; got %d:\n%s%s", arguments, code, phrases, got, &stdout, &stderr)
	}
	return stdout.Bytes()
}

// None of these touches a real device; testbench/kernel tries those in a machine of its own.
func TestBoardCommands(t *testing.T) {
	for _, c := range []struct {
		arguments string
		code      int
		want      string
	}{
		{"board", 2, "choose a command"},
		{"board udev", 0, `ATTR{idProduct}=="6014`},
		{"board info --engine sim", 0, `bridge "AERIALSIM", rated at 35 MB/s Bitstream register map 1.0, 60 MHz, with fft, fec, usb, spi Offload fec`},
		{"board info --engine SIM --offload full --json", 0, `"axi" ], "offload": "full"`},
		{"board info --engine sim --sim-port spi", 0, "rated at 6 MB/s"},
		{"board info --engine sim --fault bitstream=version", 1, "version 2.0, and this driver speaks 1.x; build"},
		{"board info --engine sim --fault unplug", 1, "no board"},
		{"board info --engine sim --fault bitstream=blank --timeout 50ms", 1, "does not answer within 50ms"},
		{"board info --engine sim --fault melt", 2, "want stuck-low"},
		{"board info --engine sim --sim-port axi --fault stuck-low=1", 2, "only USB"},
		{"board info --engine sim --serial A", 2, "--serial needs --engine usb"},
		{"board info --engine sim --timeout 0s", 2, "--timeout must be"},
		{"demo --fault reset", 2, "--fault needs --engine sim"},
		{"demo --offload fec", 2, "--offload needs --engine sim or usb or spi"},
		{"board regs --engine sim", 0, "0x00 identity 0x4145524c"},
		{"board regs --engine sim Version", 0, "0x04 version 0x00010000 minor=0 major=1"},
		{"board regs --engine sim scratch=010", 0, "0x0000000a 10"},
		{"board regs --engine sim control=1 control.TS-port=0b1 --json", 0, `"value": 3, "fields": { "pid_filter": 1, "ts_port": 1 }`},
		{"board regs --engine sim control.pid_filter=2", 2, "a number of 1 bits"},
		{"board regs --engine sim scratch=", 2, "a number of 32 bits"},
		{"board regs --engine sim identity=1", 2, "read-only"},
		{"board regs --engine sim control.x", 2, "its fields are [pid_filter ts_port]"},
		{"board regs --engine sim nonesuch", 2, "choose from identity, version"},
		{"board emulate --listen 127.0.0.1", 2, "loopback address and a port"},
		{"board load no-such.bit", 1, "make bitstream"},
	} {
		runBoard(t, c.arguments, c.code, c.want)
	}
}

func TestEmulateListensOnlyOnLoopback(t *testing.T) {
	for address, want := range map[string]bool{
		"127.0.0.1:3240": true, "[::1]:0": true, "localhost:1": true, ":3240": false, "0.0.0.0:3240": false, "192.0.2.1:3240": false, "example.org:1": false,
	} {
		if isLoopback(address) != want {
			t.Errorf("%s: want %t", address, want)
		}
	}
}

func TestSelftestWritesJUnitAndJSON(t *testing.T) {
	path := filepath.Join(t.TempDir(), "junit.xml")
	var report struct {
		Passed bool
		Checks []struct{ Name, Verdict string }
	}
	err := json.Unmarshal(runBoard(t, "board selftest --engine sim --timeout 10m --loopback 8000 --fault core=demap --json --junit "+path, 1, "the demap core is wrong"), &report)
	if err != nil || report.Passed {
		t.Errorf("%+v: %v", report, err)
	}
	var suite struct {
		Tests    int `xml:"tests,attr"`
		Failures int `xml:"failures,attr"`
		Skipped  int `xml:"skipped,attr"`
		Cases    []struct {
			Name    string    `xml:"name,attr"`
			Failure *struct{} `xml:"failure"`
		} `xml:"testcase"`
	}
	text, _ := os.ReadFile(path)
	if err := xml.Unmarshal(text, &suite); err != nil || suite.Tests != len(report.Checks) || suite.Failures != 1 || suite.Skipped != 3 {
		t.Fatalf("%v:\n%s", err, text)
	}
	for i, c := range suite.Cases {
		if check := report.Checks[i]; c.Name != check.Name || (c.Failure != nil) != (check.Verdict == "fail") {
			t.Errorf("JUnit has %+v, and JSON %+v", c, check)
		}
	}
}

func TestTheSimulatorGivesTheProcessorsPackets(t *testing.T) {
	t.Chdir(t.TempDir())
	var stream []byte
	for i := range 200 {
		stream = append(append(stream, 0x47, 1, 0, 0x10|byte(i%16)), bytes.Repeat([]byte{byte(i)}, 184)...)
	}
	if err := os.WriteFile("in.ts", stream, 0o600); err != nil {
		t.Fatal(err)
	}
	runBoard(t, "modulate in.ts -o air.cs16 --cn 22 --frames 2 --mode t2:fft=2k,gi=1/8,pp=2,qam=64,frame=short,symbols=12", 0)
	runBoard(t, "demod air.cs16 -o cpu.ts", 0)
	want, _ := os.ReadFile("cpu.ts")
	for flags, offload := range map[string]string{"": "full", "--offload fec --fault reset@60000": "fec"} {
		var r report
		err := json.Unmarshal(runBoard(t, "demod air.cs16 -o sim.ts --json --engine sim "+flags, 0), &r)
		got, _ := os.ReadFile("sim.ts")
		if err != nil || len(want) == 0 || !bytes.Equal(got, want) || r.Offload != offload || r.Cycles == 0 || r.Load["ldpc"] == 0 ||
			(r.Load["fft"] > 0) != (offload == "full") || (r.Link.Outages > 0) != (flags != "") {
			t.Errorf("%s: %d bytes of %d, and %+v: %v", flags, len(got), len(want), r.engineReport, err)
		}
	}
	runBoard(t, "demod air.cs16 -o sim.ts --engine sim --vcd waves.vcd --vcd-from 5000 --vcd-cycles 100", 0, "cycles simulated; at work: fft")
	if waves, _ := os.ReadFile("waves.vcd"); !bytes.Contains(waves, []byte("$enddefinitions")) || len(waves) > 100_000 {
		t.Errorf("%d bytes of waveforms", len(waves))
	}
	runBoard(t, "demod air.cs16 -o sim.ts --engine sim --vcd air.cs16", 2, "both input and output")
}
