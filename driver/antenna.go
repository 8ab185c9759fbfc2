package driver

import "context"

// AntennaSupply is a Frontend that can feed an active aerial through its cable.
type AntennaSupply interface {
	// PowerAntenna switches the supply.
	PowerAntenna(ctx context.Context, on bool) error
	// LoopThrough says whether the aerial is passed on to another receiver, for whose sake the
	// supply stays on in standby.
	LoopThrough() bool
}
