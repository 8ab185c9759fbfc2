package rx

import "time"

// A live signal is given less care the longer its backlog is.
const (
	// Backlogs up to easyBacklog come and go with the bursts of a frame's decoding.
	easyBacklog, worstBacklog = 150 * time.Millisecond, 500 * time.Millisecond
	// Between the two, the limit of LDPC iterations falls from one of these to the other.
	someIterations, fewIterations = 25, 8
)

// Shedding is what to give up, to keep pace with a live signal.
type Shedding struct {
	// Iterations is the LDPC decoder's limit, or 0 for its own.
	Iterations int
	// Frames says that whole frames are to be left undecoded.
	Frames bool
}

// Shedding says what is to be given up now.
func (c *Config) Shedding() Shedding {
	if c.Backlog == nil {
		return Shedding{}
	}
	switch backlog := c.Backlog(); {
	case backlog <= easyBacklog:
		return Shedding{}
	case backlog >= worstBacklog:
		return Shedding{Iterations: fewIterations, Frames: true}
	default:
		return Shedding{Iterations: someIterations - int((someIterations-fewIterations)*(backlog-easyBacklog)/(worstBacklog-easyBacklog))}
	}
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
