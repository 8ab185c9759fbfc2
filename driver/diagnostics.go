package driver

import "context"

// Diagnoser is a Frontend that can show the inside of its demodulator.
type Diagnoser interface {
	// Diagnose does not wait for the signal, and may be called from any goroutine. What it
	// returns is renewed about once a second, and belongs to the caller.
	Diagnose(ctx context.Context) (Diagnostics, error)
}

// Diagnostics are the pictures and counters of a reception. Those of a stage that has never locked
// are empty.
type Diagnostics struct {
	Spectrum Curve       // over Hz from the tuned frequency
	Impulse  Curve       // the channel's response, over seconds
	Cells    []complex64 // up to 50,000, in a constellation whose mean power is 1

	CarrierOffset float64 // Hz, of the signal's centre from the tuned frequency
	ClockPPM      float64 // how fast the radio's sample clock runs
	Inverted      bool    // the spectrum is mirrored

	// Counters have names such as "fec_blocks_failed". A board adds those of its cores.
	Counters map[string]int64
}

// Curve is power in dB below its peak, in equal steps along some axis.
type Curve struct {
	First, Step float64
	DB          []float64
}
