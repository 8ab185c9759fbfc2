package dvbv5

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/lineup"
)

const tuningFile = `# Two transmitters and a cable
[C22]
	MODULATION = QAM/64
	DELIVERY_SYSTEM = DVBT
	FREQUENCY = 482000000
	BANDWIDTH_HZ = 8000000# a remark

[C22 again]
	DELIVERY_SYSTEM = DVBT
	FREQUENCY = 482000000
	BANDWIDTH_HZ = 8000000
[HD]
	DELIVERY_SYSTEM = DVBT2
	FREQUENCY = 545833000
	STREAM_ID = 1
[Any PLP]
	DELIVERY_SYSTEM = DVBT2
	FREQUENCY = 177500000
	BANDWIDTH_HZ = 7000000
	STREAM_ID = 4294967295
[Dish]
	DELIVERY_SYSTEM = DVBS2
	FREQUENCY = 11727000
[Cable]
	DELIVERY_SYSTEM = DVBC/ANNEX_A
	FREQUENCY = 143000000
	SYMBOL_RATE = 6875000
	MODULATION = QAM/64
`

var tunings = []driver.Tuning{
	{Standard: driver.DVBT, Frequency: 482e6, Bandwidth: 8e6},
	{Standard: driver.DVBT2, Frequency: 545_833e3, PLP: 1, HasPLP: true},
	{Standard: driver.DVBT2, Frequency: 177_500e3, Bandwidth: 7e6},
	{Standard: driver.DVBC, Frequency: 143e6, SymbolRate: 6_875_000, QAM: 64},
}

func TestReadAsPeopleSaveIt(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(tuningFile)
	if err != nil {
		t.Fatal(err)
	}
	for name, file := range map[string]string{
		"clean":      tuningFile,
		"Windows":    "\ufeff" + strings.ReplaceAll(tuningFile, "\n", " \r\n"),
		"old Mac":    strings.ReplaceAll(tuningFile, "\n", "\r"),
		"UTF-16":     utf16,
		"lower case": strings.ToLower(strings.ReplaceAll(tuningFile, " = ", "=")),
		"exponents":  strings.TrimSpace(strings.ReplaceAll(tuningFile, "000000", "e6")),
	} {
		plan, notes, err := Read(strings.NewReader(file))
		if err != nil || !slices.Equal(plan, tunings) || len(notes) != 1 || !strings.Contains(notes[0], `line 21: passed over, as "DVBS2"`) {
			t.Errorf("%s: %+v, %q, %v", name, plan, notes, err)
		}
	}
}

func TestReadNamesTheMistake(t *testing.T) {
	var many strings.Builder
	for i := range maxTunings + 1 {
		fmt.Fprintf(&many, "[a]\nFREQUENCY=%d\n", 474_000_000+i)
	}
	for _, c := range [][2]string{
		{"", "no DVB-T2, DVB-T or DVB-C channel"},
		{"T 474000000 8MHz 2/3 NONE QAM64 8k 1/32 NONE", "line 1: \"T 474000000"},
		{"FREQUENCY = 474000000", "before any [NAME]"},
		{"[a]\n\nFREQUENCY = 474 MHz", "line 3: FREQUENCY must be a whole number"},
		{"[a]\nFREQUENCY = NaN", "line 2: FREQUENCY must be"},
		{"[a]\nFREQUENCY = 474000", "FREQUENCY is in hertz"},
		{"[a]\nDELIVERY_SYSTEM = DVBT\n[b]", "line 1: the entry has no FREQUENCY"},
		{"[a]\nFREQUENCY = 474e6\nFREQUENCY = 482e6", "line 3: FREQUENCY comes twice"},
		{many.String(), "limit of 1024 channels"},
		{strings.Repeat("#"+strings.Repeat(" ", 9999)+"\n", 2000), "limit of 16 MiB"},
	} {
		if _, _, err := Read(strings.NewReader(c[0])); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%.50q: got %v, want %q", c[0], err, c[1])
		}
	}
}

// FuzzDVBv5 checks that whatever is read can be written, under any name, and read again.
func FuzzDVBv5(f *testing.F) {
	f.Add(tuningFile, "a]\n[b")
	f.Fuzz(func(t *testing.T, file, name string) {
		plan, _, err := Read(strings.NewReader(file))
		if err != nil {
			return
		}
		for _, tuning := range plan {
			var out bytes.Buffer
			channel := lineup.Channel{Name: name[:min(len(name), 255)], Copies: []lineup.Copy{{Place: lineup.Place{Tuning: tuning}}}}
			if leftOut, err := Write(&out, []lineup.Channel{channel, {}}); leftOut != 1 || err != nil {
				t.Fatal(leftOut, err)
			}
			again, _, err := Read(&out)
			if err != nil || len(again) != 1 || again[0].Frequency != tuning.Frequency || again[0].PLP != tuning.PLP ||
				tuning.Standard != driver.AnyStandard && (again[0].Standard != tuning.Standard || again[0].QAM != tuning.QAM || again[0].SymbolRate != tuning.SymbolRate) {
				t.Errorf("%+v came back as %+v, %v", tuning, again, err)
			}
		}
	})
}
