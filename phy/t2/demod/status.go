package demod

import (
	"math"
	"slices"
	"sync"

	"github.com/aerial/aerial/dvb/l1"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/internal/ofdm"
	"github.com/aerial/aerial/phy/t2"
)

// Stage says how far into a signal the receiver has got.
type Stage uint8

// The stages, in order.
const (
	Nothing Stage = iota
	P1            // a preamble has been read
	Symbols       // the guard interval has been found
	L1Pre         // the frame's format is known
	L1Post        // the PLP's place and coding are known
	Packets       // packets are coming out
)

func (s Stage) String() string {
	return [...]string{"none", "p1", "symbols", "l1-pre", "l1-post", "ts"}[s]
}

// Status is what a receiver has found and done so far.
type Status struct {
	Lock    Stage // now
	Reached Stage // at best

	// From L1Post on.
	Mode t2.Mode
	PLP  uint8
	PLPs []uint8

	// Measured says that the next two are valid. They are means over all that was demodulated:
	// the signal's power against the noise in its band, and against full scale on one axis, in dB.
	Measured  bool
	CN, Level float64

	// From P1 on; exact from L1Pre on.
	CarrierOffset float64 // Hz, of the signal's centre in the input
	ClockPPM      float64 // how fast the input's sample clock runs
	Inverted      bool    // the spectrum is mirrored

	SignalSeconds float64 // of input read
	LockLosses    int64
	LostFrames    int64 // T2 frames missed between two that were read

	// FEC blocks, those that could not be corrected, and the LDPC iterations of all.
	Blocks, FailedBlocks, Iterations int64
	// ErrorRate is the share of wrong bits before BCH. A failed block counts as a hundredth wrong.
	ErrorRate float64

	// Packets were written, and Flagged of them carry the transport error indicator.
	// Dropped estimates those that were lost.
	Packets, Flagged, Dropped int64
}

// meter gathers the status from the receiver's two goroutines.
type meter struct {
	mu sync.Mutex
	Status
	level, noise    float64 // sums over symbols
	symbols         int
	bits, wrongBits int64
	obstacle        error // what stands in the way of the stage after Reached, if that is known
}

func (m *meter) update(change func(*meter)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	change(m)
}

func (m *meter) status() Status {
	m.mu.Lock()
	defer m.mu.Unlock()
	s := m.Status
	s.PLPs = slices.Clone(s.PLPs)
	if s.Measured = m.level > m.noise && m.noise > 0; s.Measured {
		s.CN, s.Level = decibels(m.level/m.noise-1), decibels((m.level-m.noise)/float64(m.symbols))
	}
	s.ErrorRate = float64(m.wrongBits) / float64(max(m.bits, 1))
	return s
}

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }

// reach raises the lock to a stage.
func (m *meter) reach(s Stage) {
	if m.Lock = max(m.Lock, s); s > m.Reached {
		m.Reached, m.obstacle = s, nil
	}
}

// fallBack says that a stage locked and the next did not, perhaps for a known reason.
func (m *meter) fallBack(s Stage, obstacle error) {
	m.update(func(m *meter) {
		m.reach(s)
		if m.Lock = s; obstacle != nil && s == m.Reached {
			m.obstacle = obstacle
		}
	})
}

func (m *meter) setClock(c ofdm.Clock, nominalStep, rate float64) {
	fast := c.Step / nominalStep
	m.ClockPPM, m.CarrierOffset, m.Inverted = (fast-1)*1e6, c.Frequency*rate*fast, c.Mirrored
	if c.Mirrored {
		m.CarrierOffset = -m.CarrierOffset
	}
}

func (m *meter) setPLPs(plps []l1.PLP) {
	m.PLPs = m.PLPs[:0]
	for i := range plps {
		m.PLPs = append(m.PLPs, plps[i].ID)
	}
	m.reach(L1Post)
}

func (m *meter) count(batch *engine.Blocks) {
	for i := range batch.Blocks {
		b := &batch.Blocks[i]
		bits := int64(b.Coding.Code.K())
		m.Blocks++
		m.Iterations += int64(b.Iterations)
		m.bits += bits
		if m.wrongBits += int64(b.Corrected); b.Failed {
			m.FailedBlocks++
			m.wrongBits += bits / 100
		}
	}
	packets := len(batch.Packets) / packetSize
	m.Packets += int64(packets)
	m.Flagged += int64(batch.Flagged)
	m.Dropped += int64(batch.Dropped)
	if packets > batch.Flagged {
		m.Reached = Packets
	}
	// Blocks still arrive after the lock is lost.
	if m.Lock >= L1Post {
		if m.Lock = L1Post; packets > batch.Flagged {
			m.Lock = Packets
		}
	}
}
