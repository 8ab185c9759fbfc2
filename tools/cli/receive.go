package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver/file"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/t2"
	"github.com/aerial/aerial/phy/t2/demod"
)

// pipePatience is how much of an input with no known end is searched, unless --give-up says.
const pipePatience = 10 * time.Second

// receiveFlags are the flags of every command that receives a signal.
type receiveFlags struct {
	engine    engineFlags
	plot      string
	fullScale float64
}

func (f *receiveFlags) add(cmd *cobra.Command) {
	f.engine.add(cmd)
	cmd.Flags().StringVar(&f.plot, "plot", "", "draw spectrum, constellation and impulse response in `FILE.png`")
	cmd.Flags().Float64Var(&f.fullScale, "full-scale", -30, "the input level in `DBM` that fills the samples' range, for the strength indicator")
}

// receive runs a receiver over samples, of size bytes if that is not negative. The report is
// valid even with an error.
func (f *receiveFlags) receive(cmd *cobra.Command, config demod.Config, samples io.Reader, size int64, out io.Writer) (report, error) {
	if math.IsNaN(f.fullScale) || math.Abs(f.fullScale) > 200 {
		return report{}, usagef("--full-scale must be from -200 to 200 dBm")
	}
	var receiver *demod.Receiver
	config.Scope = f.plot != ""
	ran, err := f.engine.withEngine(cmd, func(e engine.Engine) (err error) {
		config.Engine = e
		if receiver, err = demod.New(config); err != nil {
			if !errors.As(err, new(*demod.Failure)) {
				err = usageError{err}
			}
			return err
		}
		input, done := watch(cmd, samples, size, func() string { return describeProgress(receiver.Status()) })
		defer done()
		// An interrupt ends the input, not the run: what is in flight still comes out.
		return receiver.Run(context.WithoutCancel(cmd.Context()), input, out)
	})
	if receiver == nil {
		return newReport(demod.Status{}, ran, f.fullScale), err
	}
	r := newReport(receiver.Status(), ran, f.fullScale)
	if errors.As(err, new(*demod.Failure)) {
		err = fmt.Errorf("%w (last stage locked: %s)", err, r.Lock)
	}
	if f.plot != "" {
		err = errors.Join(err, writePlot(newOutput(cmd, f.plot), &r, receiver.Scope()))
	}
	return r, err
}

func describeProgress(s demod.Status) string {
	if s.Lock < demod.Packets {
		return "searching"
	}
	return fmt.Sprintf("C/N %.1f dB, %d packets", s.CN, s.Packets)
}

// sampleFlags are the flags of commands that receive a file or a pipe of samples.
type sampleFlags struct {
	receiveFlags
	standard  string
	format    formatFlag
	rate      hertz
	bandwidth float64
	plp       uint8
	giveUp    float64
}

func (f *sampleFlags) add(cmd *cobra.Command) {
	f.receiveFlags.add(cmd)
	f.standard = "auto"
	addChoice(cmd, &f.standard, "standard", "the signal's standard; only DVB-T2 is received", "auto", "t2", "t", "c")
	addFormat(cmd, &f.format)
	flags := cmd.Flags()
	flags.Var(&f.rate, "rate", "the sample rate (default: from SigMF, or else the standard's own)")
	flags.Float64Var(&f.bandwidth, "bandwidth", 0, "the channel's width in `MHZ`: 1.7, 5, 6, 7, 8 or 10 (default: found by trial)")
	flags.Uint8Var(&f.plp, "plp", 0, "receive the PLP with id `N` (default: the first data PLP)")
	flags.Float64Var(&f.giveUp, "give-up", 0, "fail after `SECONDS` of signal with nothing received; 0 is never (default: 10 on a pipe)")
}

func (f *sampleFlags) open(path string) (*file.Samples, error) {
	return file.OpenSamples(path, file.SampleOptions{Format: f.format.Format, Rate: float64(f.rate)})
}

func (f *sampleFlags) validate(cmd *cobra.Command) error {
	switch {
	case cmd.Flags().Changed("rate") && f.rate <= 0:
		return usagef("--rate must be above 0")
	case !(f.giveUp >= 0 && f.giveUp <= 1e9):
		return usagef("--give-up must be 0 or more seconds")
	case f.standard == "t" || f.standard == "c":
		return fmt.Errorf("--standard %s: this version receives only DVB-T2", f.standard)
	}
	return nil
}

func (f *sampleFlags) receiveSamples(cmd *cobra.Command, samples *file.Samples, out io.Writer) (report, error) {
	config := demod.Config{Format: samples.Format, Rate: samples.Rate, Bandwidth: t2.Bandwidth(f.bandwidth)}
	if cmd.Flags().Changed("plp") {
		config.PLP = &f.plp
	}
	config.Patience = time.Duration(f.giveUp * float64(time.Second))
	if !cmd.Flags().Changed("give-up") && samples.Size < 0 {
		config.Patience = pipePatience
	}
	return f.receive(cmd, config, samples, samples.Size, out)
}
