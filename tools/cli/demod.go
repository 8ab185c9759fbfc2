package cli

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver/file"
	"github.com/aerial/aerial/driver/sdr"
	"github.com/aerial/aerial/phy"
)

type demodCommand struct {
	sampleFlags
	plps   plpChoice
	output string
	json   bool
}

func newDemod() *cobra.Command {
	var c demodCommand
	cmd := &cobra.Command{
		Use:   "demod IN -o OUT.ts",
		Short: "Turn samples into a transport stream",
		Long: `Demodulates a DVB-T2, DVB-T or DVB-C signal. IN is raw I/Q samples, a SigMF recording, - for
standard input, or an SDR: sdr:hackrf, sdr:airspy, sdr:soapy or sdr:uhd, with any of ,gain=N ,ppm=N
,rate=HZ and ,device=ID after it. The standard, the mode and the offsets are found from the signal.
If nothing is received, OUT.ts is not touched.`,
		Example: `  aerial demod capture.cs8 --rate 10e6 -o multiplex.ts
  aerial demod capture.sigmf-meta -o multiplex.ts --json --plot signal.png
  aerial demod capture.cs16 -o multiplex.ts --plp all
  aerial demod sdr:hackrf,gain=48 --frequency 586M --figures -o - | ffplay -`,
		Args: cobra.ExactArgs(1),
		RunE: c.run,
	}
	c.add(cmd)
	c.addFrequency(cmd)
	cmd.Flags().DurationVar(&c.listen, "duration", 0, "SDR: stop after this much `TIME`, such as 30s (default: at an interrupt)")
	c.plps.id = &c.plp
	plp := cmd.Flags().Lookup("plp")
	plp.Value, plp.DefValue = &c.plps, ""
	plp.Usage = "receive the PLP with this id, or all of them into OUT-plpN.ts (default: the first data PLP)"
	addOutput(cmd, &c.output, "write the transport stream to `OUT.ts`, or - for standard output")
	cmd.Flags().BoolVar(&c.json, "json", false, "report in JSON, failures too")
	return cmd
}

func addOutput(cmd *cobra.Command, path *string, usage string) {
	cmd.Flags().StringVarP(path, "output", "o", "", usage)
	cobra.CheckErr(cmd.MarkFlagRequired("output"))
}

func (c *demodCommand) run(cmd *cobra.Command, args []string) error {
	r, err := c.demodulate(cmd, args[0])
	w := reportTo(cmd, c.output, c.plot)
	switch {
	case errors.As(err, new(usageError)):
		return err
	case c.json:
		if failure := new(*phy.Failure); errors.As(err, failure) {
			r.Cause = (*failure).Error()
		} else if err != nil {
			r.Cause = err.Error()
		}
		return errors.Join(err, writeJSON(w, r))
	case err != nil:
		return err
	}
	return r.writeText(w)
}

func (c *demodCommand) demodulate(cmd *cobra.Command, path string) (report, error) {
	nothing := newReport(phy.Status{}, engineReport{Engine: c.engine.name}, 0)
	if c.output == "" {
		return nothing, usagef("-o needs a file's name")
	}
	if c.plps.all && c.output == standardStream {
		return nothing, usagef("--plp all writes a file for each PLP, so -o cannot be standard output")
	}
	if !sdr.IsName(path) && (c.frequency != 0 || c.listen != 0) || c.listen < 0 {
		return nothing, usagef("--frequency and a --duration above 0 are for an SDR")
	}
	if err := c.validate(cmd); err != nil {
		return nothing, err
	}
	samples, err := c.open(cmd, path)
	if errors.Is(err, file.ErrNoFormat) {
		return nothing, usagef("%w; give --format", err)
	} else if err != nil {
		return nothing, err
	}
	defer samples.Close()
	if err := checkOutputs([]string{path, samples.path}, c.output, c.plot); err != nil {
		return nothing, err
	}
	if c.plps.all {
		files, config := &plpFiles{cmd: cmd, path: c.output, inputs: []string{path, samples.path}}, c.config(cmd, samples)
		config.PLP, config.Streams = nil, files.writer
		r, err := c.receive(cmd, c.standard, config, samples, io.Discard)
		r.Outputs = files.files
		return r, errors.Join(err, files.close(r.PLPs))
	}
	out := newOutput(cmd, c.output)
	r, err := c.receiveSamples(cmd, samples, out)
	return r, errors.Join(err, out.Close())
}
