package cli

import (
	"fmt"
	"io"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/engine/cpu"
)

// maxThreads is far more than a receiver can use.
const maxThreads = 256

// engineFlags choose what runs the FFT and the error correction.
type engineFlags struct {
	linkFlags
	threads int
}

func (f *engineFlags) add(cmd *cobra.Command) {
	f.linkFlags.add(cmd, "what runs the FFT and the error correction", "cpu", "sim", "usb", "spi")
	cmd.Flags().IntVar(&f.threads, "threads", 0, "use at most `N` processor threads (default: all)")
}

// offloadName is the engine's name in [rx.Config].
func (f *engineFlags) offloadName() string {
	if f.name == "cpu" {
		return ""
	}
	return f.name
}

// engineReport is an engine's part of the report on a reception.
type engineReport struct {
	Engine  string       `json:"engine"`
	Offload string       `json:"offload,omitempty"`
	Link    *board.Stats `json:"link,omitempty"`
	// Cycles are the simulator's, and Load is the share of them in which each core was at work.
	Cycles uint64             `json:"cycles,omitempty"`
	Load   map[string]float64 `json:"load,omitempty"`
}

// cores are in the order of the data.
var cores = []struct {
	name    string
	counter uint16
}{{"fft", regs.FFTCycles}, {"demap", regs.DemapCycles}, {"ldpc", regs.LDPCCycles}, {"bch", regs.BCHCycles}, {"ts", regs.TSCycles}}

// writeText adds the engine's own lines, if it has any, to the readable report.
func (r engineReport) writeText(w io.Writer) {
	if s := r.Link; s != nil {
		fmt.Fprintf(w, "Link     offload %s, %.2f MB down, %.2f MB up", r.Offload, float64(s.BytesDown)/1e6, float64(s.BytesUp)/1e6)
		if s.LossesDown+s.LossesUp+s.Outages > 0 {
			fmt.Fprintf(w, "; made good: %d losses down, %d up, %d outages", s.LossesDown, s.LossesUp, s.Outages)
		}
		fmt.Fprintln(w)
	}
	if r.Cycles > 0 {
		var loads []string
		for _, core := range cores {
			loads = append(loads, fmt.Sprintf("%s %.0f %%", core.name, 100*r.Load[core.name]))
		}
		fmt.Fprintf(w, "Cores    %d cycles simulated; at work: %s\n", r.Cycles, strings.Join(loads, ", "))
	}
}

// withEngine calls use with the chosen engine, and then closes it.
func (f *engineFlags) withEngine(cmd *cobra.Command, use func(engine.Engine) error) (engineReport, error) {
	report := engineReport{Engine: f.name}
	if f.threads < 0 || f.threads > maxThreads {
		return report, usagef("--threads must be from 1 to %d", maxThreads)
	}
	if f.threads > 0 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(f.threads))
	}
	if f.name == "cpu" {
		if err := f.validate(cmd); err != nil {
			return report, err
		}
		e := cpu.New(cpu.Options{})
		defer e.Close()
		return report, use(e)
	}
	l, err := f.connect(cmd, "axi")
	if err != nil {
		return report, err
	}
	err = l.with(cmd, func(b *board.Board) error {
		err := use(b)
		report.Offload, report.Link = b.Offload().String(), new(b.Stats())
		if sim := l.simulated; sim != nil {
			report.Cycles, report.Load = sim.Cycles(), map[string]float64{}
			for _, core := range cores {
				report.Load[core.name] = rounded(float64(sim.Peek(core.counter))/float64(max(sim.Peek(regs.Cycles), 1)), 3)
			}
		}
		return err
	})
	return report, err
}
