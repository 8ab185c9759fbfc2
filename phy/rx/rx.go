// Package rx is what the demodulators of all standards have in common: how one is configured, fed
// and watched. A [Receiver] runs one of them, and can find out which a signal needs.
package rx

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/iq"
)

// MaxRate is the highest sample rate, in Hz.
const MaxRate = 64e6

// Config describes the samples, and what to take from them. A standard ignores what does not
// concern it, and finds out whatever is left at zero.
type Config struct {
	Format iq.Format
	// Rate is the nominal sample rate in Hz. If it is 0, it is the standard's own.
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

// Standard is a delivery system that can be received.
type Standard struct {
	Name  string // such as "t2"
	Title string // such as "DVB-T2"
	// Offloads says that the demodulator uses [Config.Engine].
	Offloads bool
	// New checks a configuration, whose Format and Rate are within limits, and sets [Status.Rate].
	// It does little work. If the rate is too low for any signal, the error is a [*Failure].
	New func(Config) (Demodulator, error)
}

// ProbeSamples are given to a probe, or a twentieth of a second if that is more.
const ProbeSamples = 1 << 19

// Demodulator turns one input into a transport stream.
type Demodulator interface {
	// Probe says whether the samples hold a signal of this standard, even one that is too weak to
	// decode. It may be called many times before Run, and neither changes nor keeps the samples.
	// They are fewer than [ProbeSamples] only at the end of the input.
	Probe(samples iq.Vec) bool
	// Run reads samples until they end, searching again whenever it loses the signal, and writes
	// whole packets to out; the first write holds a good one. If there never is one, the error is
	// a [*Failure]; the [Receiver] itself explains faulty samples, and a run in which no stage locked.
	// Run notices the end of ctx between reads, and is called once.
	Run(ctx context.Context, samples *Samples, out io.Writer) error
	// Status and Scope may be called at any time, from any goroutine. [Meter] implements them.
	Status() Status
	Scope() Scope
}

// Failure is the error of a run that received nothing. It names the likely cause.
type Failure struct {
	Cause error
	// Certain says that the signal itself gave the cause, so that no fault of the samples, such
	// as an overload, explains it better.
	Certain bool
}

// Failf returns a failure that is not certain.
func Failf(format string, args ...any) *Failure { return &Failure{Cause: fmt.Errorf(format, args...)} }

func (f *Failure) Error() string { return f.Cause.Error() }
