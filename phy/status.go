package phy

import (
	"math"
	"slices"
)

// Stage names how far into a signal a demodulator has got. Between the first and the last, each
// standard has stages of its own.
type Stage string

// The first and the last stage.
const (
	Nothing Stage = "none"
	Packets Stage = "ts"
)

// Status is what a demodulator has found and done so far.
type Status struct {
	// Standard is the signal's, named as in [Config], once a stage has locked.
	Standard string
	Lock     Stage // now
	Reached  Stage // at best
	// Missing says, in words, what stands between Lock and packets.
	Missing string

	// Mode is the signal's parameters as the test transmitter takes them, and Description says
	// them for people. They and Reference are set together.
	Mode, Description string
	Reference         Reference
	Bandwidth         float64 // MHz, of a terrestrial channel
	SymbolRate        float64 // of DVB-C
	QAM               int     // of DVB-C
	PLP               uint8   // of DVB-T2
	PLPs              []uint8 // shared, so not to be changed

	// Figures are over all that was demodulated, and Recent over the last second, but for its
	// ErrorRate, which is over five.
	Figures
	Recent Figures

	Rate          float64 // the nominal sample rate, in Hz
	CarrierOffset float64 // Hz, of the signal's centre in the input
	ClockPPM      float64 // how fast the input's sample clock runs
	Inverted      bool    // the spectrum is mirrored

	Input

	// Shedding is the worst of about the last two seconds. HurriedBlocks had a lowered limit of
	// iterations, and ShedFrames were left undecoded.
	Shedding                  Shedding
	HurriedBlocks, ShedFrames int64

	SignalSeconds float64 // of input read
	LockLosses    int64
	LostFrames    int64 // missed between two that were read

	// FEC blocks, or Reed-Solomon words, and those that could not be corrected.
	Blocks, FailedBlocks int64

	// Packets were written, and Flagged of them carry the transport error indicator.
	// Dropped estimates those that were lost.
	Packets, Flagged, Dropped int64
}

// LevelNow returns the signal's power against full scale, in dB. With no lock, it is all the input's.
func (s *Status) LevelNow() (dB float64, measured bool) {
	if s.Recent.Measured {
		return s.Recent.Level, true
	}
	return 10 * math.Log10(s.Power), s.Power > 0
}

// Figures measure a stretch of signal.
type Figures struct {
	// Measured says that the next two are valid: the signal's mean power against the noise in its
	// band, and against full scale on one axis, in dB.
	Measured  bool
	CN, Level float64
	// MER is the modulation error ratio in dB, if HasMER.
	MER    float64
	HasMER bool
	// ChannelErrorRate is the share of wrong bits before the inner decoder, if HasChannelErrorRate.
	ChannelErrorRate    float64
	HasChannelErrorRate bool
	// ErrorRate is the share of wrong bits before the outer decoder.
	ErrorRate float64
	// MeanIterations is the LDPC decoder's, for a block.
	MeanIterations float64
}

// Input describes the samples, and what has been taken out of them.
type Input struct {
	// Power is that of the latest samples, without DC, against full scale on one axis.
	Power float64
	// DC is the power of the constant, and Image that of the mirror image which an imbalance of
	// I and Q causes, both against the rest of the input. Each is 0 if it was too small to matter.
	DC, Image float64
	// Blanked samples belonged to impulses.
	Blanked int64
}

// Shedding is what to give up, to keep pace with a live signal.
type Shedding struct {
	// Iterations is the LDPC decoder's limit, or 0 for its own.
	Iterations int
	// Frames says that whole frames are to be left undecoded.
	Frames bool
}

// String says it for people, and is empty if nothing is given up.
func (s Shedding) String() string {
	switch {
	case s.Frames:
		return "decoding cannot keep up: whole frames are being left out"
	case s.Iterations > 0:
		return "decoding is falling behind: LDPC iterations are being cut, which costs sensitivity"
	}
	return ""
}

// Trace is power over time or frequency, in equal steps and in no particular unit.
type Trace struct {
	First, Step float64
	Power       []float64
}

// DB returns the powers in dB below their peak, down to -80. It returns nil if there is no peak.
func (t Trace) DB() []float64 {
	const floor = 1e-8
	if len(t.Power) == 0 || !(slices.Max(t.Power) > 0) {
		return nil
	}
	peak, dB := slices.Max(t.Power), make([]float64, len(t.Power))
	for i, power := range t.Power {
		dB[i] = 10 * math.Log10(max(power/peak, floor))
	}
	return dB
}

// Scope is the latest pictures of a signal. Those of a stage that never locked are empty.
type Scope struct {
	Spectrum Trace       // of the input, over Hz
	Impulse  Trace       // the channel's response, over seconds
	Cells    []complex64 // equalised, in a constellation whose mean power is 1
}
