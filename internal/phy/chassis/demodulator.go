// Package chassis is what the demodulators of all standards have in common: how one is fed and
// watched. A [Receiver] runs one of them, and can find out which a signal needs.
package chassis

import (
	"context"
	"fmt"
	"io"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/phy"
)

// Standard is a delivery system that can be received.
type Standard struct {
	Name  string // such as "t2"
	Title string // such as "DVB-T2"
	// Offloads says that the demodulator uses [phy.Config.Engine].
	Offloads bool
	// New checks a configuration, whose Format and Rate are within limits, and sets [phy.Status.Rate].
	// It does little work. If the rate is too low for any signal, the error is a [*phy.Failure].
	New func(phy.Config) (Demodulator, error)
}

// ProbeSamples are given to a probe, or a twentieth of a second if that is more.
const ProbeSamples = 1 << 19

// Demodulator turns one input into a transport stream.
type Demodulator interface {
	// Probe says whether the samples hold a signal of this standard, even one that is too weak to
	// decode. It may be called many times before Run, and neither changes nor keeps the samples.
	// They are fewer than [ProbeSamples] only at the end of the input.
	Probe(samples dsp.Vec) bool
	// Run reads samples until they end, searching again whenever it loses the signal, and writes
	// whole packets to out; the first write holds a good one. If there never is one, the error is
	// a [*phy.Failure]; the [Receiver] itself explains faulty samples, and a run in which no stage locked.
	// Run notices the end of ctx between reads, and is called once.
	Run(ctx context.Context, samples *Samples, out io.Writer) error
	// Status and Scope may be called at any time, from any goroutine. [Meter] implements them.
	Status() phy.Status
	Scope() phy.Scope
}

// Failf returns a failure that is not certain.
func Failf(format string, args ...any) *phy.Failure {
	return &phy.Failure{Cause: fmt.Errorf(format, args...)}
}
