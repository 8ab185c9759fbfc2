//go:build judge

package sdr

import (
	"os/exec"
	"regexp"
	"slices"
	"testing"
)

// Each program is asked only for its manual, so no radio is opened or looked for. Debian does not
// have rx_sdr.
func TestEveryFlagIsInItsProgramsManual(t *testing.T) {
	for name, c := range map[string]struct {
		help     string
		meanings map[string]string
	}{
		"hackrf": {"-h", map[string]string{
			"-r": `use '-' for stdout`, "-f": `Frequency in Hz \[1MHz to 6000MHz`, "-s": `Sample rate in Hz \(2-20MHz`,
			"-b": `filter bandwidth in Hz.\s+Possible values: 1.75/2.5/3.5/5/5.5/6/7/8/9/10/12/`, "-a": `RF amplifier.*0=Disable`,
			"-l": `0-40dB, 8dB steps`, "-g": `0-62dB, 2dB steps`, "-d": `Serial number`,
		}},
		"airspy": {"-?", map[string]string{
			"-r": `Receive data into file`, "-f": `in MHz between \[24, 1900\]`, "-a": `Set sample rate`,
			"-t": `sample type,\s.*\s.*2=INT16_IQ`, "-g": `linearity.*0-21`, "-s": `serial number`,
		}},
		"uhd": {"--help", map[string]string{
			"--file": `write binary samples`, "--type": `sample type.*short`, "--freq": `frequency in Hz`, "--rate": `rate of incoming`,
			"--setup": `seconds of setup`, "--continue": `don't abort`, "--gain": `gain for the RF`, "--args": `device address`,
		}},
	} {
		t.Run(name, func(t *testing.T) {
			program := programs()[name]
			tuner, err := Open(Radio{Program: program}, nil)
			if err != nil {
				t.Fatal(err)
			}
			defer tuner.Close()
			manual, _ := exec.CommandContext(t.Context(), tuner.path, c.help).CombinedOutput() // help may count as a failure
			args, err := program.Arguments(Capture{Frequency: 586e6, Bandwidth: 8e6, Rate: program.Rate, Gain: new(10.0), Device: "1"})
			flags := slices.DeleteFunc(args, func(arg string) bool { return len(arg) < 2 || arg[0] != '-' })
			if err != nil || len(flags) != len(c.meanings) {
				t.Fatal(flags, err)
			}
			for _, flag := range flags {
				if meaning, ok := c.meanings[flag]; !ok || !regexp.MustCompile(`(?m)^\s*\[?`+flag+` .*`+meaning).Match(manual) {
					t.Errorf("%s does not mean %q in:\n%s", flag, meaning, manual)
				}
			}
		})
	}
}
