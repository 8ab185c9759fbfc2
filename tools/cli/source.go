package cli

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/driver/file"
	"github.com/aerial/aerial/driver/radio"
	"github.com/aerial/aerial/driver/sdr"
	"github.com/aerial/aerial/host/scan"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/sim/airfile"
)

// sourceFlags are the flags of commands that take a SOURCE.
type sourceFlags struct {
	sampleFlags
	flow       flowFlag
	notSamples error // why the last file read was taken for a stream, unless its name says so
}

func (f *sourceFlags) add(cmd *cobra.Command) {
	f.sampleFlags.add(cmd)
	cmd.Flags().Var(&f.flow, "flow", "pcap: read the datagrams sent here (default: the first transport stream)")
}

// source is a SOURCE that is ready to be scanned.
type source struct {
	scan     scan.Source
	frontend driver.Frontend // nil unless it can be tuned
	market   string          // that an air file names
	// recording is the name in the line-up of a file or a feed that holds one channel.
	recording string
}

func (f *sourceFlags) openSource(cmd *cobra.Command, path string) (source, error) {
	if airfile.IsName(path) {
		return f.openAir(cmd, path)
	}
	if sdr.IsName(path) {
		return f.sdrSource(cmd, path)
	}
	if isLiveStream(path) {
		return f.openLive(cmd, path)
	}
	info, err := statInput(path)
	if err != nil {
		return source{}, err
	}
	name := "standard input"
	if path != standardStream {
		if name, err = filepath.Abs(path); err != nil {
			return source{}, err
		}
	}
	return source{recording: name, scan: scan.Recording(name, func(ctx context.Context, t driver.Tuning, w io.Writer) (driver.Status, error) {
		return f.play(ctx, cmd, path, info, t, w)
	})}, nil
}

func (f *sourceFlags) openAir(cmd *cobra.Command, path string) (source, error) {
	a, err := airfile.Load(path)
	if err != nil {
		return source{}, err
	}
	var physical atomic.Bool
	frontend := a.NewFrontend(airfile.Options{OpenEngine: func(context.Context) (engine.Engine, error) {
		physical.Store(true)
		return f.lendEngine(cmd)
	}})
	search := func(ctx context.Context, o scan.Options) (scan.Result, error) {
		// Through the physical layer, air time is far from free.
		o.SkipGuide = func() bool { return physical.Load() && !cmd.Flags().Changed("guide") }
		return scan.Aerial(frontend)(ctx, o)
	}
	return source{scan: search, frontend: frontend, market: a.Market()}, nil
}

// lentEngine gives its engine back when it is closed.
type lentEngine struct {
	engine.Engine
	giveBack func() error
}

func (e lentEngine) Close() error { return e.giveBack() }

// lentBoard is likewise, and keeps a board's other abilities.
type lentBoard struct {
	*board.Board
	name     string
	giveBack func() error
}

func (b lentBoard) Name() string { return b.name }
func (b lentBoard) Close() error { return b.giveBack() }

// lendEngine opens an engine for one tuning, which withEngine lends only for a call.
func (f *sourceFlags) lendEngine(cmd *cobra.Command) (engine.Engine, error) {
	opened, finished, closed := make(chan engine.Engine), make(chan struct{}), make(chan error, 1)
	go func() {
		_, err := f.engine.withEngine(cmd, func(e engine.Engine) error {
			opened <- e
			<-finished
			return nil
		})
		closed <- err
	}()
	select {
	case e := <-opened:
		giveBack := sync.OnceValue(func() error {
			close(finished)
			return <-closed
		})
		if b, ok := e.(*board.Board); ok {
			return lentBoard{b, f.engine.name, giveBack}, nil
		}
		return lentEngine{e, giveBack}, nil
	case err := <-closed:
		return nil, err
	}
}

// play reads one PLP of a recording for a scan.
func (f *sourceFlags) play(ctx context.Context, cmd *cobra.Command, path string, info os.FileInfo, t driver.Tuning, w io.Writer) (status driver.Status, _ error) {
	var plp *uint8
	if t.HasPLP {
		if !info.Mode().IsRegular() || path == standardStream {
			return status, errors.New("a pipe is read only once: choose its PLP with --plp")
		}
		plp = &t.PLP
	}
	signal, err := f.read(cmd, path, plp, w)
	switch {
	case ctx.Err() != nil && info.Mode().IsRegular(): // a pipe has no other end
		return status, ctx.Err()
	case errors.As(err, new(*phy.Failure)):
		return driver.Status{Cause: err.Error()}, nil
	case err != nil || signal == nil || signal.Mode == "":
		return status, err
	}
	status = driver.Status{SSI: signal.SSI, SQI: signal.SQI, Tuning: driver.Tuning{Standard: radio.StandardOf(signal.Standard)}}
	if signal.PLP != nil {
		status.Tuning.PLP, status.Tuning.HasPLP = uint8(*signal.PLP), true
	}
	if signal.CN != nil {
		status.CN = *signal.CN
	}
	if !cmd.Flags().Changed("plp") {
		for _, id := range signal.PLPs {
			status.PLPs = append(status.PLPs, uint8(id))
		}
	}
	return status, nil
}

// read copies a recording's packets to out: if it is samples, those of a PLP, or with nil of the
// one that the flags choose. Its report is nil if the recording is not samples.
func (f *sourceFlags) read(cmd *cobra.Command, path string, plp *uint8, out io.Writer) (*report, error) {
	if airfile.IsName(path) {
		return nil, usagef("%s is an air file, with many channels: use 'aerial scan'", path)
	}
	if isLiveStream(path) {
		return nil, f.readLive(cmd, path, out)
	}
	if f.format.Format != 0 || !slices.Contains([]string{".ts", ".m2ts"}, strings.ToLower(filepath.Ext(path))) {
		samples, err := f.open(cmd, path)
		if err == nil {
			defer samples.Close()
			if plp != nil {
				config := f.config(cmd, samples)
				config.PLP = plp
				signal, err := f.receive(cmd, "t2", config, samples, out)
				return &signal, err
			}
			signal, err := f.receiveSamples(cmd, samples, out)
			return &signal, err
		}
		if !errors.Is(err, file.ErrNoFormat) {
			return nil, err
		}
		f.notSamples = err
	}
	if f.plot != "" {
		return nil, usagef("--plot needs samples, and %s is taken for a transport stream", path)
	}
	in, size, err := openInput(path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	input, done := watch(cmd, in, size, func() string { return "reading" })
	defer done()
	_, err = io.Copy(out, f.captureOptions(cmd, path).Unwrap(input))
	return nil, err
}
