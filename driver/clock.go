package driver

import "time"

// Clock is a Frontend with a time of its own, as a recording or a simulation has. That time passes
// only in Tune and Read, as fast as they are called, so measure every wait on it.
//
// Its Read returns after at most [MaxStep] of that time, and gives 0 bytes and no error if nothing
// is locked or nothing has passed the filter.
type Clock interface {
	Now() time.Time
}

// MaxStep is the most of its own time that passes in one Read of a [Clock].
const MaxStep = 50 * time.Millisecond
