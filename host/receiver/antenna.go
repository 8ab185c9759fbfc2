package receiver

import (
	"context"
	"fmt"

	"github.com/aerial/aerial/driver"
)

// powerAntenna keeps the aerial's supply as the viewer has set it (GE-035). The tuner must be held.
func (r *Receiver) powerAntenna(ctx context.Context, standby bool) error {
	supply, ok := r.frontend.(driver.AntennaSupply)
	if !ok {
		return nil
	}
	on := r.current().settings.PowersAntenna(standby, supply.LoopThrough())
	if r.feeding != nil && *r.feeding == on {
		return nil
	}
	if err := supply.PowerAntenna(ctx, on); err != nil {
		return fmt.Errorf("switching the aerial's supply: %w", err)
	}
	r.feeding = &on
	return nil
}
