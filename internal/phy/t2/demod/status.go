package demod

import (
	"slices"
	"sync"

	"github.com/aerial/aerial/internal/dvb/l1"
	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/ofdm"
	"github.com/aerial/aerial/internal/phy/t2"
	"github.com/aerial/aerial/phy"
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

// stages holds each stage's name, and what the receiver is waiting for there.
var stages = [...]struct {
	name    phy.Stage
	missing string
}{
	Nothing: {phy.Nothing, "no DVB-T2 preamble has been found"},
	P1:      {"p1", "the guard interval has not been found"},
	Symbols: {"symbols", "L1-pre has not been decoded"},
	L1Pre:   {"l1-pre", "L1-post has not been decoded, or does not have the PLP"},
	L1Post:  {"l1-post", "no FEC block has been corrected"},
	Packets: {phy.Packets, ""},
}

// meter gathers the status from the receiver's two goroutines.
type meter struct {
	mu sync.Mutex
	phy.Status
	Lock, Reached Stage
	Mode          t2.Mode // from L1Post on

	gauge    chassis.Gauge
	obstacle error // what stands in the way of the stage after Reached, if that is known

	shedUntil float64 // when Shedding is out of date

	described t2.Mode // what the status has in words
	listed    []uint8 // a copy of PLPs that callers share
}

func (m *meter) update(change func(*meter)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	change(m)
}

func (m *meter) status() phy.Status {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.Mode != m.described {
		m.described, m.Status.Mode, m.Description = m.Mode, m.Mode.String(), m.Mode.Describe()
		m.Bandwidth, m.Reference = float64(m.Mode.Bandwidth), t2.Reference(m.Mode.Coding)
	}
	if !slices.Equal(m.listed, m.PLPs) {
		m.listed = slices.Clone(m.PLPs)
	}
	s := m.Status
	s.Lock, s.Missing, s.Reached = stages[m.Lock].name, stages[m.Lock].missing, stages[m.Reached].name
	if m.obstacle != nil && m.Lock == m.Reached && m.Lock < Packets {
		s.Missing = m.obstacle.Error()
	}
	s.PLPs = m.listed
	s.Figures, s.Recent = m.gauge.Figures()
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
	// A straddled stream has I and Q exchanged by its loss alone.
	m.ClockPPM, m.CarrierOffset, m.Inverted = (fast-1)*1e6, c.Frequency*rate*fast, c.Mirrored != c.Straddled
	if m.Inverted {
		m.CarrierOffset = -m.CarrierOffset
	}
}

func (m *meter) setPLPs(plps []l1.PLP) {
	m.PLPs = appendDataPLPs(m.PLPs[:0], plps)
	m.reach(L1Post)
}

func (m *meter) countPackets(t tally) {
	m.Packets, m.Flagged, m.Dropped = m.Packets+int64(t.packets), m.Flagged+int64(t.flagged), m.Dropped+int64(t.dropped)
}

func (m *meter) count(routed *blockBatch, written tally) {
	batch := &routed.Blocks
	failedBefore := m.FailedBlocks
	for i := range batch.Blocks {
		b := &batch.Blocks[i]
		bits, wrong := float64(b.Coding.Code.K()), float64(b.Corrected)
		if b.Failed {
			m.FailedBlocks++
			wrong = bits / 100
		}
		if m.Blocks++; batch.MaxIterations > 0 {
			m.HurriedBlocks++
		}
		m.gauge.Add(chassis.Sums{Bits: bits, WrongBits: wrong, Blocks: 1, Iterations: float64(b.Iterations)})
	}
	if m.countPackets(written); routed.route.common || routed.route.plp != m.PLP {
		return // the lock is that of the PLP which the status describes
	}

	// A sound batch may have no packet: the engine may filter them, or the PLP be idle.
	stage := L1Post
	if written.packets > written.flagged || m.FailedBlocks == failedBefore && written.dropped == 0 {
		stage = Packets
	}
	m.Reached = max(m.Reached, stage)
	if m.Lock >= L1Post { // blocks still arrive after the lock is lost
		m.Lock = stage
	}
}

// advance notes how much signal has been read, and ages the recent figures.
func (m *meter) advance(seconds float64) {
	m.gauge.Advance(seconds)
	if m.SignalSeconds = seconds; seconds > m.shedUntil {
		m.Shedding = phy.Shedding{}
	}
}

func (m *meter) noteShedding(s phy.Shedding) {
	const lasts = 2 // seconds
	if s.Frames {
		m.ShedFrames++
	}
	if s.Frames || s.Iterations > 0 && !m.Shedding.Frames {
		m.Shedding, m.shedUntil = s, m.SignalSeconds+lasts
	}
}
