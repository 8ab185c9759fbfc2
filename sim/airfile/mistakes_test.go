package airfile_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/sim/airfile"
	"github.com/aerial/aerial/sim/airfile/examples"
)

const withService = small + "[[multiplex.service]]\nid = 1\n" // seven lines

var mistakes = map[string]string{
	"":                                              "1: multiplex: there is none",
	"[[multiplex]]\ntsid = 1":                       "1: multiplex.frequency: is missing",
	"\nmultiplex = 5":                               "2: multiplex: give a table, not 5",
	small + "level = ":                              "6: level: ",
	small + "level = -60,5":                         "6: level: ",
	small + "tsid = 2":                              "6: tsid: key tsid is already defined",
	small + "levle = -60":                           "6: multiplex.levle: unknown key: did you mean level?",
	small + "Level = -60":                           "6: multiplex.Level: unknown key: did you mean level?",
	small + "colour = 1":                            "6: multiplex.colour: unknown key: the keys here are bandwidth, ",
	small + "level = 60":                            "6: multiplex.level: give a number from -150 to 0 dBm, not 60",
	small + "cn = nan":                              "6: multiplex.cn: give a number",
	small + "nit_frequency = 474000000":             "6: multiplex.nit_frequency: give a number from 0 to 9999 MHz",
	small + "on = 'no'":                             "6: multiplex.on: give true or false",
	small + "standard = 's2'":                       "6: multiplex.standard: choose from t2, t, c",
	small + "mode = 'ms9'":                          `6: multiplex.mode: unknown mode "ms9"`,
	small + "mode = 'ms4'\nbandwidth = 8":           "6: multiplex.mode: is 7 MHz wide",
	small + "qam = 64":                              "6: multiplex.qam: is for DVB-C",
	small + "physical = true\npal = '8M:10'":        "6: multiplex.physical: an interferer at +8 MHz needs",
	small + "physical = true\ndc = 'a'":             "7: multiplex.dc: dc \"a\" is not LEVEL_DB",
	small + "echoes = '1:1'":                        "6: multiplex.echoes: needs physical = true",
	small + "network = 7":                           "6: multiplex.network: no [[network]] has the id 7",
	small + "every.nit = '1ms'":                     "6: multiplex.every.nit: give from 10ms",
	small + "every.nit = '1:30'":                    "6: multiplex.every.nit: give a length of time",
	small + "recording = 'absent.ts'":               "6: multiplex.recording: ",
	small + "nit_descriptors = [\n'00',\n'0']":      "8: multiplex.nit_descriptors: give bytes in hexadecimal",
	small + "local_time.zone = 'Mars/Base'":         "6: multiplex.local_time.country: is missing",
	small + "bit_rate = 1e4":                        "6: multiplex.bit_rate: the multiplex needs",
	small + small:                                   "8: multiplex.name: the multiplex on line 2 has this name too",
	"start = 2024-01-01T10:00:00" + small:           "1: start: 2024-01-01T10:00:00 names no time zone",
	"network = [{id = 1},\n{id = 1}]" + small:       "2: network.id: the network on line 1 has this id too",
	"network = {id = 1, multiplexes = 'b'}" + small: `1: network.multiplexes: no multiplex has the name or the tsid "b"`,

	withService + "number = 1024":                                   "8: multiplex.service.number: 1024 is too large for the numbering",
	withService + "number = 1.5":                                    "8: multiplex.service.number: give a whole number",
	withService + "numbers.north = 1":                               "8: multiplex.service.numbers.north: no network has a list",
	withService + "name = 7":                                        "8: multiplex.service.name: give text in quotes",
	withService + "name = '" + strings.Repeat("x", 300) + "'":       "8: multiplex.service.name: is too long",
	withService + "name = {text = 'ж', table = 'latin1'}":           "8: multiplex.service.name: iso-8859-1 lacks a character",
	withService + "language = 'en'":                                 "8: multiplex.service.language: give a code of three letters",
	withService + "pmt_pid = 0x101":                                 "6: multiplex.service: service 1: PID 0x101 already carries",
	withService + "event = [{},\n{age = 12}]":                       "9: multiplex.service.event.age: needs a country",
	withService + "titles = 'x'\nlength = 1":                        "6: multiplex.service: service 1: the three hours",
	withService + "[[multiplex.service]]\nid = 0x1":                 "9: multiplex.service.id: the service on line 6 has this id too",
	withService + "[[change]]\nservice = 1\nset.on = false":         "8: change.at: is missing",
	withService + "[[change]]\nat = 1\nservice = 2\nset.on = false": "10: change.service: there is no service 2",
	withService + "[[change]]\nat = 1\nservice = 1\nset.nmae = 'x'": "11: change.set.nmae: unknown key: did you mean name?",
	withService + "[[change]]\nat = 1\nservice = 1\nunset = 'name'": `11: change.unset: the table on line 6 has no key "name"`,
}

func expectMistake(t *testing.T, text, want string) {
	t.Helper()
	_, err := airfile.ParseAt("air.toml", []byte(text), noon)
	if _, ok := errors.AsType[*airfile.Mistake](err); !ok || !strings.Contains(err.Error(), want) {
		t.Errorf("%.300s\n got %v\nwant %s", text, err, want)
	}
}

func TestEachMistakeHasItsLineAndKey(t *testing.T) {
	for text, want := range mistakes {
		expectMistake(t, text, "air.toml:"+want)
	}
	expectMistake(t, small+"level =\u00a0-60", "a no-break space")
	expectMistake(t, small+"provider = '\xc6r\xf8'", "save the file as UTF-8")
	expectMistake(t, "seed = -1"+small+"plp = 256", "not -1\nair.toml:6: multiplex.plp")
}

func repeated(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i+1)
	}
	return b.String()
}

func TestLimits(t *testing.T) {
	for want, text := range map[string]string{
		"larger than 16 MiB":            strings.Repeat("#", 16<<20+1),
		"more than 8 levels of nesting": "a = " + strings.Repeat("[", 50) + strings.Repeat("]", 50),
		"8 levels of nesting":           strings.Repeat("a.", 1000) + "a = 1",
		"1048576 commas":                "a = [" + strings.Repeat("1,", 2<<20) + "]",
		"more than 100 keys":            repeated(10_000, "k%d = 1\n"),
		"more than 500 of these":        repeated(501, "[[network]]\nid = %d\n"),
		"more than 100 MiB": withService + "descriptors = [" + strings.Repeat("'',", 5000) + "]\n" +
			repeated(2000, "[[change]]\nat = %d\nservice = 1\nset.on = true\n"),
	} {
		expectMistake(t, text, want)
	}
}

func firstSecond(t *testing.T, text string) (all []ts.Packet) {
	start(t, text).tune(at(474), tablePIDs...).packets(2500*time.Millisecond, func(p *ts.Packet) { all = append(all, *p) })
	return all
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const clean = "start = 2024-04-06T12:00:00Z" + small + "standard = 't'\n[[multiplex.service]]\nid = 16\nname = 'Ærø'\ntitles = ['x']\nlength = '90m'\n"
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	if err != nil {
		t.Fatal(err)
	}
	variants := []string{"\ufeff" + clean, wide}
	for _, r := range [][2]string{
		{"\n", "\r\n"}, {"\n", "\r"}, {"474", "474.0"}, {"474", "'474000 kHz'"}, {"16", "'0x10'"}, {"16", "16.0"}, {"'t'", "' DVB-T '"},
		{"'90m'", "5400"}, {"'90m'", "'1 h 30 min'"}, {"['x']", "'x'"}, {"2024-04-06T12:00:00Z", "'2024-04-06 22:00:00+10:00'"},
	} {
		variants = append(variants, strings.ReplaceAll(clean, r[0], r[1]))
	}
	want := firstSecond(t, clean)
	for _, text := range variants {
		if len(want) == 0 || !reflect.DeepEqual(firstSecond(t, text), want) {
			t.Errorf("%q gives another stream", text)
		}
	}
}

// refusedOrPlayed holds that a file is refused with a line, or else plays, through all its changes.
func refusedOrPlayed(t *testing.T, text string) (played bool) {
	if _, err := airfile.ParseAt("air.toml", []byte(text), noon); err != nil {
		if m, ok := errors.AsType[*airfile.Mistake](err); !ok || m.Line < 1 || m.Line > 1+strings.Count(text, "\n")+strings.Count(text, "\r") {
			t.Fatal(err)
		}
		return false
	}
	r := start(t, text)
	for range 2 {
		if sent := r.Transmissions(); len(sent) > 0 {
			r.tune(sent[0].Tuning, tablePIDs...).status()
		}
		r.must(r.Skip(3660 * 24 * time.Hour))
	}
	return true
}

// The keys are those that the manual quotes, so each of its words is tried in every table.
func TestAnyKeyWithAnyValueIsRefusedOrPlayed(t *testing.T) {
	manual, err := os.ReadFile("../../docs/air-files.md")
	if err != nil {
		t.Fatal(err)
	}
	keys := regexp.MustCompile("`([a-z_]+)`").FindAllStringSubmatch(string(manual), -1)
	values := strings.Fields(`0 1 -1 7 16 474 8191 65535 1e9 inf false '' 'a' 'never' 'dan' '2d' '1s' 'FF' 'c' 'uk' [] [1,1] [[]] {} [{}] {id=1} 2099-12-31`)
	tables := []string{
		"standard = 't'", "[[network]]\nid = 1", "[[network.list]]\nscheme = 'nordig-v2'", "[[bouquet]]\nid = 1", small,
		"[[multiplex.section]]\npid = 32\ntable = 1", "[[multiplex.translator]]\nfrequency = 500", "[[multiplex.service]]\nid = 1",
		"[[multiplex.service.component]]\ntype = 'teletext'", "[[multiplex.service.event]]",
		"[[change]]\nat = 1\nmultiplex = 'a'\n[change.set]", "[[change]]\nat = 1\nservice = 1\n[change.set]", "[[change]]\nat = 1\nnetwork = 1\n[change.set]",
	}
	rng, played := rand.New(rand.NewPCG(1, 2)), 0
	for tries := 0; played < 100 && tries < 20000; tries++ {
		parts, key := slices.Clone(tables), keys[rng.IntN(len(keys))][1]
		parts[rng.IntN(len(parts))] += "\n" + key + " = " + values[rng.IntN(len(values))]
		if key != "recording" && refusedOrPlayed(t, strings.Join(parts, "\n")) {
			played++
		}
	}
	if played < 100 {
		t.Errorf("only %d files were played", played)
	}
}

func FuzzParse(f *testing.F) {
	for text := range mistakes {
		f.Add(text)
	}
	for _, text := range []string{examples.Australia, examples.YouSee, examples.Georgia} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		// These reach other files or are slow, and an escape could spell them.
		if !strings.Contains(text, "recording") && !strings.Contains(text, "physical") && !strings.Contains(text, `\`) {
			refusedOrPlayed(t, text)
		}
	})
}
