package sdr

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/aerial/aerial/phy/iq"
)

// Program says how to run a capture program.
type Program struct {
	// Paths are tried in turn. One with no directory is looked for in PATH.
	Paths []string
	// Arguments returns those for a capture, or why the radio cannot make it.
	Arguments func(Capture) ([]string, error)
	Format    iq.Format
	// Rate is the sample rate in Hz, unless the user gives another.
	Rate float64
	// OwnPipe has the samples written to file descriptor 3, for a program that talks on its
	// standard output.
	OwnPipe bool
	// Package says where the program comes from.
	Package string
}

// Capture is what a program is asked for. The frequencies are in Hz.
type Capture struct {
	Frequency, Bandwidth, Rate float64
	// Gain is nil if the user has not chosen one.
	Gain *float64
	// Device chooses among several radios, in the program's own terms.
	Device string
}

// programs returns the radios' makers' programs, by the names that follow "sdr:".
func programs() map[string]Program {
	const uhdCapture = "rx_samples_to_file"
	return map[string]Program{
		"hackrf": {Paths: []string{"hackrf_transfer"}, Arguments: hackRF, Format: iq.CS8, Rate: 10e6, Package: "hackrf"},
		"airspy": {Paths: []string{"airspy_rx"}, Arguments: airspy, Format: iq.CS16, Rate: 10e6, Package: "airspy"},
		"soapy":  {Paths: []string{"rx_sdr"}, Arguments: soapy, Format: iq.CS16, Rate: 10e6, Package: "rx_tools"},
		"uhd": {
			Paths: []string{
				uhdCapture, "/usr/libexec/uhd/examples/" + uhdCapture, "/usr/lib/uhd/examples/" + uhdCapture,
				"/usr/lib64/uhd/examples/" + uhdCapture, "/usr/local/lib/uhd/examples/" + uhdCapture,
			},
			Arguments: uhd, Format: iq.CS16, Rate: 10e6, OwnPipe: true, Package: "uhd-host",
		},
	}
}

func whole(x float64) string   { return strconv.FormatFloat(x, 'f', 0, 64) }
func decimal(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func within(what string, v, low, high float64) error {
	if v >= low && v <= high {
		return nil
	}
	return fmt.Errorf("%s must be from %s to %s, not %s", what, decimal(low), decimal(high), decimal(v))
}

func (c Capture) gainOr(usual float64) float64 {
	if c.Gain == nil {
		return usual
	}
	return *c.Gain
}

// choices returns the flags for the gain and the device, where they are given. An empty flag is left out.
func (c Capture) choices(gainFlag, deviceFlag string) (args []string) {
	if c.Gain != nil && gainFlag != "" {
		args = append(args, gainFlag, decimal(*c.Gain))
	}
	if c.Device != "" {
		args = append(args, deviceFlag, c.Device)
	}
	return args
}

// hackRF shares the gain between the IF amplifier, in steps of 8 dB, and the baseband's, in steps
// of 2. The RF amplifier, which strong signals can destroy, stays off.
func hackRF(c Capture) ([]string, error) {
	gain := c.gainOr(48)
	lna := min(8*math.Round(gain/16), 40)
	vga := min(2*math.Round((gain-lna)/2), 62)
	// The program's own choice of filter, three quarters of the rate, would cut into the channel.
	filters := []float64{1.75e6, 2.5e6, 3.5e6, 5e6, 5.5e6, 6e6, 7e6, 8e6, 9e6, 10e6, 12e6}
	fitting, _ := slices.BinarySearch(filters[:len(filters)-1], c.Bandwidth)
	args := []string{"-r", "-", "-f", whole(c.Frequency), "-s", whole(c.Rate), "-b", whole(filters[fitting]), "-a", "0", "-l", whole(lna), "-g", whole(vga)}
	return append(args, c.choices("", "-d")...), cmp.Or(
		within("a HackRF's gain in dB", gain, 0, 102),
		within("a HackRF's sample rate in MS/s", c.Rate/1e6, 2, 20),
		within("a HackRF's frequency in MHz", c.Frequency/1e6, 1, 6000))
}

// airspy uses the "linearity" gain, as suits a band full of strong signals.
func airspy(c Capture) ([]string, error) {
	const int16IQ = "2"
	gain := c.gainOr(12)
	args := []string{"-r", "-", "-f", decimal(math.Round(c.Frequency) / 1e6), "-a", whole(c.Rate), "-t", int16IQ, "-g", whole(gain)}
	return append(args, c.choices("", "-s")...), cmp.Or(
		within("an Airspy's gain step", gain, 0, 21),
		within("an Airspy's sample rate in MS/s", c.Rate/1e6, 2.5, 10),
		within("an Airspy's frequency in MHz", c.Frequency/1e6, 24, 1899))
}

// soapy leaves the gain to the radio's automatic control, unless one is given.
func soapy(c Capture) ([]string, error) {
	args := []string{"-f", whole(c.Frequency), "-s", whole(c.Rate), "-I", "CS16", "-F", "CS16"}
	return append(append(args, c.choices("-g", "-d")...), "-"), within("rx_sdr's frequency in MHz", c.Frequency/1e6, 0, math.MaxUint32/1_000_000)
}

// uhd waits a tenth of a second for the oscillator to lock, in place of a whole one.
func uhd(c Capture) ([]string, error) {
	args := []string{"--file", "/dev/fd/3", "--type", "short", "--freq", whole(c.Frequency), "--rate", whole(c.Rate), "--setup", "0.1", "--continue"}
	c.Gain = new(c.gainOr(30))
	return append(args, c.choices("--gain", "--args")...), nil
}
