// Package standards lists the delivery systems that Aerial receives.
package standards

import (
	"slices"

	"github.com/aerial/aerial/internal/phy/dvbc"
	tdemod "github.com/aerial/aerial/internal/phy/dvbt/demod"
	t2demod "github.com/aerial/aerial/internal/phy/t2/demod"
	"github.com/aerial/aerial/phy/rx"
)

// All returns the standards in the order in which they are probed.
func All() []rx.Standard {
	return []rx.Standard{
		t2demod.Standard(),
		tdemod.Standard(),
		dvbc.Standard(),
	}
}

// Named returns the standard with a name such as "t2", or all of them for "auto".
func Named(name string) []rx.Standard {
	return slices.DeleteFunc(All(), func(s rx.Standard) bool { return name != "auto" && name != s.Name })
}
