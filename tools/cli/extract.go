package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver/linuxdvb"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/remux"
	"github.com/aerial/aerial/internal/dvb/t2mi"
	"github.com/aerial/aerial/sim/airfile"
)

type extractCommand struct {
	sourceFlags
	airFlags
	service, pid idFlag
	output       string
	controlWord  string
	key          *fixedKey
}

func newExtract() *cobra.Command {
	c := extractCommand{service: idFlag{bits: 16}, pid: idFlag{bits: 13}}
	cmd := &cobra.Command{
		Use:   "extract SOURCE (--service SID | --t2mi PID | --control-word HEX) -o OUT.ts",
		Short: "Take one service out of a multiplex, or a PLP out of a T2-MI feed",
		Long: `With --service, writes that service as a stream of its own, with tables that describe it alone.
With --t2mi, writes the stream inside a T2-MI feed; with both, a service of that stream.
With --control-word, descrambles with that fixed test key; with it alone, the whole multiplex.
SOURCE is as for 'aerial inspect'; - is standard input.`,
		Example: `  aerial extract multiplex.ts --service 257 -o channel.ts
  aerial extract feed.ts --t2mi 0x1000 --plp 1 -o multiplex.ts
  aerial extract australia.toml --service 0x811 --duration 1m -o - | ffplay -`,
		Args: cobra.ExactArgs(1),
		RunE: c.run,
	}
	c.add(cmd)
	c.addAir(cmd)
	c.addFrequency(cmd)
	flags := cmd.Flags()
	flags.Var(&c.service, "service", "the service's id, as `SID` in 'aerial inspect'")
	flags.Var(&c.pid, "t2mi", "the `PID` of a T2-MI feed")
	flags.StringVar(&c.controlWord, "control-word", "", "descramble with a fixed key: 16 `HEX` digits for DVB-CSA2 (12 without checksums), 32 for DVB-CISSA")
	flags.StringVarP(&c.output, "output", "o", "", "write the stream to `FILE`; - is standard output")
	cobra.CheckErr(cmd.MarkFlagRequired("output"))
	cmd.MarkFlagsOneRequired("service", "t2mi", "control-word")
	return cmd
}

func (c *extractCommand) run(cmd *cobra.Command, args []string) error {
	c.listen = cmp.Or(c.duration, packetDuration)
	if err := errors.Join(c.validate(cmd), c.validateAir(cmd, args[0]), checkOutputs(args, c.output, c.plot)); err != nil {
		return err
	}
	if c.output == "" {
		return usagef("--output is empty")
	}
	if cmd.Flags().Changed("control-word") {
		var err error
		if c.key, err = parseFixedKey(c.controlWord); err != nil {
			return err
		}
	}
	out := newOutput(cmd, c.output)
	e, err := c.extract(cmd, args[0], out)
	if err := errors.Join(err, out.Close()); err != nil {
		return err
	}
	if e.written == 0 {
		return fmt.Errorf("%s: %w", shownName(args[0]), errors.Join(c.whyNothing(e), c.notSamples))
	}
	w := reportTo(cmd, c.output, c.plot)
	fmt.Fprintf(w, "Wrote %d packets", e.written)
	if e.service != nil {
		fmt.Fprintf(w, " of service %d", c.service.value)
	}
	if e.feed != nil {
		fmt.Fprintf(w, " from PLP %d; the feed has PLPs %v", e.feed.PLP, e.feed.PLPs)
	}
	fmt.Fprintln(w, ".")
	if c.key != nil {
		c.key.warn(cmd)
	}
	if e.feed != nil && e.feed.Reader.Gaps+e.feed.Unpacker.BadHeaders > 0 {
		warn(cmd, "packets are missing: the feed has %d gaps and %d baseband frames that cannot be read", e.feed.Reader.Gaps, e.feed.Unpacker.BadHeaders)
	}
	return nil
}

func (c *extractCommand) newExtraction(cmd *cobra.Command, out io.Writer) *extraction {
	e := &extraction{out: out, key: c.key, pid: uint16(c.pid.value)}
	if cmd.Flags().Changed("t2mi") {
		e.feed = &t2mi.Extractor{PLP: c.plp, HasPLP: cmd.Flags().Changed("plp")}
	}
	if cmd.Flags().Changed("service") {
		e.service = remux.NewService(uint16(c.service.value))
	}
	return e
}

func (c *extractCommand) extract(cmd *cobra.Command, path string, out io.Writer) (*extraction, error) {
	e := c.newExtraction(cmd, out)
	if !airfile.IsName(path) {
		signal, err := c.read(cmd, path, nil, e)
		if err == nil && signal == nil && e.feed == nil && cmd.Flags().Changed("plp") && !linuxdvb.IsName(path) {
			warn(cmd, "--plp means nothing in a transport stream without --t2mi")
		}
		return e, errors.Join(err, e.flush())
	}
	a, err := c.loadAir(cmd, path, &c.sourceFlags)
	if err != nil {
		return nil, err
	}
	var listed []uint16
	for _, t := range a.chosen { // the first that has it
		e = c.newExtraction(cmd, out)
		_, err := a.receive(cmd.Context(), t, e)
		if err := errors.Join(err, e.flush()); err != nil || e.written > 0 {
			return e, err
		}
		listed = append(listed, e.listed...)
	}
	slices.Sort(listed)
	e.listed = slices.Compact(listed)
	return e, nil
}

func (c *extractCommand) whyNothing(e *extraction) error {
	const mostNamed = 50
	switch id := uint16(c.service.value); {
	case slices.Contains(e.listed, id):
		return fmt.Errorf("the PAT lists service %d, but its PMT never comes", id)
	case len(e.listed) > 0:
		return fmt.Errorf("no service %d: the services are %v", id, e.listed[:min(len(e.listed), mostNamed)])
	case e.packets == 0:
		return errors.New("no transport stream packets; if it is samples, give --format")
	case e.feed != nil && len(e.feed.PLPs) == 0:
		return fmt.Errorf("no T2-MI baseband frame on PID 0x%04X: 'aerial inspect' lists the PIDs", e.pid)
	case e.feed != nil && !slices.Contains(e.feed.PLPs, e.feed.PLP):
		return fmt.Errorf("no PLP %d: the feed has PLPs %v", e.feed.PLP, e.feed.PLPs)
	case e.feed != nil && e.feed.Unpacker.Packets == 0:
		return fmt.Errorf("PLP %d holds no transport stream packet", e.feed.PLP)
	}
	return errors.New("no PAT, so no service can be found")
}

// extraction is the writer that a source's bytes go to.
type extraction struct {
	out     io.Writer
	pid     uint16
	feed    *t2mi.Extractor // nil unless one is asked for
	service *remux.Service  // likewise
	key     *fixedKey       // likewise

	framer           ts.Framer
	inner, ready     []byte
	packets, written int64
	listed           []uint16 // after flush
}

func (e *extraction) Write(p []byte) (int, error) {
	e.framer.Push(p, e.take)
	return len(p), e.send()
}

func (e *extraction) flush() error {
	if e.framer.Flush(e.take); e.service != nil {
		e.listed = e.service.Listed()
	}
	return e.send()
}

func (e *extraction) take(p *ts.Packet) {
	switch e.packets++; {
	case e.feed == nil && e.service == nil:
		e.ready = append(e.ready, p[:]...)
	case e.feed == nil:
		e.ready = e.service.Append(e.ready, p)
	case p.PID() != e.pid:
	case e.service == nil:
		e.ready = e.feed.Append(e.ready, p)
	default:
		e.inner = e.feed.Append(e.inner[:0], p)
		for packet := range slices.Chunk(e.inner, ts.PacketSize) {
			e.ready = e.service.Append(e.ready, (*ts.Packet)(packet))
		}
	}
}

func (e *extraction) send() error {
	if len(e.ready) == 0 {
		return nil
	}
	if e.key != nil {
		e.key.descramble(e.ready)
	}
	n, err := e.out.Write(e.ready)
	e.ready, e.written = e.ready[:0], e.written+int64(n/ts.PacketSize)
	return err
}
