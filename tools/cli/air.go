package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/linuxdvb"
	"github.com/aerial/aerial/driver/sdr"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/sim/airfile"
)

// How much of a multiplex is read unless --duration says: more than the usual tables' cycles, and
// less where it costs a transmitter's and a receiver's work.
const packetDuration, physicalDuration = 12 * time.Second, 3 * time.Second

// airFlags choose a stretch of an air file.
type airFlags struct {
	at, duration time.Duration
	multiplex    string
}

func (f *airFlags) addAir(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.DurationVar(&f.at, "at", 0, "air file: begin this `TIME` after its start, such as 10m")
	flags.DurationVar(&f.duration, "duration", 0, "air file or live source: read this much `TIME` (default 12s, or 3s through the physical layer)")
	flags.StringVar(&f.multiplex, "multiplex", "", "air file: only the multiplex with this `NAME`, or frequency in MHz")
}

func (f *airFlags) validateAir(cmd *cobra.Command, path string) error {
	if cmd.Flags().Changed("frequency") && !sdr.IsName(path) && !linuxdvb.IsName(path) {
		return usagef("--frequency is for an SDR or a DVB adapter")
	}
	for _, name := range []string{"at", "duration", "multiplex"} {
		if cmd.Flags().Changed(name) && !airfile.IsName(path) && (name != "duration" || !sdr.IsName(path) && !isLiveStream(path)) {
			return usagef("--%s is for an air file, whose name ends in .toml", name)
		}
	}
	for _, name := range []string{"plot", "format", "rate", "bandwidth"} {
		if cmd.Flags().Changed(name) && airfile.IsName(path) {
			return usagef("--%s is for samples, not for an air file", name)
		}
	}
	if f.at < 0 || f.duration < 0 {
		return usagef("--at and --duration cannot be negative")
	}
	return nil
}

// openedAir is an air file, at the time that the flags choose.
type openedAir struct {
	*airfile.Air
	flags   *airFlags
	options airfile.Options
	chosen  []airfile.Transmission
}

func (f *airFlags) loadAir(cmd *cobra.Command, path string, source *sourceFlags) (*openedAir, error) {
	loaded, err := airfile.Load(path)
	if err != nil {
		return nil, err
	}
	a := &openedAir{Air: loaded, flags: f}
	a.options.OpenEngine = func(context.Context) (engine.Engine, error) { return source.lendEngine(cmd) }
	var wanted hertz
	byFrequency := wanted.Set(f.multiplex) == nil
	return a, a.with(func(frontend *airfile.Frontend) error {
		var there []string
		for _, t := range frontend.Transmissions() {
			there = append(there, strings.TrimSpace(t.Name+" "+lineup.Place{Tuning: t.Tuning}.String()))
			off := min(math.Abs(float64(t.Tuning.Frequency)-float64(wanted)), math.Abs(float64(t.Tuning.Frequency)-1e6*float64(wanted)))
			named := f.multiplex == "" || t.Name == f.multiplex || byFrequency && off < 500e3
			if named && (!cmd.Flags().Changed("plp") || t.Tuning.PLP == source.plp) {
				a.chosen = append(a.chosen, t)
			}
		}
		switch {
		case len(there) == 0:
			return fmt.Errorf("%s has nothing on the air %v after its start", path, f.at)
		case len(a.chosen) == 0:
			return fmt.Errorf("%s has no such multiplex; it has %s", path, strings.Join(there, ", "))
		}
		return nil
	})
}

// with lends a new frontend.
func (a *openedAir) with(use func(*airfile.Frontend) error) error {
	frontend := a.NewFrontend(a.options)
	err := frontend.Skip(a.flags.at)
	if err == nil {
		err = use(frontend)
	}
	return errors.Join(err, frontend.Close())
}

// receive copies a transmission's packets to out. An interrupt ends it early, with no error.
func (a *openedAir) receive(ctx context.Context, t airfile.Transmission, out io.Writer) (status driver.Status, _ error) {
	duration := a.flags.duration
	if duration == 0 {
		if duration = packetDuration; t.Physical {
			duration = physicalDuration
		}
	}
	err := a.with(func(f *airfile.Frontend) error {
		running, buffer := context.WithoutCancel(ctx), make([]byte, 1000*ts.PacketSize)
		err := f.Tune(running, t.Tuning)
		for end := f.Now().Add(duration); err == nil && ctx.Err() == nil && f.Now().Before(end); {
			var n int
			if n, err = f.Read(running, buffer); n > 0 && err == nil {
				_, err = out.Write(buffer[:n])
			}
		}
		if err == nil {
			status, err = f.Status(running)
		}
		return err
	})
	return status, err
}
