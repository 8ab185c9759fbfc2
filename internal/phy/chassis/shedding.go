package chassis

import (
	"time"

	"github.com/aerial/aerial/phy"
)

// A live signal is given less care the longer its backlog is.
const (
	// Backlogs up to easyBacklog come and go with the bursts of a frame's decoding.
	easyBacklog, worstBacklog = 150 * time.Millisecond, 500 * time.Millisecond
	// Between the two, the limit of LDPC iterations falls from one of these to the other.
	someIterations, fewIterations = 25, 8
)

// Shed says what is to be given up now.
func Shed(c *phy.Config) phy.Shedding {
	if c.Backlog == nil {
		return phy.Shedding{}
	}
	switch backlog := c.Backlog(); {
	case backlog <= easyBacklog:
		return phy.Shedding{}
	case backlog >= worstBacklog:
		return phy.Shedding{Iterations: fewIterations, Frames: true}
	default:
		return phy.Shedding{Iterations: someIterations - int((someIterations-fewIterations)*(backlog-easyBacklog)/(worstBacklog-easyBacklog))}
	}
}
