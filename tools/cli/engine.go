package cli

import (
	"io"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/engine/cpu"
)

// maxThreads is far more than a receiver can use.
const maxThreads = 256

// engineFlags choose what runs the FFT and the error correction.
type engineFlags struct {
	name    string
	threads int
}

func (f *engineFlags) add(cmd *cobra.Command) {
	f.name = "cpu"
	addChoice(cmd, &f.name, "engine", "what runs the FFT and the error correction", "cpu")
	cmd.Flags().IntVar(&f.threads, "threads", 0, "use at most `N` processor threads (default: all)")
}

// engineReport is an engine's part of the report on a reception.
type engineReport struct {
	Engine string `json:"engine"`
}

// writeText adds the engine's own lines, if it has any, to the readable report.
func (engineReport) writeText(io.Writer) {}

// withEngine calls use with the chosen engine, and then closes it.
func (f *engineFlags) withEngine(use func(engine.Engine) error) (engineReport, error) {
	report := engineReport{Engine: f.name}
	if f.threads < 0 || f.threads > maxThreads {
		return report, usagef("--threads must be from 1 to %d", maxThreads)
	}
	if f.threads > 0 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(f.threads))
	}
	e := cpu.New(cpu.Options{})
	defer e.Close()
	return report, use(e)
}
