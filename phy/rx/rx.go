// Package rx receives DVB-T2, DVB-T and DVB-C: samples go in, and a transport stream comes out.
package rx

import (
	"context"
	"io"

	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dvbc"
	tdemod "github.com/aerial/aerial/internal/phy/dvbt/demod"
	t2demod "github.com/aerial/aerial/internal/phy/t2/demod"
	"github.com/aerial/aerial/phy"
)

// Receiver receives one input.
type Receiver struct{ chassis *chassis.Receiver }

// New checks the configuration. If the rate is too low for any signal, the error is a [*phy.Failure].
func New(c phy.Config) (*Receiver, error) {
	r, err := chassis.New(c, t2demod.Standard(), tdemod.Standard(), dvbc.Standard()) // in the order of their probes
	if err != nil {
		return nil, err
	}
	return &Receiver{r}, nil
}

// Run reads raw samples until they end, and writes whole packets to out, perhaps from another
// goroutine. The first write holds a good packet. If there never is one, the error is a [*phy.Failure].
//
// Run notices the end of ctx between reads, so close a reader that may block. Call it once.
func (r *Receiver) Run(ctx context.Context, samples io.Reader, out io.Writer) error {
	return r.chassis.Run(ctx, samples, out)
}

// Status may be called at any time, from any goroutine.
func (r *Receiver) Status() phy.Status { return r.chassis.Status() }

// Scope may be called at any time, from any goroutine.
func (r *Receiver) Scope() phy.Scope { return r.chassis.Scope() }
