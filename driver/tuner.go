package driver

import (
	"context"

	"github.com/aerial/aerial/phy/iq"
)

// Tuner is the radio before a demodulator: a tuner chip and its converter, an SDR, or a
// recording. Tune and Read are never called at the same time.
type Tuner interface {
	// Tune centres the radio on a channel and returns its rate in samples a second. Once it has
	// returned, Read gives no sample of an earlier channel.
	Tune(ctx context.Context, centre, bandwidth Frequency) (rate float64, err error)
	// Read waits for samples, puts them at the start of dst and returns how many. It returns
	// [io.EOF] when a recording has ended.
	Read(ctx context.Context, dst iq.Vec) (int, error)
	Close() error
}

// LevelMeter is a Tuner that knows its gain.
type LevelMeter interface {
	// Level returns the channel's power at the aerial socket in dBm. It may be called at any time.
	Level(ctx context.Context) (float64, error)
}
