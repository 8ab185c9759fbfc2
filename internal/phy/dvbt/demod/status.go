package demod

import (
	"errors"
	"math"

	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/phy"
)

// stage says how far into a signal the receiver has got.
type stage uint8

const (
	stageNothing stage = iota
	stageSymbols
	stagePilots
	stageTPS
	stageSync
	stagePackets
)

var stages = [...]struct {
	name    phy.Stage
	missing string
}{
	stageNothing: {phy.Nothing, "no DVB-T symbols have been found"},
	stageSymbols: {"symbols", "there are OFDM symbols, but not DVB-T's pilots"},
	stagePilots:  {"pilots", "the TPS signalling has not been read"},
	stageTPS:     {"tps", "the Viterbi decoder gives no sync bytes"},
	stageSync:    {"sync", "Reed-Solomon can correct no packet"},
	stagePackets: {phy.Packets, ""},
}

// NorDig's references for the signal indicators, by constellation and rate.
var (
	referenceCN  = [...][dvbt.NumCodeRates]float64{{5.1, 6.9, 7.9, 8.9, 9.7}, {10.8, 13.1, 14.6, 15.6, 16.0}, {16.5, 18.7, 20.2, 21.6, 22.5}}
	referenceDBm = [...][dvbt.NumCodeRates]float64{{-93, -91, -90, -89, -88}, {-87, -85, -84, -83, -82}, {-82, -80, -78, -77, -76}}
)

// referenceMargin is about how much more C/N NorDig allows than a good receiver needs.
const referenceMargin = 2

var errOneStream = errors.New("the signal is not hierarchical, so it has no low-priority stream")

// Reference returns what the signal indicators of a stream are measured against.
// A hierarchical stream, which the tables lack, gets the figures of the plain mode with
// as many levels to tell apart, moved by the difference in their distance.
func Reference(p dvbt.Parameters, stream dvbt.Priority) phy.Reference {
	plain, distance := dvbt.Parameters{Constellation: p.Constellation}, p.Unit()
	if p.Alpha != 0 && stream == dvbt.High {
		// The quadrants count as one point each, which the stronger codes place further out.
		side := float64(int(1) << p.Constellation)
		plain, distance = dvbt.Parameters{}, distance*(float64(p.Alpha)+(side-1)/float64(2+p.Rates[stream]))
	}
	more, c, rate := 20*math.Log10(plain.Unit()/distance), plain.Constellation, p.Rates[stream]
	return phy.Reference{CN: referenceCN[c][rate] + more, DBm: referenceDBm[c][rate] + more, ReedSolomon: true}
}

func (r *receiver) setMode(m dvbt.Mode) {
	r.mode = m
	stream := r.decoder.stream
	r.meter.Update(func(s *phy.Status) {
		s.Mode, s.Description, s.Reference, s.Bandwidth = m.String(), m.Describe(stream), Reference(m.Parameters, stream), float64(m.Bandwidth)
	})
}

// note publishes the stage that is locked, the counts and, if there are symbols, their clock.
func (r *receiver) note(lock stage, found *symbols) {
	r.reached = max(r.reached, lock)
	counts := r.decoder.outer.Counts
	if counts.Packets > 0 {
		r.reached = stagePackets
	}
	r.meter.Update(func(s *phy.Status) {
		s.Lock, s.Reached, s.Missing = stages[lock].name, stages[r.reached].name, stages[lock].missing
		s.Packets, s.Flagged, s.Dropped = counts.Packets, counts.Flagged, counts.Dropped
		s.Blocks, s.FailedBlocks = counts.Packets+counts.Dropped, counts.Flagged+counts.Dropped
		if found == nil {
			return
		}
		c := &found.tracker.Clock
		fast := c.Step / found.step
		s.ClockPPM, s.CarrierOffset, s.Inverted = (fast-1)*1e6, c.Frequency*r.config.Rate*fast, c.Mirrored
		if c.Mirrored {
			s.CarrierOffset = -s.CarrierOffset
		}
	})
}

// diagnose explains why no packet came out.
func (r *receiver) diagnose() *phy.Failure {
	s := r.meter.Status()
	needed := s.Reference.CN - referenceMargin
	switch {
	case r.reached == stageSymbols:
		return chassis.Failf("signal too weak, or not DVB-T: there are OFDM symbols, but the pilots cannot be found")
	case r.reached == stageNothing:
		return chassis.Failf("no signal")
	case r.reached == stagePilots && errors.Is(r.obstacle, dvbt.ErrNotTPS):
		return chassis.Failf("signal too weak: there are pilots, but the TPS signalling cannot be read")
	case r.reached == stagePilots:
		return &phy.Failure{Cause: r.obstacle, Certain: !errors.Is(r.obstacle, errShort)}
	case !s.Measured:
		return chassis.Failf("signal too weak: the TPS signalling can be read, but the channel cannot be followed")
	case s.CN < s.Reference.CN:
		return chassis.Failf("signal too weak: C/N is %.1f dB, and %v %v needs about %.0f dB", s.CN, r.mode.Constellation, r.mode.Rates[r.decoder.stream], needed)
	}
	return chassis.Failf("interference or long echoes: C/N is %.1f dB, but no packet could be corrected", s.CN)
}
