package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/radio"
	"github.com/aerial/aerial/driver/sdr"
	"github.com/aerial/aerial/host/scan"
	"github.com/aerial/aerial/phy/engine"
)

// sdrCommands is the file, in the data directory, of the user's own capture commands.
const sdrCommands = "sdr.toml"

// addFrequency is for a command that receives one channel.
func (f *sampleFlags) addFrequency(cmd *cobra.Command) {
	cmd.Flags().Var(&f.frequency, "frequency", "the centre of the channel to tune to, such as 586M")
}

func (f *sampleFlags) openSDR(cmd *cobra.Command, name string) (*sdr.Tuner, error) {
	dir, err := dataDir(cmd)
	if err != nil {
		return nil, err
	}
	programs, err := sdr.Load(filepath.Join(dir, sdrCommands))
	if err != nil {
		return nil, err
	}
	r, err := sdr.Parse(name, programs)
	if err != nil {
		return nil, usageError{err}
	}
	if f.rate != 0 || f.format.Format != 0 {
		return nil, usagef("--rate and --format are for recordings; an SDR's rate goes in its name, as in sdr:hackrf,rate=12M")
	}
	if r.FullScale == nil && cmd.Flags().Changed("full-scale") {
		r.FullScale = &f.fullScale
	}
	return sdr.Open(r, func(err error) {
		if cmd.Context().Err() == nil { // an interrupt reaches the program too
			fmt.Fprintf(cmd.ErrOrStderr(), "aerial: %v\n", err)
		}
	})
}

// sdrSource makes a frontend of an SDR.
func (f *sourceFlags) sdrSource(cmd *cobra.Command, name string) (source, error) {
	tuner, err := f.openSDR(cmd, name)
	if err != nil {
		return source{}, err
	}
	frontend := radio.New(tuner, func(context.Context) (engine.Engine, error) { return f.lendEngine(cmd) })
	return source{scan: scan.Aerial(frontend), frontend: frontend}, nil
}

// tuneSDR returns the samples of the channel that the flags name.
func (f *sampleFlags) tuneSDR(cmd *cobra.Command, name string) (*sampleInput, error) {
	if f.frequency < 1e6 || f.frequency > 1e10 {
		return nil, usagef("an SDR needs --frequency, from 1M to 10000M")
	}
	tuner, err := f.openSDR(cmd, name)
	if err != nil {
		return nil, err
	}
	sampling, err := tuner.Tune(cmd.Context(), driver.Frequency(math.Round(float64(f.frequency))), driver.Frequency(math.Round(1e6*cmp.Or(f.bandwidth, 8))))
	if err != nil {
		return nil, errors.Join(err, tuner.Close())
	}
	if dBm, known := tuner.FullScale(); known {
		f.fullScale = dBm
	}
	in := &sampleInput{Reader: liveSamples{cmd.Context(), tuner}, Closer: tuner, Sampling: sampling, path: name, size: -1, queue: tuner}
	if f.listen > 0 {
		in.size = int64(f.listen.Seconds()*sampling.Rate) * int64(sampling.Format.Size())
		in.Reader = io.LimitReader(in.Reader, in.size)
	}
	return in, nil
}

// liveSamples end at an interrupt.
type liveSamples struct {
	ctx   context.Context
	tuner driver.Tuner
}

func (l liveSamples) Read(p []byte) (int, error) {
	n, err := l.tuner.Read(l.ctx, p)
	if l.ctx.Err() != nil {
		return n, io.EOF
	}
	return n, err
}

// backlog returns the function that [rx.Config] wants, which is nil for a recording.
func (in *sampleInput) backlog() func() time.Duration {
	if in.queue == nil {
		return nil
	}
	return func() time.Duration {
		waiting, _ := in.queue.Backlog()
		return waiting
	}
}
