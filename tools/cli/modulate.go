package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/internal/sim/air"
)

type modulateCommand struct {
	output  string
	mode    string
	format  formatFlag
	frames  int
	seconds float64
	channel air.Channel
	json    bool
}

func newModulate() *cobra.Command {
	var c modulateCommand
	cmd := &cobra.Command{
		Use:   "modulate IN.ts... -o OUT --mode M",
		Short: "Make a test signal from a transport stream",
		Long: `Transmits packets in DVB-T2, DVB-T or DVB-C, through a simulated channel, into a file of samples.
The packets go as they are, at the mode's rate: once, with null packets to end the last frame, or
over and over if a length is given. The same arguments give the same samples.

A mode is t2:, t: or c: and KEY=VALUE,… with the keys below (defaults shown), or one of the names
` + strings.Join(air.WaveformNames(), " ") + `

t2: fft=32k ext=1 gi=1/16 pp=4 bw=8 papr=off    qam=256 rate=2/3 frame=normal rot=1 hem=1
    l1=64 version=1.1.1 l1-scrambled=0          symbols, blocks and ti: as many as fit
    miso=0 lite=0 fef=SAMPLES subslices=1       type=1 span=1 interval=1 npd=0 nulls=0 issy=off
t:  fft=8k gi=1/16 qam=64 rate=3/4 bw=8 cell=0  alpha=0, or with 1, 2 or 4: lp-rate stream=hp
c:  qam=256 symbol-rate=6875000

Several inputs go in a DVB-T2 PLP each. They share the frame evenly, unless the mode describes
them: plp=ID begins the keys of one. docs/dvb-t2.md has them all.`,
		Example: `  aerial modulate in.ts -o air.cs16 --mode ms3 --cn 22
  aerial modulate in.ts -o air.cs8 --mode t2:fft=8k,gi=1/8,pp=2,qam=64 --rate 10e6 \
      --seconds 2 --echo 40:-6 --cfo 12000 --ppm 20 --cn 20
  aerial modulate a.ts b.ts -o air.cs16 --mode t2:plp=9,type=common,qam=16,plp=0,plp=1,qam=64`,
		Args: cobra.RangeArgs(1, 255),
		RunE: c.run,
	}
	addOutput(cmd, &c.output, "write the samples to `OUT`, or - for standard output")
	addFormat(cmd, &c.format)
	flags := cmd.Flags()
	flags.StringVar(&c.mode, "mode", "", "the transmission mode `M`")
	flags.IntVar(&c.frames, "frames", 0, "send `N` frames")
	flags.Float64Var(&c.seconds, "seconds", 0, "send `S` seconds, rounded up to whole frames")
	flags.Var((*hertz)(&c.channel.Rate), "rate", "the sample rate (default: the mode's own)")
	for _, i := range air.Impairments() {
		flags.Var(impairmentFlag{i, &c.channel}, i.Name, i.Help)
	}
	flags.Float64Var(&c.channel.ClockPPM, "ppm", 0, "run the sample clock `PPM` fast")
	flags.BoolVar(&c.channel.Invert, "invert", false, "mirror the spectrum")
	flags.Var((*hertz)(&c.channel.CarrierOffset), "cfo", "put the signal's centre at this frequency")
	flags.Float64Var(&c.channel.CN, "cn", 0, "add white noise for a C/N of `DB` (default: none)")
	flags.Uint64Var(&c.channel.Seed, "seed", 1, "seed all that is random with `N`")
	flags.BoolVar(&c.json, "json", false, "report in JSON")
	cmd.MarkFlagsMutuallyExclusive("frames", "seconds")
	cobra.CheckErr(cmd.MarkFlagRequired("mode"))
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("mode", cobra.FixedCompletions(air.WaveformNames(), cobra.ShellCompDirectiveNoFileComp)))
	return cmd
}

// impairmentFlag adds to a channel.
type impairmentFlag struct {
	air.Impairment
	channel *air.Channel
}

func (f impairmentFlag) Set(text string) error { return f.Apply(f.channel, text) }
func (f impairmentFlag) Type() string          { return f.Syntax }
func (impairmentFlag) String() string          { return "" }

// parse reads the flags that need more than their own value. No length is air.MaxFrames.
func (c *modulateCommand) parse(cmd *cobra.Command, inputs int) (air.Waveform, error) {
	mode, err := air.ParseWaveform(c.mode)
	if err == nil {
		mode, err = sharePLPs(mode, inputs)
	}
	if err != nil {
		return mode, err
	}
	c.channel.Noisy = cmd.Flags().Changed("cn")
	if c.format.Format == 0 && c.format.Set(strings.TrimPrefix(filepath.Ext(c.output), ".")) != nil {
		return mode, fmt.Errorf("the name %q does not tell the sample format: give --format", c.output)
	}
	switch frames := math.Ceil(c.seconds / mode.FrameSeconds()); {
	case cmd.Flags().Changed("frames"):
	case !cmd.Flags().Changed("seconds"):
		c.frames = air.MaxFrames
	case frames > 0 && frames < air.MaxFrames:
		c.frames = int(frames)
	default:
		return mode, fmt.Errorf("--seconds must be above 0, and under %.0f in this mode", air.MaxFrames*mode.FrameSeconds())
	}
	return mode, nil
}

func (c *modulateCommand) run(cmd *cobra.Command, args []string) error {
	mode, err := c.parse(cmd, len(args))
	if err != nil {
		return usageError{err}
	}
	feed, err := c.newFeeds(mode, args)
	if err != nil {
		return usageError{err}
	}
	if err := checkOutputs(args, c.output); err != nil {
		return err
	}
	if err := feed.open(args); err != nil {
		_ = feed.close() // its error is this one
		return err
	}

	size := int64(-1)
	if c.frames < air.MaxFrames {
		size = feed.signal.Samples() * int64(c.format.Size())
	}
	samples, done := watch(cmd, feed.signal, size, func() string { return "modulating" })
	out := newOutput(cmd, c.output)
	written, err := io.Copy(out, samples)
	done()
	if err := errors.Join(err, feed.close(), out.Close()); err != nil {
		return err
	}
	return c.report(reportTo(cmd, c.output), mode, feed, written/int64(c.format.Size()))
}

func (c *modulateCommand) report(w io.Writer, mode air.Waveform, feed *feeds, samples int64) error {
	type plp struct {
		ID      uint8   `json:"plp"`
		Packets int64   `json:"packets"`
		BitRate float64 `json:"ts_bit_rate"`
	}
	rate, sent, streams, plps := feed.signal.Rate(), int64(0), "", []plp{}
	for i, input := range feed.all {
		if sent += input.sent; len(feed.all) == 1 {
			streams = fmt.Sprintf("Stream   %d packets at %.3f Mbit/s\n", sent, mode.BitRate()/1e6)
			break
		}
		p := feed.plps[i]
		streams += fmt.Sprintf("PLP %-4d %d packets at %.3f Mbit/s, %v\n", p.ID, input.sent, p.BitRate/1e6, p.Coding)
		plps = append(plps, plp{p.ID, input.sent, p.BitRate})
	}
	if c.json {
		return writeJSON(w, map[string]any{
			"mode": mode.String(), "format": c.format.String(), "rate": rate, "samples": samples,
			"seconds": float64(samples) / rate, "packets": sent, "ts_bit_rate": mode.BitRate(), "plps": plps,
		})
	}
	_, err := fmt.Fprintf(w, "Mode     %s\n%sSamples  %.2f s of %v at %.10g Hz\n",
		mode.Describe(), streams, float64(samples)/rate, c.format.Format, rate)
	return err
}
