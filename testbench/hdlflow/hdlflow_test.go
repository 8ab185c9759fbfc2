package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/aerial/aerial/internal/testbench/design"
)

func TestJudgeNamesEachMiss(t *testing.T) {
	budget := design.Area{LUTs: 100, Multipliers: 2, RAMs: 3}
	d := &design.Design{Budget: &budget, Clocks: map[string]float64{"slow_i": 25}}
	if err := judge(d, &design.Figures{ECP5: &design.Usage{Area: budget}, MHz: map[string]float64{"clk_i": 60, "slow_i": 25}}); err != nil {
		t.Error(err)
	}
	err := judge(d, &design.Figures{ECP5: &design.Usage{Area: design.Area{LUTs: 101, Multipliers: 3, RAMs: 4}}, MHz: map[string]float64{"clk_i": 59.9}})
	for _, want := range []string{"101 LUTs", "3 multipliers", "4 block RAMs", "clk_i reaches 59.9 MHz, not 60"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v does not say %q", err, want)
		}
	}
}

func TestParseMutants(t *testing.T) {
	got, err := parseMutants("\ufeff# note\r\n\r\na.sv: lost: twice\r\n- x || y\r\n+\r\n")
	if want := []mutant{{"a.sv", "lost: twice", "x || y", ""}}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
	for _, text := range []string{"", "a.sv: fault\n- x", "a.sv\n- x\n+ y", "a.sv: fault\n+ x\n- y"} {
		if _, err := parseMutants(text); err == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}

func FuzzParseMutants(f *testing.F) {
	f.Add("a.sv: fault\n- x\n+ y\n")
	f.Fuzz(func(t *testing.T, text string) {
		if mutants, err := parseMutants(text); (err == nil) == (len(mutants) == 0) {
			t.Errorf("%d mutants, and error %v", len(mutants), err)
		}
	})
}

// Mutation is too slow for every change, so this notices at once when the RTL leaves a mutant behind.
func TestEveryMutantStillApplies(t *testing.T) {
	designs, err := design.Select(nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, d := range designs {
		mutants, err := readMutants(d)
		if err != nil {
			t.Errorf("%s: %v", d.Name, err)
		}
		for _, m := range mutants {
			source, err := os.ReadFile(filepath.Join(d.Folder, d.Name, m.file))
			if err == nil {
				_, err = m.apply(source)
			}
			if err != nil {
				t.Errorf("%s: %s: %v", m.file, m.fault, err)
			}
		}
	}
}
