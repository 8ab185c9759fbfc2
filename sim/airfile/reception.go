package airfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/t2"
)

// The tuner that is simulated.
const (
	noiseFigure = 6  // dB
	bestCN      = 45 // dB, unless the file gives another
	pullIn      = 200 * driver.KHz

	// At packet level, errors begin at cleanMargin from the C/N that the mode needs, and reach half
	// of all packets at lockMargin, where lock is lost.
	cleanMargin, lockMargin = -1.0, -3.0
)

// reception is what a tuner makes of the air.
type reception struct {
	multiplex *multiplex // the strongest on the channel, or nil
	index     int
	offset    driver.Frequency // of its centre from the tuner's
	level, cn float64
	damaged   float64 // the share of packets
	plps      []uint8
	sharing   []signal // the multiplexes that are the signal's PLPs, by rising id
	cause     string   // why there can be no lock
}

func milliwatts(dBm float64) float64 { return math.Pow(10, dBm/10) }
func inDB(ratio float64) float64     { return 10 * math.Log10(ratio) }

// noiseFloor is in dBm. A signal fills about 95 % of its channel.
func noiseFloor(bandwidth driver.Frequency) float64 {
	return -174 + inDB(0.95*float64(bandwidth)) + noiseFigure
}

// signal is a transmitter of the ith multiplex.
type signal struct {
	transmitter
	*multiplex
	index int
}

// sameCarrier says whether two multiplexes are PLPs of one signal.
func (s signal) sameCarrier(o signal) bool {
	return s.frequency == o.frequency && (s.index == o.index || s.plp != o.plp && s.standard == o.standard)
}

func (w *world) receive(t driver.Tuning) reception {
	t.Bandwidth = cmp.Or(t.Bandwidth, 8*driver.MHz)
	var heard []signal
	for i, m := range w.multiplexes {
		for _, tx := range m.transmitters {
			if apart := tx.frequency - t.Frequency; max(apart, -apart) < t.Bandwidth/2 {
				heard = append(heard, signal{tx, m, i})
			}
		}
	}
	noise := milliwatts(noiseFloor(t.Bandwidth))
	if len(heard) == 0 {
		return reception{level: inDB(noise), cause: "there is no signal"}
	}
	strongest := slices.MaxFunc(heard, func(a, b signal) int { return cmp.Compare(a.level, b.level) })
	var pipes []signal
	for _, s := range heard {
		if s.sameCarrier(strongest) {
			pipes = append(pipes, s)
		} else {
			noise += milliwatts(s.level)
		}
	}
	slices.SortStableFunc(pipes, func(a, b signal) int { return cmp.Compare(a.plp, b.plp) })
	s := pipes[max(0, slices.IndexFunc(pipes, func(s signal) bool { return t.HasPLP && s.plp == t.PLP }))]
	r := reception{
		multiplex: s.multiplex, index: s.index, offset: s.frequency - t.Frequency,
		level: inDB(milliwatts(s.level) + noise), cn: min(s.cn, s.level-inDB(noise)),
	}
	r.sharing = slices.CompactFunc(slices.Clone(pipes), func(a, b signal) bool { return a.plp == b.plp })
	if r.cause = r.mismatch(t); r.cause != "" || s.physical {
		return r
	}
	_, needed := s.needs()
	if r.cn < needed+lockMargin {
		r.cause = fmt.Sprintf("the signal is too weak: its C/N is %.1f dB, and it needs %.1f dB", r.cn, needed)
		return r
	}
	r.damaged = max(s.errors, (needed+cleanMargin-r.cn)/(cleanMargin-lockMargin)/2)
	if s.standard == driver.DVBT2 {
		for _, pipe := range pipes {
			r.plps = append(r.plps, pipe.plp)
		}
		if r.plps = slices.Compact(r.plps); t.HasPLP && s.plp != t.PLP {
			r.cause = fmt.Sprintf("the signal has no PLP %d", t.PLP)
		}
	}
	return r
}

func (r *reception) mismatch(t driver.Tuning) string {
	switch m := r.multiplex; {
	case max(r.offset, -r.offset) > pullIn:
		return fmt.Sprintf("the signal lies %v off this frequency", r.offset)
	case t.Standard != driver.AnyStandard && t.Standard != m.standard:
		return fmt.Sprintf("the signal is not %v", t.Standard)
	case m.standard != driver.DVBC && t.Bandwidth != m.bandwidth:
		return fmt.Sprintf("the signal is not %v wide", t.Bandwidth)
	case m.standard == driver.DVBC && (cmp.Or(t.QAM, m.qam) != m.qam || cmp.Or(t.SymbolRate, m.symbolRate)/1000 != m.symbolRate/1000):
		return "the signal has another constellation or symbol rate"
	}
	return ""
}

// needs returns the C/N in dB that the multiplex needs, and the DVB-T2 coding whose indicators it
// borrows. The figures for DVB-T and DVB-C are round ones: 3 dB for each bit of a symbol.
func (m *multiplex) needs() (bicm.Coding, float64) {
	borrowed := bicm.Coding{Code: ldpc.Normal5_6, Constellation: bicm.QAM64}
	switch m.standard {
	case driver.DVBT2:
		return m.mode.Coding, t2.ReferenceCN(m.mode.Coding)
	case driver.DVBT:
		return borrowed, float64(3*m.bitsPerSymbol() + 2)
	}
	return borrowed, float64(3*m.bitsPerSymbol() + 8)
}

// measure fills in the figures of a signal that is locked at packet level.
func (r *reception) measure(s *driver.Status) {
	m := r.multiplex
	coding, needed := m.needs()
	shift := t2.ReferenceCN(coding) - needed
	s.Tuning, s.Mode, s.CN = m.tuning(s.Tuning.Frequency), m.describe(), r.cn
	if s.SSI = t2.Reference(coding).SSI(r.level + shift); r.damaged == 0 { // else there are errors after BCH, and SQI is 0
		s.SQI = t2.Reference(coding).SQI(r.cn+shift, 0)
	}
}
