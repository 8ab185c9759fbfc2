package sdr

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/phy/iq"
)

// TestMain lets the test binary stand in for a capture program. Every sample that it writes is
// the frequency in MHz, modulo 256, and then 1.
func TestMain(m *testing.M) {
	if len(os.Args) != 4 || os.Args[1] != "capture" {
		os.Exit(m.Run())
	}
	var megahertz int
	_, _ = fmt.Sscan(os.Args[3], &megahertz)
	out, chunk := os.Stdout, bytes.Repeat([]byte{byte(megahertz), 1}, chunkSize/2)
	switch os.Args[2] {
	case "absent":
		fmt.Fprint(os.Stderr, "open() failed: \x1b[31mnot found (-5)\nUsage:\n\t-C error: ppm\n")
		os.Exit(1)
	case "dies":
		_, _ = out.Write(append(chunk, 7))
		fmt.Fprint(os.Stderr, "Couldn't transfer any bytes\nexit\n")
		os.Exit(3)
	case "stalls":
		_, _ = out.Write(chunk)
		time.Sleep(time.Hour)
	case "talks":
		fmt.Println("Creating the device")
		out = os.NewFile(3, "samples")
	}
	for err := error(nil); err == nil; {
		_, err = out.Write(chunk)
	}
}

func open(t *testing.T, behaviour string, report func(error)) *Tuner {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	program, err := command{Command: []string{self, "capture", behaviour, "{frequency_mhz}"}, Format: "cs8", Rate: 1e6}.program()
	if err != nil {
		t.Fatal(err)
	}
	program.OwnPipe = behaviour == "talks"
	tuner, err := Open(Radio{Program: program}, report)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = tuner.Close() })
	tuner.timing.firstRetry, tuner.timing.stall = time.Millisecond, time.Minute
	return tuner
}

func tuneAndRead(t *testing.T, tuner *Tuner, megahertz, chunks int) {
	t.Helper()
	s, err := tuner.Tune(t.Context(), driver.Frequency(megahertz)*driver.MHz, 8*driver.MHz)
	if err != nil || s != (driver.Sampling{Format: iq.CS8, Rate: 1e6, Live: true}) {
		t.Fatal(s, err)
	}
	var got []byte
	for p := make([]byte, 4097); len(got) < chunks*chunkSize; {
		n, err := tuner.Read(t.Context(), p)
		if got = append(got, p[:n]...); err != nil {
			t.Fatal(err)
		}
	}
	if !bytes.Equal(got, bytes.Repeat([]byte{byte(megahertz), 1}, len(got)/2)) {
		t.Errorf("the samples are not all of %d MHz, or have slipped", megahertz)
	}
}

func TestNoSampleOfAnEarlierChannel(t *testing.T) {
	for _, behaviour := range []string{"steady", "talks"} {
		tuner := open(t, behaviour, func(err error) { t.Error(err) })
		tuneAndRead(t, tuner, 474, 3)
		tuneAndRead(t, tuner, 482, 3)
		_ = tuner.Close()
		if _, err := tuner.Read(t.Context(), make([]byte, 2)); !errors.Is(err, driver.ErrClosed) {
			t.Errorf("after Close: %v", err)
		}
	}
}

func TestAProgramThatDiesOrStallsIsReportedAndRetried(t *testing.T) {
	for behaviour, want := range map[string]string{
		"dies":   `has ended (exit status 3): "Couldn't transfer any bytes"; trying again in 1ms`,
		"stalls": "gives no samples; trying again in 1ms",
	} {
		reports, tuner := make(chan error, 100), (*Tuner)(nil)
		tuner = open(t, behaviour, func(err error) { reports <- errors.Join(err, tuner.Trouble()) })
		if behaviour == "stalls" {
			tuner.timing.stall = time.Millisecond
		}
		tuneAndRead(t, tuner, 474, 3)
		if report, trouble, _ := strings.Cut((<-reports).Error(), "\n"); !strings.HasSuffix(report, want) || trouble == "" {
			t.Errorf("%s: the report is %q, and the trouble %q", behaviour, report, trouble)
		}
	}
}

func TestAMissingRadioOrProgramIsNamed(t *testing.T) {
	_, err := open(t, "absent", nil).Tune(t.Context(), 474*driver.MHz, 8*driver.MHz)
	if err == nil || !strings.HasSuffix(err.Error(), `(exit status 1): "open() failed: \x1b[31mnot found (-5)"`) {
		t.Errorf("no radio gives %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := open(t, "stalls", nil).Tune(ctx, 474*driver.MHz, 8*driver.MHz); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled Tune gives %v", err)
	}
	t.Setenv("PATH", t.TempDir())
	if _, err := Open(Radio{Program: programs()["soapy"]}, nil); err == nil || !strings.Contains(err.Error(), "comes with rx_tools") {
		t.Errorf("no program gives %v", err)
	}
}

func TestAFullQueueLosesOneLongRunOfWholeSamples(t *testing.T) {
	var q queue
	q.init(8 * chunkSize)
	for n := range byte(12) {
		if q.put(bytes.Repeat([]byte{n}, chunkSize)); n == 0 {
			q.take(make([]byte, 3))
		}
	}
	waiting, discarded := q.backlog()
	var got []int
	for p := make([]byte, chunkSize); q.used > 0; {
		got = append(got, q.take(p), int(p[0]))
	}
	if fmt.Sprint(waiting, discarded, got) != "375ms 1.125s [65533 0 65536 10 65536 11]" {
		t.Error(waiting, discarded, got)
	}
}

const commands = `version = 1
[sdr.Lime]
command = ["capture", "--tune={frequency_mhz}M", "{rate}", "{gain}", "{device}", "${keep}"]
format = "CF32"
rate = 12_000_000
gain = 5
`

func commandLine(source, commands string) (string, error) {
	programs, err := parseCommands([]byte(commands))
	if err != nil {
		return "", err
	}
	r, err := Parse(source, programs)
	if err != nil {
		return "", err
	}
	args, err := r.Arguments(Capture{Frequency: 586e6, Bandwidth: 8e6, Rate: r.Rate, Gain: r.Gain, Device: r.Device})
	return strings.Join(append(r.Paths[:1:1], args...), " "), err
}

func TestCommandLines(t *testing.T) {
	for source, want := range map[string]string{
		"sdr:hackrf":                         "hackrf_transfer -r - -f 586000000 -s 10000000 -b 8000000 -a 0 -l 24 -g 24",
		"SDR:HackRF, Gain = 102, rate=20M":   "hackrf_transfer -r - -f 586000000 -s 20000000 -b 8000000 -a 0 -l 40 -g 62",
		"sdr:airspy,gain=15,device=0x12ab":   "airspy_rx -r - -f 586 -a 10000000 -t 2 -g 15 -s 0x12ab",
		"sdr:soapy,device=driver=a,serial=b": "rx_sdr -f 586000000 -s 10000000 -I CS16 -F CS16 -d driver=a,serial=b -",
		"sdr:uhd,device=type=b200":           "rx_samples_to_file --file /dev/fd/3 --type short --freq 586000000 --rate 10000000 --setup 0.1 --continue --gain 30 --args type=b200",
		"sdr:lime,device={rate}":             "capture --tune=586M 12000000 5 {rate} ${keep}",
	} {
		for _, text := range []string{commands, "\uFEFF" + strings.ReplaceAll(commands, "\n", " \r\n")} {
			if got, err := commandLine(source, text); got != want || err != nil {
				t.Errorf("%s gives %q, %v", source, got, err)
			}
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for _, c := range [][4]string{
		{"sdr:rtl", "", "", "choose from airspy, hackrf, lime, soapy, uhd"},
		{"sdr:hackrf,gian=3", "", "", `unknown key "gian"`},
		{"sdr:hackrf,gain=high", "", "", "not a number"},
		{"sdr:hackrf,ppm=nan", "", "", "ppm must be from"},
		{"sdr:airspy,gain=40", "", "", "from 0 to 21"},
		{"sdr:lime", "gain = 5", "", "needs a gain"},
		{"sdr:lime", "gain = 5", "gian = 5", `line 6: unknown key "sdr.Lime.gian"`},
		{"sdr:lime", "{rate}", "{speed}", "unknown placeholder {speed}"},
		{"sdr:lime", `"CF32"`, "CF32", "line 4"},
		{"sdr:lime", "12_000_000", "'12M'", "line 5: the wrong kind of value"},
		{"sdr:lime", "[sdr.Lime]", "[[sdr.Lime]]", "the wrong kind of value"},
		{"sdr:lime", "12_000_000", "12", "rate must be from"},
		{"sdr:lime", "version = 1", "version = 2", "its version is 2"},
	} {
		if _, err := commandLine(c[0], strings.Replace(commands, c[1], c[2], 1)); err == nil || !strings.Contains(err.Error(), c[3]) {
			t.Errorf("%q gives %v", c, err)
		}
	}
}

func TestAFastCrystalIsAskedForLess(t *testing.T) {
	tuner := open(t, "steady", nil)
	tuner.radio.PPM = 1000
	s, err := tuner.Tune(t.Context(), 2002*driver.MHz, 8*driver.MHz)
	if err != nil {
		t.Fatal(err)
	}
	var p [1]byte
	if _, err := tuner.Read(t.Context(), p[:]); err != nil || p[0] != 2000%256 || whole(s.Rate) != "1001000" {
		t.Error(p, s, err)
	}
}

func FuzzSource(f *testing.F) {
	f.Add("sdr:lime,gain=1,ppm=-3,full-scale=-20,device=a,b", commands)
	f.Fuzz(func(t *testing.T, source, commands string) {
		if line, err := commandLine(source, commands); err == nil && line == "" {
			t.Error("an empty command")
		}
	})
}
