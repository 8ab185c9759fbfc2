package cli

import (
	"cmp"
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/file"
	"github.com/aerial/aerial/driver/radio"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/phy/engine"
)

// openTuners opens each source. With none, it opens the files that the line-up was scanned from.
func (f *sourceFlags) openTuners(b *box, paths []string) error {
	for _, path := range paths {
		if err := f.openTuner(b, path); err != nil {
			return err
		}
	}
	if len(paths) > 0 {
		return nil
	}
	if err := b.db.View(b.cmd.Context(), func(tx *store.Tx) error {
		state, err := tx.Lineup()
		for _, m := range state.Multiplexes {
			if filepath.IsAbs(m.Recording) && !slices.Contains(paths, m.Recording) {
				paths = append(paths, m.Recording)
			}
		}
		return err
	}); err != nil {
		return err
	}
	for _, path := range paths {
		info, err := os.Stat(path)
		if err == nil && info.Mode().IsRegular() { // to open a FIFO would wait for its writer
			err = f.openTuner(b, path)
		}
		if err != nil {
			warn(b.cmd, "some channels cannot be watched: %v", err)
		}
	}
	return nil
}

func (f *sourceFlags) openTuner(b *box, path string) error {
	s, err := f.openSource(b.cmd, path)
	if err != nil {
		return err
	}
	t := tuner.Source{Name: shownName(path), Frontend: s.frontend, Recording: s.recording, Scan: s.scan}
	if t.Frontend == nil {
		info, err := statInput(path)
		if err != nil {
			return err
		}
		if t.Loop = info.Mode().IsRegular() && path != standardStream; !t.Loop {
			t.Scan = nil // a pipe cannot be read to its end first
		}
		if t.Frontend, err = f.openFile(b.cmd, path); err != nil {
			return err
		}
	}
	b.sources, b.market = append(b.sources, t), cmp.Or(b.market, s.market)
	return nil
}

// openFile returns the frontend of a recording or a pipe, of samples or of packets.
func (f *sourceFlags) openFile(cmd *cobra.Command, path string) (driver.Frontend, error) {
	if f.format.Format != 0 || !slices.Contains([]string{".ts", ".m2ts"}, strings.ToLower(filepath.Ext(path))) {
		samples, err := file.OpenTuner(path, file.SampleOptions{Format: f.format.Format, Rate: float64(f.rate)})
		if err == nil {
			openEngine := func(context.Context) (engine.Engine, error) { return f.lendEngine(cmd) }
			return recordedSignal{radio.New(&pacedSamples{Tuner: samples}, openEngine), f}, nil
		} else if !errors.Is(err, file.ErrNoFormat) {
			return nil, err
		}
	}
	return f.captureOptions(cmd, path).Open(path)
}

// recordedSignal takes from the flags what a line-up does not keep about a recording.
type recordedSignal struct {
	*radio.Frontend
	flags *sourceFlags
}

func (r recordedSignal) Tune(ctx context.Context, t driver.Tuning) error {
	t.Bandwidth = cmp.Or(driver.Frequency(math.Round(r.flags.bandwidth*1e6)), t.Bandwidth)
	t.SymbolRate, t.QAM = cmp.Or(int(r.flags.symbolRate), t.SymbolRate), cmp.Or(r.flags.qam, t.QAM)
	return r.Frontend.Tune(ctx, t)
}

// pacedSamples gives a recording's samples no faster than they were taken.
type pacedSamples struct {
	driver.Tuner
	bytesPerSecond float64
	due            time.Time
}

func (p *pacedSamples) Tune(ctx context.Context, centre, bandwidth driver.Frequency) (driver.Sampling, error) {
	s, err := p.Tuner.Tune(ctx, centre, bandwidth)
	if err == nil {
		const samplesPerHertz = 8.0 / 7 // in DVB-T and DVB-T2, whose own rate a recording has by default
		p.bytesPerSecond, p.due = cmp.Or(s.Rate, samplesPerHertz*float64(bandwidth))*float64(s.Format.Size()), time.Now()
	}
	return s, err
}

func (p *pacedSamples) Read(ctx context.Context, buffer []byte) (int, error) {
	select {
	case <-time.After(time.Until(p.due)):
	case <-ctx.Done():
		return 0, ctx.Err()
	}
	n, err := p.Tuner.Read(ctx, buffer)
	if floor := time.Now().Add(-time.Second); p.due.Before(floor) { // nobody has been reading
		p.due = floor
	}
	p.due = p.due.Add(time.Duration(float64(n) / p.bytesPerSecond * float64(time.Second)))
	return n, err
}
