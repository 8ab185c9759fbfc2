package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/scan"
	"github.com/aerial/aerial/internal/host/inspect"
	"github.com/aerial/aerial/internal/host/listing"
	"github.com/aerial/aerial/sim/airfile"
)

type inspectCommand struct {
	sourceFlags
	marketFlags
	airFlags
	json bool
}

func newInspect() *cobra.Command {
	var c inspectCommand
	cmd := &cobra.Command{
		Use:   "inspect SOURCE",
		Short: "Say what a stream holds, and what is wrong with it",
		Long: `Lists services, channel numbers, events and errors. SOURCE is a transport stream, a pcap, samples
as for 'aerial demod', an air file, dvb:N, sdr:NAME, or a udp://, rtp:// or http:// feed; - is
standard input. Nothing is stored.`,
		Example: `  aerial inspect multiplex.ts
  aerial inspect multiplex.ts --market au
  aerial inspect capture.cs16 --rate 10e6 --json
  aerial inspect dvb:0 --frequency 586M
  aerial inspect rtp://239.1.1.1:5004 --duration 5s
  aerial inspect georgia.toml --multiplex 474`,
		Args: cobra.ExactArgs(1),
		RunE: c.run,
	}
	c.sourceFlags.add(cmd)
	c.addAir(cmd)
	c.addFrequency(cmd)
	c.marketFlags.add(cmd, "read channel numbers as this market does, and add its line-up")
	cmd.Flags().BoolVar(&c.json, "json", false, "report in JSON")
	return cmd
}

func (c *inspectCommand) run(cmd *cobra.Command, args []string) error {
	c.listen = cmp.Or(c.duration, packetDuration)
	if err := errors.Join(c.validate(cmd), c.validateAir(cmd, args[0]), checkOutputs(args, c.plot)); err != nil {
		return err
	}
	options, rules, err := c.options(cmd)
	if err != nil {
		return err
	}
	if airfile.IsName(args[0]) {
		return c.runAir(cmd, args[0], options)
	}
	analyser := inspect.New(options)
	var signal *report
	var channels []lineup.Channel
	if rules == nil {
		signal, err = c.read(cmd, args[0], nil, analyser)
	} else {
		var heard scan.Result
		heard, err = scan.Recording(shownName(args[0]), func(_ context.Context, _ driver.Tuning, w io.Writer) (status driver.Status, err error) {
			signal, err = c.read(cmd, args[0], nil, io.MultiWriter(analyser, w))
			return status, err
		})(cmd.Context(), scan.Options{Network: rules.Network})
		state := lineup.State{Settings: c.settings(cmd, lineup.Settings{Market: c.market})}
		state.Install(*rules, heard.Found)
		channels = lineup.Build(&state, *rules, lineup.Viewer{Charset: func(uint16) text.Charset { return options.Charset }}).Channels
	}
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
			Signal   *report          `json:"signal,omitempty"`
			Channels []lineup.Channel `json:"channels,omitzero"`
		}{contents, signal, channels})
	case signal != nil:
		if err := signal.writeText(w); err != nil {
			return err
		}
		fmt.Fprintln(w)
	}
	if err := contents.WriteText(w); err != nil || rules == nil {
		return err
	}
	fmt.Fprintf(w, "\nLine-up in market %s\n", c.market)
	return listing.WriteText(w, channels)
}

// options returns the analyser's options, and the market's rules if one is named.
func (c *inspectCommand) options(cmd *cobra.Command) (o inspect.Options, _ *lineup.Rules, err error) {
	if o.Charset, err = c.parseCharset(); err != nil {
		return o, nil, err
	}
	settings := c.settings(cmd, lineup.Settings{Market: c.market})
	rules, err := c.rules(cmd, settings)
	if err != nil || c.market == "" {
		return o, nil, err
	}
	o.Numbers = rules.Numbers
	return o, &rules, nil
}
