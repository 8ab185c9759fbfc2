// Package driver defines what the set-top box sees of a receiver, a [Frontend], and what a
// receiver sees of the radio before it, a [Tuner]. The packages below implement them.
package driver

import (
	"context"
	"errors"
	"fmt"
	"strconv"
)

// Frontend turns one channel of the air into a transport stream. Its methods may be called
// from several goroutines, Read from one at a time. Further abilities are optional interfaces.
type Frontend interface {
	// Tune starts to receive a channel, and does not wait for lock. Once it has returned, Read
	// gives no packet of an earlier channel.
	Tune(ctx context.Context, tuning Tuning) error
	// Status does not wait for the signal.
	Status(ctx context.Context) (Status, error)
	// SetFilter chooses the PIDs that Read gives from now on; nil, as at first, means all.
	// The choice outlasts tuning, and pids is not kept.
	SetFilter(ctx context.Context, pids *PIDSet) error
	// Read waits for packets and fills p with whole ones, of 188 bytes. A damaged packet has
	// its transport error indicator set. It returns [io.EOF] when a recording has ended, and
	// [io.ErrShortBuffer] if p has room for no packet.
	Read(ctx context.Context, p []byte) (int, error)
	// Close ends any call that is waiting with [ErrClosed]. A second Close is harmless.
	Close() error
}

// Errors of a Frontend.
var (
	ErrClosed   = errors.New("the frontend is closed")
	ErrNotTuned = errors.New("the frontend is not tuned")
)

// Standard is a delivery system.
type Standard uint8

// AnyStandard leaves it to the frontend to find out.
const (
	AnyStandard Standard = iota
	DVBT2
	DVBT
	DVBC
)

// String returns a name such as "DVB-T2".
func (s Standard) String() string {
	if names := [...]string{"any standard", "DVB-T2", "DVB-T", "DVB-C"}; int(s) < len(names) {
		return names[s]
	}
	return fmt.Sprintf("standard %d", uint8(s))
}

// Frequency is in hertz.
type Frequency int64

// Units of frequency.
const (
	Hz  Frequency = 1
	KHz           = 1000 * Hz
	MHz           = 1000 * KHz
)

// String returns a value such as "474.166 MHz".
func (f Frequency) String() string {
	return strconv.FormatFloat(float64(f)/float64(MHz), 'f', -1, 64) + " MHz"
}

// Tuning names a transport stream on the air. Fields will be added, with zero as their default.
type Tuning struct {
	Standard  Standard
	Frequency Frequency // of the channel's centre
	Bandwidth Frequency // zero means 8 MHz
	// PLP chooses a DVB-T2 pipe if HasPLP is set. Otherwise the first data PLP is received.
	PLP    uint8
	HasPLP bool
	// SymbolRate, in symbols a second, and QAM, the constellation's points, describe a DVB-C
	// signal. Zero leaves each to the frontend to find out.
	SymbolRate, QAM int
}

// Status is the state of reception since the last Tune. Fields will be added.
type Status struct {
	// Tuning is what was asked for, with whatever the frontend has found out filled in.
	Tuning Tuning
	// Locked says that packets are being decoded. Otherwise Cause says what is missing.
	Locked bool
	Cause  string
	// Mode describes the signal in words.
	Mode string
	// PLPs lists a DVB-T2 signal's data pipes.
	PLPs []uint8

	// CN is the carrier-to-noise ratio in dB, when locked.
	CN float64
	// Level is the power at the aerial socket in dBm, if HasLevel.
	Level    float64
	HasLevel bool
	// SSI and SQI are the signal's strength and quality in per cent, as NorDig defines them.
	// SSI needs Level.
	SSI, SQI int
	// MER is the modulation error ratio in dB, or 0 if it is not known.
	MER float64
	// If HasBER, these are the shares of wrong bits before the inner decoder (LDPC or Viterbi;
	// DVB-C has none), and after it, before BCH or Reed-Solomon.
	ChannelBER, InnerBER float64
	HasBER               bool
	// Iterations is the LDPC decoder's mean, for a block.
	Iterations float64
	// Warning says what is being given up to keep pace with a live signal, if anything.
	Warning string

	// Packets were received, not counting any that a filter in hardware kept back. Flagged of
	// them were damaged. Dropped are known to be missing. Overflowed were received from a live
	// source and thrown away, because Read was not called in time.
	Packets, Flagged, Dropped, Overflowed int64
}
