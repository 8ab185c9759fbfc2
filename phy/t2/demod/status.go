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
	Packets       // baseband frames are being decoded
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

	// Figures are over all that was demodulated, and Recent over about the last second.
	Figures
	Recent Figures

	// From P1 on; exact from L1Pre on.
	CarrierOffset float64 // Hz, of the signal's centre in the input
	ClockPPM      float64 // how fast the input's sample clock runs
	Inverted      bool    // the spectrum is mirrored

	SignalSeconds float64 // of input read
	LockLosses    int64
	LostFrames    int64 // T2 frames missed between two that were read

	// FEC blocks, those that could not be corrected, and the LDPC iterations of all.
	Blocks, FailedBlocks, Iterations int64

	// Packets were written, and Flagged of them carry the transport error indicator.
	// Dropped estimates those that were lost.
	Packets, Flagged, Dropped int64
}

// meter gathers the status from the receiver's two goroutines.
type meter struct {
	mu sync.Mutex
	Status
	all, recent sums
	obstacle    error // what stands in the way of the stage after Reached, if that is known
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
	s.Figures, s.Recent = m.all.figures(), m.recent.figures()
	return s
}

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
	failedBefore := m.FailedBlocks
	for i := range batch.Blocks {
		b := &batch.Blocks[i]
		bits, wrong := float64(b.Coding.Code.K()), float64(b.Corrected)
		if b.Failed {
			m.FailedBlocks++
			wrong = bits / 100
		}
		m.Blocks++
		m.Iterations += int64(b.Iterations)
		m.add(sums{bits: bits, wrongBits: wrong})
	}
	packets := len(batch.Packets) / packetSize
	m.Packets += int64(packets)
	m.Flagged += int64(batch.Flagged)
	m.Dropped += int64(batch.Dropped)

	// A sound batch may have no packet: the engine may filter them, or the PLP be idle.
	stage := L1Post
	if packets > batch.Flagged || m.FailedBlocks == failedBefore && batch.Dropped == 0 {
		stage = Packets
	}
	m.Reached = max(m.Reached, stage)
	if m.Lock >= L1Post { // blocks still arrive after the lock is lost
		m.Lock = stage
	}
}

func (m *meter) add(s sums) {
	m.all.add(s, 1)
	m.recent.add(s, 1)
}

// advance notes how much signal has been read, and ages the recent figures.
func (m *meter) advance(seconds float64) {
	m.recent.add(m.recent, math.Expm1((m.SignalSeconds-seconds)/recentSeconds))
	m.SignalSeconds = seconds
}
