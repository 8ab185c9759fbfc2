package surface

import (
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/sim/airfile"
)

// stranger is no key, and is near none, so the complaint about it lists those of its table.
const stranger = "zzzzzzzzzzzzzzzz"

func complaint(text string) string {
	_, err := airfile.Parse("air.toml", []byte(text))
	return fmt.Sprint(err)
}

// companions are keys without which a table does not know all its others. Each entry is one search.
var companions = []map[string]string{
	{"service": "ca_system = 1", "component": "type = 'teletext', ecm_pid = 32", "list": "scheme = 'nordig-v2'"},
	{"multiplex": "recording = 'absent.cs16'"},
}

func describeAirKeys(complain func(string) string) facts {
	all := facts{}
	for _, with := range companions {
		searchTable(all, complain, with)
	}
	return all
}

// searchTable asks the reader of air files about a table, and then about each key as a table.
func searchTable(all facts, complain func(string) string, with map[string]string, path ...string) {
	text := stranger + " = 1"
	for _, key := range slices.Backward(path) {
		text = key + " = {" + strings.TrimPrefix(with[key]+", ", ", ") + text + "}"
	}
	at := strings.Join(append(path, ""), ".")
	if _, known, ok := strings.Cut(complain(text), ": "+at+stranger+": unknown key: the keys here are "); ok {
		known, _, _ = strings.Cut(known, "\n")
		for key := range strings.SplitSeq(known, ", ") {
			if !all[at+key] || with[key] != "" {
				all[at+key] = true
				searchTable(all, complain, with, append(path, key)...)
			}
		}
	}
}

func TestAirFileKeys(t *testing.T) {
	all := describeAirKeys(complaint)
	hold(t, "air-files", all)
	renamed := describeAirKeys(func(text string) string { return strings.ReplaceAll(complaint(text), "hard_of_hearing", "hoh") })
	if effectOf(all, renamed) != breaks {
		t.Error("a component's key can be renamed")
	}
}

var variableName = regexp.MustCompile(`"(AERIAL_[A-Z_]+)"`)

func describeEnvironment(s *source) facts {
	all := facts{}
	for _, name := range s.find("*.go") {
		if strings.Contains(name, "testbench/") || strings.HasPrefix(name, "tools/sensitivity/") {
			continue
		}
		for _, m := range variableName.FindAllSubmatch(must(fs.ReadFile(s, name)), -1) {
			all[string(m[1])] = true
		}
	}
	return all
}

func TestEnvironment(t *testing.T) {
	hold(t, "environment", describeEnvironment(aerial))
	try(t, "\n-- cli/data.go\npackage cli\nconst folder = \"AERIAL_DATA_DIR\"\n", func(text string) facts { return describeEnvironment(invented(text)) },
		edit{"DATA_DIR", "HOME", breaks},
		edit{"folder", "dir", invisible},
	)
}

func describePreferences(catalogue []prefs.Description, defaults []prefs.Value) facts {
	all := facts{}
	for _, d := range catalogue {
		all.add("%s belongs to the %s", d.Name, d.Scope)
		for _, word := range d.Choices {
			all.add("%s may be %s", d.Name, word)
		}
	}
	for _, v := range defaults {
		all.add("%s defaults to %q", v.Name, v.Value)
	}
	return all
}

func TestPreferences(t *testing.T) {
	all := describePreferences(prefs.Catalogue(), prefs.Settings{}.All())
	hold(t, "preferences", all)
	for name, change := range map[string]func(*prefs.Description, *prefs.Value){
		"name":    func(d *prefs.Description, _ *prefs.Value) { d.Name += "s" },
		"scope":   func(d *prefs.Description, _ *prefs.Value) { d.Scope = prefs.ScopeService },
		"choices": func(d *prefs.Description, _ *prefs.Value) { d.Choices = d.Choices[1:] },
		"default": func(_ *prefs.Description, v *prefs.Value) { v.Value += "s" },
	} {
		catalogue, defaults := prefs.Catalogue(), prefs.Settings{}.All()
		change(&catalogue[slices.IndexFunc(catalogue, func(d prefs.Description) bool { return d.Name == "aspect-ratio" })], &defaults[0])
		if effectOf(all, describePreferences(catalogue, defaults)) != breaks {
			t.Errorf("a preference's %s can change", name)
		}
	}
}

// describeRegisters leaves out what a read-only register holds, as the map's version is one.
func describeRegisters(registers []regs.Register) facts {
	all := facts{}
	for _, r := range registers {
		all.add("%#04x %s %s", r.Address, r.Name, r.Access)
		for _, f := range r.Fields {
			all.add("%#04x %s.%s has bits %#08x", r.Address, r.Name, f.Name, f.Mask)
			if r.Access == regs.ReadWrite {
				all.add("%#04x %s.%s resets to %#x", r.Address, r.Name, f.Name, f.Get(r.Reset))
			}
		}
		if r.Access == regs.ReadWrite && r.Fields == nil {
			all.add("%#04x %s resets to %#x", r.Address, r.Name, r.Reset)
		}
	}
	return all
}

func TestRegisters(t *testing.T) {
	all := describeRegisters(regs.All())
	hold(t, "registers", all)
	for name, change := range map[string]func(*regs.Register){
		"name":    func(r *regs.Register) { r.Name += "s" },
		"address": func(r *regs.Register) { r.Address += 4 },
		"access":  func(r *regs.Register) { r.Access = regs.ReadOnly },
		"reset":   func(r *regs.Register) { r.Reset = ^r.Reset },
		"field":   func(r *regs.Register) { r.Fields[0].Mask <<= 1 },
	} {
		registers := regs.All()
		control := &registers[slices.IndexFunc(registers, func(r regs.Register) bool { return r.Address == regs.Control })]
		control.Fields = slices.Clone(control.Fields)
		if change(control); effectOf(all, describeRegisters(registers)) != breaks {
			t.Errorf("a register's %s can change", name)
		}
	}
}
