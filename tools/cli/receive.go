package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/file"
	"github.com/aerial/aerial/driver/sdr"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/rx"
)

// pipePatience is how much of an input with no known end is searched, unless --give-up says.
const pipePatience = 10 * time.Second

// receiveFlags are the flags of every command that receives a signal.
type receiveFlags struct {
	engine    engineFlags
	plot      string
	fullScale float64
	figures   bool
}

func (f *receiveFlags) add(cmd *cobra.Command) {
	f.engine.add(cmd)
	cmd.Flags().StringVar(&f.plot, "plot", "", "draw spectrum, constellation and impulse response in `FILE.png`")
	cmd.Flags().BoolVar(&f.figures, "figures", false, "log the signal's figures after each second of it")
	cmd.Flags().Float64Var(&f.fullScale, "full-scale", -30, "the input level in `DBM` that fills the samples' range, for the strength indicator")
}

// sampleInput is a recording, a pipe or a tuned SDR.
type sampleInput struct {
	io.Reader
	io.Closer
	driver.Sampling
	path  string
	size  int64             // bytes, or -1 if that is not known
	queue driver.Backlogger // nil unless it is live
}

// commentary returns the samples, with a log of the reception if one is called for.
func (f *receiveFlags) commentary(cmd *cobra.Command, samples *sampleInput, receiver *rx.Receiver) io.Reader {
	c := &commentator{Reader: samples, out: cmd.ErrOrStderr(), status: receiver.Status, queue: samples.queue, fullScale: f.fullScale}
	switch json, _ := cmd.Flags().GetBool("json"); {
	case f.figures && json:
		c.style = "json"
	case f.figures:
		c.style = "text"
	case c.queue == nil:
		return samples
	}
	return c
}

// receive runs a receiver over samples. The report is valid even with an error.
func (f *receiveFlags) receive(cmd *cobra.Command, standard string, config phy.Config, samples *sampleInput, out io.Writer) (report, error) {
	if math.IsNaN(f.fullScale) || math.Abs(f.fullScale) > 200 {
		return report{}, usagef("--full-scale must be from -200 to 200 dBm")
	}
	var receiver *rx.Receiver
	config.Format, config.Rate, config.Backlog, config.EngineName = samples.Format, samples.Rate, samples.backlog(), f.engine.offloadName()
	ran, err := f.engine.withEngine(cmd, func(e engine.Engine) (err error) {
		config.Standard, config.Engine = standard, e
		if receiver, err = rx.New(config); err != nil {
			if !errors.As(err, new(*phy.Failure)) {
				err = usageError{err}
			}
			return err
		}
		size := samples.size
		if f.figures {
			size = 0 // the log takes the place of the bar
		}
		input, done := watch(cmd, f.commentary(cmd, samples, receiver), size, func() string { return describeProgress(receiver.Status()) })
		defer done()
		// An interrupt ends the input, not the run: what is in flight still comes out.
		return receiver.Run(context.WithoutCancel(cmd.Context()), input, out)
	})
	if receiver == nil {
		return newReport(phy.Status{}, ran, f.fullScale), err
	}
	r := newReport(receiver.Status(), ran, f.fullScale)
	if errors.As(err, new(*phy.Failure)) {
		err = fmt.Errorf("%w (last stage locked: %s)", err, r.Lock)
	}
	if f.plot != "" {
		err = errors.Join(err, writePlot(newOutput(cmd, f.plot), &r, receiver.Scope()))
	}
	return r, err
}

func describeProgress(s phy.Status) string {
	if s.Lock != phy.Packets {
		return "searching"
	}
	return fmt.Sprintf("C/N %.1f dB, %d packets", s.Recent.CN, s.Packets)
}

// sampleFlags are the flags of commands that receive a file or a pipe of samples.
type sampleFlags struct {
	receiveFlags
	standard  string
	format    formatFlag
	rate      hertz
	bandwidth float64
	plp       uint8
	profile   string
	giveUp    float64

	symbolRate  hertz
	qam         int
	lowPriority bool

	// The channel of an SDR, and for how long to receive it if not until an interrupt.
	frequency hertz
	listen    time.Duration
}

func (f *sampleFlags) add(cmd *cobra.Command) {
	f.receiveFlags.add(cmd)
	f.standard = "auto"
	addChoice(cmd, &f.standard, "standard", "the signal's standard: DVB-T2, DVB-T or DVB-C", "auto", "t2", "t", "c")
	addFormat(cmd, &f.format)
	flags := cmd.Flags()
	flags.Var(&f.rate, "rate", "the sample rate (default: from SigMF, or else the standard's own)")
	flags.Float64Var(&f.bandwidth, "bandwidth", 0, "the channel's width in `MHZ`: 1.7, 5, 6, 7, 8 or 10 (default: found by trial)")
	flags.Uint8Var(&f.plp, "plp", 0, "receive the PLP with id `N` (default: the first data PLP)")
	f.profile = "auto"
	addChoice(cmd, &f.profile, "profile", "which to receive where T2-base and T2-Lite share a channel", "auto", "base", "lite")
	flags.Var(&f.symbolRate, "symbol-rate", "DVB-C's symbols in a second (default: found from the signal)")
	flags.IntVar(&f.qam, "qam", 0, "DVB-C's constellation, of `N` points (default: found from the signal)")
	flags.BoolVar(&f.lowPriority, "low-priority", false, "receive the second stream of a hierarchical DVB-T signal")
	flags.Float64Var(&f.giveUp, "give-up", 0, "fail after `SECONDS` of signal with nothing received; 0 is never (default: 10 on a pipe)")
}

func (f *sampleFlags) open(cmd *cobra.Command, path string) (*sampleInput, error) {
	if sdr.IsName(path) {
		return f.tuneSDR(cmd, path)
	}
	s, err := file.OpenSamples(path, file.SampleOptions{Format: f.format.Format, Rate: float64(f.rate)})
	if err != nil {
		return nil, err
	}
	return &sampleInput{Reader: s, Closer: s, Sampling: driver.Sampling{Format: s.Format, Rate: s.Rate}, path: s.Path, size: s.Size}, nil
}

func (f *sampleFlags) validate(cmd *cobra.Command) error {
	switch {
	case cmd.Flags().Changed("rate") && f.rate <= 0:
		return usagef("--rate must be above 0")
	case !(f.giveUp >= 0 && f.giveUp <= 1e9):
		return usagef("--give-up must be 0 or more seconds")
	case cmd.Flags().Changed("symbol-rate") && f.symbolRate <= 0:
		return usagef("--symbol-rate must be above 0")
	case f.symbolRate != 0 || f.qam != 0:
		return f.imply("c", "--symbol-rate and --qam are for DVB-C")
	case f.lowPriority:
		return f.imply("t", "--low-priority is for DVB-T")
	case cmd.Flags().Changed("plp") || cmd.Flags().Changed("profile"):
		return f.imply("t2", "--plp and --profile are for DVB-T2")
	}
	return nil
}

// imply settles the standard, for a flag that only one has.
func (f *sampleFlags) imply(standard, otherwise string) error {
	if f.standard != "auto" && f.standard != standard {
		return usagef("%s, not for --standard %s", otherwise, f.standard)
	}
	f.standard = standard
	return nil
}

// config returns what the flags ask of a receiver.
func (f *sampleFlags) config(cmd *cobra.Command, samples *sampleInput) phy.Config {
	config := phy.Config{
		Bandwidth: f.bandwidth, LowPriority: f.lowPriority, SymbolRate: float64(f.symbolRate), QAM: f.qam,
		Profile: map[string]phy.Profile{"base": phy.Base, "lite": phy.Lite}[f.profile],
	}
	if cmd.Flags().Changed("plp") {
		config.PLP = &f.plp
	}
	config.Patience = time.Duration(f.giveUp * float64(time.Second))
	if !cmd.Flags().Changed("give-up") && samples.size < 0 {
		config.Patience = pipePatience
	}
	return config
}

func (f *sampleFlags) receiveSamples(cmd *cobra.Command, samples *sampleInput, out io.Writer) (report, error) {
	return f.receive(cmd, f.standard, f.config(cmd, samples), samples, out)
}
