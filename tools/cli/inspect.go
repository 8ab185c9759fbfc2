package cli

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver/file"
	"github.com/aerial/aerial/host/inspect"
)

type inspectCommand struct {
	sampleFlags
	json bool

	notSamples error // why the source was taken for a stream, unless its name says so
}

func newInspect() *cobra.Command {
	var c inspectCommand
	cmd := &cobra.Command{
		Use:   "inspect SOURCE",
		Short: "Say what a stream holds, and what is wrong with it",
		Long: `Lists services, channel numbers, events and errors. SOURCE is a transport stream, or samples as
for 'aerial demod'; - is standard input. Nothing is stored.`,
		Example: `  aerial inspect multiplex.ts
  aerial inspect capture.cs16 --rate 10e6 --json`,
		Args: cobra.ExactArgs(1),
		RunE: c.run,
	}
	c.add(cmd)
	cmd.Flags().BoolVar(&c.json, "json", false, "report in JSON")
	return cmd
}

func (c *inspectCommand) run(cmd *cobra.Command, args []string) error {
	if err := errors.Join(c.validate(cmd), checkOutputs(args, c.plot)); err != nil {
		return err
	}
	analyser := inspect.New(inspect.Options{})
	signal, err := c.read(cmd, args[0], analyser)
	if err := errors.Join(err, analyser.Close()); err != nil {
		return err
	}
	contents, w := analyser.Report(), reportTo(cmd, c.plot)
	switch {
	case contents.Packets == 0:
		return errors.Join(fmt.Errorf("%s holds no transport stream packets; if it is samples, give --format", args[0]), c.notSamples)
	case c.json:
		return writeJSON(w, struct {
			*inspect.Report
			Signal *report `json:"signal,omitempty"`
		}{contents, signal})
	case signal != nil:
		if err := signal.writeText(w); err != nil {
			return err
		}
		fmt.Fprintln(w)
	}
	return contents.WriteText(w)
}

// read copies a source's packets to out. Its report is nil if the source is not samples.
func (c *inspectCommand) read(cmd *cobra.Command, path string, out io.Writer) (*report, error) {
	if c.format.Format != 0 || !slices.Contains([]string{".ts", ".m2ts"}, strings.ToLower(filepath.Ext(path))) {
		samples, err := c.open(path)
		if err == nil {
			defer samples.Close()
			signal, err := c.receiveSamples(cmd, samples, out)
			return &signal, err
		}
		if !errors.Is(err, file.ErrNoFormat) {
			return nil, err
		}
		c.notSamples = err
	}
	if c.plot != "" {
		return nil, usagef("--plot needs samples, and %s is taken for a transport stream", path)
	}
	f, size, err := openInput(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	input, done := watch(cmd, f, size, func() string { return "reading" })
	defer done()
	_, err = io.Copy(out, input)
	return nil, err
}
