package cli

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/testbench/conformance"
)

type conformanceFlags struct {
	linkFlags
	market, junit, html string
	only                []string
	full, json          bool
}

func newConformance() *cobra.Command {
	var f conformanceFlags
	cmd := &cobra.Command{
		Use:   "conformance",
		Short: "Run the operators' requirements, clause by clause",
		Long: `Conformance runs the receiver on the simulated air, in a scenario for each requirement, and
gives each a verdict with what was measured. It exits 1 if any fails. It stores nothing.`,
		Example: `  aerial conformance --market ge --html report.html
  aerial conformance --only GE-048 --full
  aerial conformance --only GE-047 --engine sim --junit report.xml`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	f.add(cmd, "what receives DVB-T2", "cpu", "sim", "usb", "spi")
	addChoice(cmd, &f.market, "market", "whose requirements (default: all)", "au", "dk-yousee", "ge")
	flags := cmd.Flags()
	flags.StringSliceVar(&f.only, "only", nil, "run only the requirement `ID`; may be repeated, or a list with commas")
	flags.BoolVar(&f.full, "full", false, "use the operator's durations, and every combination (hours)")
	flags.BoolVar(&f.json, "json", false, "print the report as JSON")
	flags.StringVar(&f.junit, "junit", "", "also write it as JUnit XML to `FILE`")
	flags.StringVar(&f.html, "html", "", "also write it as one page, with plots, to `FILE`")
	return cmd
}

func (f *conformanceFlags) run(cmd *cobra.Command) error {
	chosen, err := conformance.Select(f.market, f.only...)
	if err != nil {
		return usageError{err}
	}
	if err := errors.Join(f.validate(cmd), checkOutputs(nil, f.junit, f.html, f.vcd)); err != nil {
		return err
	}
	options := conformance.Options{Serial: f.name == "usb" || f.name == "spi" || f.vcd != ""}
	options.Full = f.full
	if f.name != "cpu" {
		options.OpenEngine = func(ctx context.Context) (engine.Engine, error) { return f.openBoard(ctx, cmd) }
		// A missing board is one error, not a failure of every requirement.
		e, err := options.OpenEngine(cmd.Context())
		if err != nil {
			return err
		}
		if err := e.Close(); err != nil {
			return err
		}
	}
	var done func()
	options.Progress, done = countUp(cmd, "scenarios")
	report, err := conformance.Run(cmd.Context(), chosen, options)
	if done(); err != nil {
		return fmt.Errorf("stopped before every scenario had run: %w", err)
	}
	report.Version, report.Engine = version(), f.name
	show := report.WriteText
	if f.json {
		show = report.WriteJSON
	}
	err = errors.Join(show(reportTo(cmd, f.junit, f.html)), writeTo(cmd, f.junit, report.WriteJUnit), writeTo(cmd, f.html, report.WriteHTML))
	if failed := report.Count(conformance.Fail); err == nil && failed > 0 {
		return fmt.Errorf("%d of %d requirements failed", failed, len(report.Results))
	}
	return err
}

// linkedBoard is a board whose closing closes its link too.
type linkedBoard struct {
	*board.Board
	link *link
}

func (b linkedBoard) Close() error { return errors.Join(b.Board.Close(), b.link.close()) }

func (f *linkFlags) openBoard(ctx context.Context, cmd *cobra.Command) (engine.Engine, error) {
	l, err := f.connect(cmd, "axi")
	if err != nil {
		return nil, err
	}
	b, err := board.Open(ctx, l.Transport, l.options)
	if err != nil {
		return nil, errors.Join(err, l.close())
	}
	return linkedBoard{b, l}, nil
}

// writeTo writes a file, unless it has no name.
func writeTo(cmd *cobra.Command, path string, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	out := newOutput(cmd, path)
	return errors.Join(write(out), out.Close())
}
