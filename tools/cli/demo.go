package cli

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/internal/host/inspect"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/internal/sim/headend"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/iq"
)

// The demo is a rooftop aerial and a cheap radio, on a mode like the UK's with shorter frames.
const (
	demoMode   = "t2:fft=32k,gi=1/128,pp=7,qam=256,rate=2/3,symbols=19"
	demoFrames = 4
	demoFormat = iq.CS8
)

var demoChannel = air.Channel{
	Echoes: []air.Echo{{DelayMicros: 9, GainDB: -14, PhaseDegrees: 40}},
	Rate:   10e6, ClockPPM: 18, CarrierOffset: -10_500, Noisy: true, CN: 25, Seed: 1,
}

func newDemo() *cobra.Command {
	var c serveCommand
	var serve bool
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Put a small network on the simulated air, and receive it",
		Long: `Builds a multiplex, transmits it in DVB-T2 through an echo and noise to a radio whose oscillators are
off, receives the samples, and prints the signal, the channels and what is on. It needs no input.
With --serve it puts that network's moving pictures in your browser, and stores nothing.`,
		Example: "  aerial demo\n  aerial demo --plot signal.png\n  aerial demo --serve",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if serve {
				return c.runDemo(cmd)
			} else if name := c.given(cmd); name != "" {
				return usagef("--%s is for --serve", name)
			}
			return runDemo(cmd, &c.receiveFlags)
		},
	}
	c.receiveFlags.add(cmd)
	c.addListening(cmd)
	cmd.Flags().BoolVar(&serve, "serve", false, "run the set-top box on it, as 'aerial serve' does")
	cmd.MarkFlagsMutuallyExclusive("serve", "plot")
	return cmd
}

func runDemo(cmd *cobra.Command, flags *receiveFlags) error {
	if err := checkOutputs(nil, flags.plot); err != nil {
		return err
	}
	signal, err := demoSignal(time.Now())
	if err != nil {
		return err
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "On the simulated air: one echo, C/N %g dB, carrier %+g Hz, clock %+g ppm, %v at %g MS/s\n\n",
		demoChannel.CN, demoChannel.CarrierOffset, demoChannel.ClockPPM, demoFormat, signal.Rate()/1e6)

	analyser := inspect.New(inspect.Options{})
	samples := &sampleInput{Reader: signal, Sampling: driver.Sampling{Format: demoFormat, Rate: signal.Rate()}, size: signal.Samples() * int64(demoFormat.Size())}
	r, err := flags.receive(cmd, "t2", phy.Config{}, samples, analyser)
	if err := errors.Join(err, analyser.Close()); err != nil {
		return err
	}
	w := reportTo(cmd, flags.plot)
	if err := r.writeText(w); err != nil {
		return err
	}
	fmt.Fprintln(w)
	return analyser.Report().WriteChannels(w)
}

func demoSignal(now time.Time) (*air.Signal, error) {
	mode, err := air.ParseMode(demoMode)
	if err != nil {
		return nil, err
	}
	packets, err := headend.NewSource(headend.Demo(now),
		headend.Options{BitRate: mode.BitRate(), Start: now, Intervals: headend.Every(50 * time.Millisecond)})
	if err != nil {
		return nil, err
	}
	return air.NewSignal(mode, packets.Next, demoFrames, demoChannel, demoFormat)
}
