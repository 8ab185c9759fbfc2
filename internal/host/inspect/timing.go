package inspect

import (
	"math"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

// Times are in PCR ticks. The limits are those of TR 101 290, tables 5.0a and 5.0b.
const (
	millisecond = ts.ClockRate / 1000

	tableLimit    = 500 * millisecond
	presenceLimit = 5000 * millisecond
	ptsLimit      = 700 * millisecond
	pcrLimit      = 100 * millisecond
	pcrTolerance  = millisecond / 1000 // ±500 ns at each end of an interval

	longestStep = 1000 * millisecond // a greater step of a PCR is a jump, not time passing
	patrolStep  = 10 * millisecond
)

// clock is the stream's own time. A file has no other, so it follows the PCRs of one PID.
type clock struct {
	source         *pid
	now            int64
	ticks, packets uint64 // in the source's sound intervals, for the bit rate

	patrolled   int64  // when the watches were last looked at
	patrolledAt uint64 // and at which packet
	armedAt     uint64 // the packet at which they were last set

	regular, irregular uint64 // PCR intervals that fit a constant rate, and that do not
	inaccurate         uint64
}

// ticksPerPacket returns the mean so far, or 0 if there is none.
func (c *clock) ticksPerPacket() float64 {
	return float64(c.ticks) / float64(max(c.packets, 1))
}

// constantRate says whether the packets' places tell their times, as PCR accuracy presumes.
// They do not in a service cut out of its multiplex.
func (c *clock) constantRate() bool { return c.regular > 2*c.irregular }

// pcrTrack follows the PCRs of one PID.
type pcrTrack struct {
	value  int64
	at     uint64 // the packet that held it; 0 before the first
	faults uint64 // the stream's losses by then
	alone  int64  // how long it has run while the clock's source has not

	runTicks, runPackets float64 // since the last irregularity
}

func (a *Analyser) takePCR(s *pid, value int64, announced bool) {
	c, t := &a.clock, &s.pcr
	faults := a.errors.ContinuityCount + a.framer.SyncByteErrors
	step := (value - t.value + 2*ts.ClockWrap) % ts.ClockWrap
	previous, lossless := t.at, faults == t.faults
	packets := a.packets - previous
	t.value, t.at, t.faults = value, a.packets, faults
	if previous == 0 {
		return
	}
	sound := !announced && step <= longestStep
	if sound && lossless {
		c.judgeAccuracy(t, float64(step), float64(packets))
	} else {
		t.runTicks, t.runPackets = 0, 0
	}
	if sound {
		c.follow(s, step, previous, packets)
	}
	if !announced && step > pcrLimit {
		a.errors.PCR++
		a.errors.PCRDiscontinuityIndicator++
		if float64(packets)*c.ticksPerPacket() > pcrLimit {
			a.errors.PCRRepetition++
		}
	}
	// The second test keeps the work in proportion to the stream, however many PIDs there are.
	if c.now-c.patrolled >= patrolStep && a.packets-c.patrolledAt >= uint64(len(a.known)/16) {
		a.patrol()
	}
}

// follow advances the clock if s is its source, or becomes so because the source has stopped.
func (c *clock) follow(s *pid, step int64, previous, packets uint64) {
	if c.source != nil && c.source != s {
		if c.source.pcr.at > previous {
			s.pcr.alone = 0
			return
		}
		if s.pcr.alone += step; s.pcr.alone <= 2*pcrLimit {
			return
		}
		c.now += s.pcr.alone - step
	}
	c.source, s.pcr.alone = s, 0
	c.now, c.ticks, c.packets = c.now+step, c.ticks+uint64(step), c.packets+packets
}

// judgeAccuracy compares an interval with what the run before it predicts.
func (c *clock) judgeAccuracy(t *pcrTrack, step, packets float64) {
	if t.runPackets > 0 {
		period := t.runTicks / t.runPackets
		miss := math.Abs(step - packets*period)
		if miss > pcrTolerance*(1+packets/t.runPackets) { // the run's own ends are uncertain too
			c.inaccurate++
		}
		if miss > min(period/2, 100*pcrTolerance) {
			c.irregular++
			t.runTicks, t.runPackets = 0, 0
			return
		}
		c.regular++
	}
	t.runTicks, t.runPackets = t.runTicks+step, t.runPackets+packets
}

// watch waits for something that must recur. It is stamped at the patrol after it was seen, so a
// gap can seem shorter than it was, by up to two PCR intervals, but never longer.
type watch struct {
	armed, seen bool
	waiting     bool // it was armed at the last patrol
	since       int64
}

// overdue returns 1 each time that limit passes in vain.
func (w *watch) overdue(now, limit int64) uint64 {
	var late uint64
	switch {
	case w.seen || !w.waiting || !w.armed:
		w.since = now
	case now-w.since > limit:
		w.since, late = now, 1
	}
	w.seen, w.waiting = false, w.armed
	return late
}

func (a *Analyser) patrol() {
	c := &a.clock
	c.patrolled, c.patrolledAt = c.now, a.packets
	// Tables that change without end are re-read no faster than their own size arrives.
	if a.tables.changed && (a.packets-c.armedAt)*ts.PacketSize >= uint64(a.tables.programmeSize) {
		a.tables.changed, c.armedAt = false, a.packets
		a.arm()
	}
	a.pids[si.PIDPAT].table.armed = true
	for _, s := range a.known {
		if late := s.table.overdue(c.now, tableLimit); s.id == si.PIDPAT {
			a.errors.PAT += late
		} else {
			a.errors.PMT += late
		}
		a.errors.PID += s.present.overdue(c.now, presenceLimit)
		s.pts.seen = s.pts.seen || s.packets == 0 // that is the PID's error alone
		a.errors.PTS += s.pts.overdue(c.now, ptsLimit)
	}
}

// arm sets the watches from the PAT and the PMTs. Only sound and pictures are watched, since
// subtitles and data may rest for any time.
func (a *Analyser) arm() {
	for _, s := range a.known {
		s.table.armed, s.present.armed, s.pts.armed = false, false, false
	}
	_, programmes := a.tables.lineUp()
	for _, p := range programmes {
		a.pid(p.PID).table.armed = p.PID != ts.NullPID
		if p.pmt == nil {
			continue
		}
		pmt, _ := si.ParsePMT(p.pmt.Section)
		for _, stream := range pmt.Streams {
			if m := stream.Coding().Medium; stream.PID != ts.NullPID && (m == si.MediumVideo || m == si.MediumAudio) {
				s := a.pid(stream.PID)
				s.present.armed, s.pts.armed = true, true
			}
		}
	}
}
