// Package intake is the way by which a pool of tuners feeds a receiver that has no frontend.
package intake

import (
	"context"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
)

// Intake stands in for a receiver's Run. It is safe for concurrent use.
type Intake interface {
	// Network returns the id of the NIT other that the market follows, or 0.
	Network() uint16
	// Section takes a section of an EIT, TDT or TOT for the guide or the clock. It does not wait for
	// the store, or keep the section's memory.
	Section(from si.StreamID, s si.Section)
	// Follow takes what a tuned multiplex says, and saves any change to the line-up.
	Follow(ctx context.Context, heard lineup.Reception) error
	// Reload takes what another process has saved.
	Reload(ctx context.Context) error
	// Save stores the guide and the time zones.
	Save(ctx context.Context) error
	// GuidePlaces returns where to collect the guide: in a recording, or with "" on the aerial.
	GuidePlaces(recording string) []lineup.Place
	// SearchPeriod returns how long after a search the next is due, and false if nothing is installed
	// from an aerial.
	SearchPeriod(lastFailed bool) (time.Duration, bool)
}

// Port gives an intake to the struct that embeds it, and adds no exported name to it.
type Port struct{ in Intake }

// NewPort returns one that leads to in.
func NewPort(in Intake) Port { return Port{in} }

func (p Port) intake() Intake { return p.in }

// Of returns a receiver's intake.
func Of(receiver interface{ intake() Intake }) Intake { return receiver.intake() }
