package t2

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/phy/t2"
	"github.com/aerial/aerial/phy/t2/demod"
)

// missing says what the receiver is waiting for at each stage.
var missing = map[demod.Stage]string{
	demod.Nothing: "no DVB-T2 preamble has been found",
	demod.P1:      "the guard interval has not been found",
	demod.Symbols: "L1-pre has not been decoded",
	demod.L1Pre:   "L1-post has not been decoded, or does not have the PLP",
	demod.L1Post:  "no FEC block has been corrected",
}

// Status implements [driver.Frontend].
func (f *Frontend) Status(ctx context.Context) (driver.Status, error) {
	f.mu.Lock()
	if err := f.usable(); err != nil {
		f.mu.Unlock()
		return driver.Status{}, err
	}
	r := *f.current
	f.mu.Unlock()

	found := r.receiver.Status()
	s := driver.Status{
		Tuning: r.tuning, Cause: missing[found.Lock], PLPs: found.PLPs,
		Packets: found.Packets, Flagged: found.Flagged, Dropped: found.Dropped, Overflowed: r.overflowed,
	}
	if board, ok := r.engine.(troubled); ok && r.err == nil {
		r.err = board.Trouble()
	}
	if r.err != nil && !errors.Is(r.err, io.EOF) {
		s.Cause = r.err.Error()
	}
	s.Locked = s.Cause == ""
	if meter, ok := f.tuner.(driver.LevelMeter); ok {
		level, err := meter.Level(ctx)
		if err != nil {
			return s, fmt.Errorf("read the tuner's level: %w", err)
		}
		s.Level, s.HasLevel = level, true
	}
	if found.Reached < demod.L1Post {
		return s, nil
	}
	s.Tuning.Standard, s.Tuning.PLP, s.Tuning.HasPLP, s.Mode = driver.DVBT2, found.PLP, true, found.Mode.String()
	if s.HasLevel {
		s.SSI = t2.SSI(found.Mode.Coding, s.Level)
	}
	if recent := found.Recent; s.Locked && recent.Measured {
		s.CN, s.SQI = recent.CN, t2.SQI(found.Mode.Coding, recent.CN, recent.ErrorRate)
	}
	return s, nil
}
