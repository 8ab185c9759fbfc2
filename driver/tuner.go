package driver

import (
	"context"
	"time"

	"github.com/aerial/aerial/phy/iq"
)

// Tuner is the radio before a demodulator: a tuner chip and its converter, an SDR, or a
// recording. Tune and Read are never called at the same time.
type Tuner interface {
	// Tune centres the radio on a channel and says what its samples will be. Once it has
	// returned, Read gives no sample of an earlier channel.
	Tune(ctx context.Context, centre, bandwidth Frequency) (Sampling, error)
	// Read is that of an [io.Reader] of raw samples, but also returns when ctx ends. It returns
	// [io.EOF] when a recording has ended.
	Read(ctx context.Context, p []byte) (int, error)
	Close() error
}

// Sampling describes a tuner's samples.
type Sampling struct {
	Format iq.Format
	Rate   float64 // samples a second
	// Live says that the samples will not wait, as a recording's do.
	Live bool
}

// LevelMeter is a Tuner that measures the level itself.
type LevelMeter interface {
	// Level returns the channel's power at the aerial socket in dBm. It may be called at any time.
	Level(ctx context.Context) (float64, error)
}

// Backlogger is a live Tuner that queues its samples, so that a receiver can tell that it is
// falling behind.
type Backlogger interface {
	// Backlog returns how much signal is waiting for Read, and how much has been thrown away since
	// the last Tune for want of room. It may be called at any time.
	Backlog() (waiting, discarded time.Duration)
}

// Calibrated is a Tuner that may know its gain, so that the level can be measured in its samples.
type Calibrated interface {
	// FullScale returns the power at the aerial socket, in dBm, that gives the samples a power of 1.
	// It may be called at any time.
	FullScale() (dBm float64, known bool)
}
