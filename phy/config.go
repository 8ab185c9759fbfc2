// Package phy describes a reception: what is asked of a demodulator, and what it finds.
// Package rx has the receiver itself.
package phy

import (
	"io"
	"time"

	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/iq"
)

// Config describes the samples, and what to take from them. A standard ignores what does not
// concern it, and finds out whatever is left at zero.
type Config struct {
	// Standard is "t2", "t" or "c". If it is empty or "auto", the signal decides.
	Standard string
	Format   iq.Format
	// Rate is the nominal sample rate in Hz, up to 64 million. If it is 0, it is the standard's own.
	Rate float64
	// Bandwidth is the width of a terrestrial channel, in MHz.
	Bandwidth float64
	// Patience is the length of signal after which a run that has received nothing ends.
	// If it is 0, only the end of the input does that.
	Patience time.Duration
	// Backlog returns how much of a live signal is waiting to be read. It is nil if the samples
	// can wait.
	Backlog func() time.Duration

	// Engine runs DVB-T2's heavy stages. It must have nothing in flight, and is of no more use
	// after a run that was cancelled.
	Engine engine.Engine
	// EngineName, such as "usb", is empty if the engine is this processor. A standard that no
	// other engine can run is then refused.
	EngineName string
	// PLP names the DVB-T2 pipe to receive. If it is nil, that is the first with a data stream.
	PLP *uint8
	// Streams, if it is set, has every data PLP received, and gives the writer that takes each one's
	// packets in place of a run's own. It is first called when that PLP has a good packet.
	Streams func(plp uint8) io.Writer
	// Profile chooses between two DVB-T2 signals that take turns on a channel.
	Profile Profile

	// LowPriority chooses the second stream of a hierarchical DVB-T signal.
	LowPriority bool

	// SymbolRate, in symbols a second, and QAM, the constellation's points, describe a DVB-C signal.
	SymbolRate float64
	QAM        int
}

// Profile is a profile of DVB-T2.
type Profile uint8

// With AnyProfile, T2-base is received if it is there, and else T2-Lite.
const (
	AnyProfile Profile = iota
	Base
	Lite
)

// Failure is the error of a run that received nothing. It names the likely cause.
type Failure struct {
	Cause error
	// Certain says that the signal itself gave the cause, so that no fault of the samples, such
	// as an overload, explains it better.
	Certain bool
}

func (f *Failure) Error() string { return f.Cause.Error() }
