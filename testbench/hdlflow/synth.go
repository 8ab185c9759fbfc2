package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/aerial/aerial/internal/sim/rtl"
	"github.com/aerial/aerial/internal/testbench/design"
)

const targetMHz = rtl.ClockHz / 1e6

// device is the board's LFE5U-85F, in the package that has pins for every port of a core.
var device = []string{"--85k", "--package", "CABGA756", "--speed", "6", "--lpf-allow-unconstrained", "--quiet"}

// synthesis says which steps to run. A step is skipped if its figures are still good.
type synthesis struct{ ecp5, route, xilinx bool }

func (s *synthesis) run(d *design.Design) error {
	f, err := d.Figures()
	if err != nil {
		return err
	}
	dir, err := d.SynthFolder()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	job := job{d, dir}
	for _, step := range []struct {
		wanted bool
		run    func(*design.Figures) error
	}{
		{s.ecp5 && f.ECP5 == nil, job.ecp5},
		{s.xilinx && f.Xilinx == nil, job.xilinx},
		{s.ecp5 && s.route && !d.AreaOnly && f.MHz == nil, job.route},
	} {
		if !step.wanted {
			continue
		}
		if err := step.run(f); err != nil {
			return err
		}
		if err := d.Save(f); err != nil {
			return err
		}
	}
	fmt.Print(describe(d, f))
	return judge(d, f)
}

func describe(d *design.Design, f *design.Figures) string {
	var text strings.Builder
	area := func(family string, u *design.Usage) {
		if u != nil {
			fmt.Fprintf(&text, "%-14s %-9s %6d LUTs %6d flip-flops %4d multipliers %4d RAMs of 18 kbit\n",
				d.Top, family, u.LUTs, u.FlipFlops, u.Multipliers, u.RAMs)
		}
	}
	area("ECP5", f.ECP5)
	area("Xilinx 7", f.Xilinx)
	for _, clock := range slices.Sorted(maps.Keys(f.MHz)) {
		fmt.Fprintf(&text, "%-14s %-9s %6.1f MHz on %s, placed and routed\n", d.Top, "ECP5", f.MHz[clock], clock)
	}
	return text.String()
}

// judge names each figure that misses the design's budget or its clock.
func judge(d *design.Design, f *design.Figures) error {
	var misses []error
	over := func(what string, used, budget int) {
		if used > budget {
			misses = append(misses, fmt.Errorf("%d %s, over the budget of %d", used, what, budget))
		}
	}
	if f.ECP5 != nil && d.Budget != nil {
		over("LUTs", f.ECP5.LUTs, d.Budget.LUTs)
		over("multipliers", f.ECP5.Multipliers, d.Budget.Multipliers)
		over("block RAMs", f.ECP5.RAMs, d.Budget.RAMs)
	}
	for clock, mhz := range f.MHz {
		if want := cmp.Or(d.Clocks[clock], targetMHz); mhz < want {
			misses = append(misses, fmt.Errorf("%s reaches %.1f MHz, not %g; route.log has the critical path", clock, mhz, want))
		}
	}
	return errors.Join(misses...)
}

// job runs the tools on one design, in its folder.
type job struct {
	*design.Design
	dir string
}

func (j job) yosys(log, script string) error {
	sources := j.Sources()
	for i, path := range sources {
		// Yosys splits at spaces, which the way to the source tree may hold.
		if relative, err := filepath.Rel(j.dir, path); err == nil {
			sources[i] = relative
		}
	}
	_, err := design.RunTool(j.dir, "yosys", "-l", log, "-p",
		fmt.Sprintf("read_slang --ignore-assertions --unroll-limit 100000 --top %s %s; %s", j.Top, strings.Join(sources, " "), script))
	return err
}

// report is the part of nextpnr's report that is used.
type report struct {
	Utilization map[string]struct{ Used int }
	Fmax        map[string]struct{ Achieved float64 }
}

func (j job) nextpnr(name string, args ...string) (r report, err error) {
	_, err = design.RunTool(j.dir, "nextpnr-ecp5", slices.Concat(device, args, []string{"--log", name + ".log", "--report", name + "-report.json"})...)
	if err != nil {
		return r, err
	}
	return r, j.read(name+"-report.json", &r)
}

func (j job) read(name string, into any) error {
	text, err := os.ReadFile(filepath.Join(j.dir, name))
	if err != nil {
		return err
	}
	return json.Unmarshal(text, into)
}

func (j job) ecp5(f *design.Figures) error {
	if err := j.yosys("ecp5.log", "synth_ecp5 -nowidelut -top "+j.Top+" -json ecp5.json"); err != nil {
		return err
	}
	r, err := j.nextpnr("pack", "--json", "ecp5.json", "--pack-only")
	used := func(cell string) int { return r.Utilization[cell].Used }
	f.ECP5 = &design.Usage{
		Area:      design.Area{LUTs: used("TRELLIS_COMB"), Multipliers: used("MULT18X18D"), RAMs: used("DP16KD")},
		FlipFlops: used("TRELLIS_FF"),
	}
	return err
}

func (j job) route(f *design.Figures) error {
	var netlist map[string]any
	if err := j.read("ecp5.json", &netlist); err != nil {
		return err
	}
	if len(j.Clocks) == 0 {
		registerPorts(netlist, j.Top)
	}
	text, err := json.Marshal(netlist)
	if err != nil {
		return err
	}
	var constraints []byte
	for clock, mhz := range j.Clocks {
		constraints = fmt.Appendf(constraints, "FREQUENCY PORT %q %g MHZ;\n", clock, mhz)
	}
	if err := errors.Join(os.WriteFile(filepath.Join(j.dir, "route.json"), text, 0o666),
		os.WriteFile(filepath.Join(j.dir, "route.lpf"), constraints, 0o666)); err != nil {
		return err
	}
	r, err := j.nextpnr("route", "--json", "route.json", "--lpf", "route.lpf", "--router", "router2", "--freq", fmt.Sprint(targetMHz), "--timing-allow-fail")
	if err == nil && len(r.Fmax) == 0 {
		err = errors.New("nextpnr timed no clock")
	}
	f.MHz = map[string]float64{}
	for net, clock := range r.Fmax {
		f.MHz[strings.TrimSuffix(strings.TrimPrefix(net, "$glbnet$"), "$TRELLIS_IO_IN")] = clock.Achieved
	}
	return err
}

// xilinxLUTs is how many LUTs each primitive occupies, memories and shift registers included.
var xilinxLUTs = map[string]int{
	"INV": 1, "LUT1": 1, "LUT2": 1, "LUT3": 1, "LUT4": 1, "LUT5": 1, "LUT6": 1, "SRL16E": 1, "SRLC32E": 1,
	"RAM32X1S": 1, "RAM64X1S": 1, "RAM128X1S": 2, "RAM256X1S": 4,
	"RAM32X1D": 2, "RAM64X1D": 2, "RAM128X1D": 4, "RAM32M": 4, "RAM64M": 4,
}

func (j job) xilinx(f *design.Figures) error {
	if err := j.yosys("xilinx.log", "synth_xilinx -family xc7 -flatten -noiopad -top "+j.Top+"; tee -o xilinx.json stat -json"); err != nil {
		return err
	}
	var stat struct {
		Design struct {
			Cells map[string]int `json:"num_cells_by_type"`
		}
	}
	if err := j.read("xilinx.json", &stat); err != nil {
		return err
	}
	f.Xilinx = new(design.Usage)
	for cell, n := range stat.Design.Cells {
		switch {
		case xilinxLUTs[cell] > 0:
			f.Xilinx.LUTs += n * xilinxLUTs[cell]
		case strings.HasPrefix(cell, "FD"):
			f.Xilinx.FlipFlops += n
		case cell == "DSP48E1":
			f.Xilinx.Multipliers += n
		case cell == "RAMB18E1":
			f.Xilinx.RAMs += n
		case cell == "RAMB36E1":
			f.Xilinx.RAMs += 2 * n
		case !slices.Contains([]string{"BUFG", "CARRY4", "MUXF7", "MUXF8", "$scopeinfo"}, cell):
			return fmt.Errorf("the area of %s is not known", cell)
		}
	}
	return nil
}
