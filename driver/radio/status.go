package radio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"sync"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/phy"
)

// snapshot returns the current reception as it is now.
func (f *Frontend) snapshot() (reception, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.usable(); err != nil {
		return reception{}, err
	}
	return *f.current, nil
}

// Status implements [driver.Frontend].
func (f *Frontend) Status(ctx context.Context) (driver.Status, error) {
	r, err := f.snapshot()
	if err != nil {
		return driver.Status{}, err
	}
	found := r.receiver.Status()
	s := driver.Status{
		Tuning: r.tuning, Cause: found.Missing, PLPs: found.PLPs,
		Packets: found.Packets, Flagged: found.Flagged, Dropped: found.Dropped, Overflowed: r.overflowed,
	}
	if board, ok := r.engine.(troubled); ok && r.err == nil {
		r.err = board.Trouble()
	}
	if radio, ok := f.tuner.(troubled); ok && r.err == nil {
		r.err = radio.Trouble()
	}
	if r.err != nil && !errors.Is(r.err, io.EOF) {
		s.Cause = r.err.Error()
	}
	if s.Cause == "" && found.Lock != phy.Packets {
		s.Cause = "there is no lock"
	}
	s.Locked = s.Cause == ""
	if meter, ok := f.tuner.(driver.LevelMeter); ok {
		level, err := meter.Level(ctx)
		if err != nil {
			return s, fmt.Errorf("read the tuner's level: %w", err)
		}
		s.Level, s.HasLevel = level, true
	}
	if radio, ok := f.tuner.(driver.Calibrated); ok && !s.HasLevel {
		fullScale, known := radio.FullScale()
		if level, measured := found.LevelNow(); known && measured {
			s.Level, s.HasLevel = level+fullScale, true
		}
	}
	s.Warning = cmp.Or(f.discards.warning(f.tuner, found.SignalSeconds), found.Shedding.String())
	if found.Mode != "" {
		describe(&s, &found)
	}
	return s, nil
}

// discards remembers when a tuner last threw samples away.
type discards struct {
	mu    sync.Mutex
	total time.Duration
	until float64 // seconds of signal
}

func (d *discards) warning(tuner driver.Tuner, seconds float64) string {
	const lasts = 5
	queued, ok := tuner.(driver.Backlogger)
	if !ok {
		return ""
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if _, total := queued.Backlog(); total != d.total {
		d.total, d.until = total, seconds+lasts
	}
	if d.total == 0 || seconds > d.until {
		return ""
	}
	return fmt.Sprintf("decoding cannot keep up: %.1f s of samples have been thrown away", d.total.Seconds())
}

// describe fills in what is known of a signal whose mode has been found.
func describe(s *driver.Status, found *phy.Status) {
	s.Tuning.Standard, s.Mode = StandardOf(found.Standard), found.Mode
	s.Tuning.PLP, s.Tuning.HasPLP = found.PLP, s.Tuning.Standard == driver.DVBT2
	if s.Tuning.Standard == driver.DVBC {
		s.Tuning.SymbolRate, s.Tuning.QAM = int(math.Round(found.SymbolRate)), found.QAM
	}
	if s.HasLevel {
		s.SSI = found.Reference.SSI(s.Level)
	}
	if recent := found.Recent; s.Locked && recent.Measured {
		s.CN, s.SQI = recent.CN, found.Reference.SQI(recent.CN, recent.ErrorRate)
		s.MER, s.Iterations = recent.MER, recent.MeanIterations
		s.ChannelBER, s.InnerBER, s.HasBER = recent.ChannelErrorRate, recent.ErrorRate, true
	}
}

// Diagnose implements [driver.Diagnoser].
func (f *Frontend) Diagnose(ctx context.Context) (driver.Diagnostics, error) {
	r, err := f.snapshot()
	if err != nil {
		return driver.Diagnostics{}, err
	}
	s, scope := r.receiver.Status(), r.receiver.Scope()
	d := driver.Diagnostics{
		Spectrum: curve(scope.Spectrum), Impulse: curve(scope.Impulse), Cells: scope.Cells,
		CarrierOffset: s.CarrierOffset, ClockPPM: s.ClockPPM, Inverted: s.Inverted,
		Counters: map[string]int64{
			"fec_blocks": s.Blocks, "fec_blocks_failed": s.FailedBlocks, "lock_losses": s.LockLosses, "frames_lost": s.LostFrames,
			"fec_blocks_hurried": s.HurriedBlocks, "frames_shed": s.ShedFrames, "samples_blanked": s.Blanked,
		},
	}
	if board, ok := r.engine.(counted); ok && r.err == nil {
		cores, err := board.Counters(ctx)
		if err != nil {
			return d, fmt.Errorf("read the cores' counters: %w", err)
		}
		for name, count := range cores {
			d.Counters["core_"+name] = int64(count)
		}
	}
	return d, nil
}

func curve(t phy.Trace) driver.Curve { return driver.Curve{First: t.First, Step: t.Step, DB: t.DB()} }
