package commonplp

import (
	"math"

	"github.com/aerial/aerial/internal/dvb/bbframe"
)

const (
	// The errors, in elementary periods, of a difference of two ISCRs and of two TTOs.
	iscrError, ttoError = 2, 128
	// longestSpan packets are enough to measure the rate, and let the measurement follow a drift.
	longestSpan = 1 << 20
)

// ruler relates places in a stream to a clock.
type ruler struct {
	set         bool
	place, time int64   // the latest mark
	span, ticks float64 // from the first mark to it
}

func (r *ruler) mark(place, time, ticks int64) {
	if r.set {
		r.span, r.ticks = r.span+float64(place-r.place), r.ticks+float64(ticks)
	}
	if r.span > longestSpan {
		r.span, r.ticks = r.span/2, r.ticks/2
	}
	r.set, r.place, r.time = true, place, time
}

// fits says whether a step agrees with those before it, to half a packet.
func (r *ruler) fits(places, ticks int64, inexact float64) bool {
	if r.span == 0 {
		return true
	}
	period := r.ticks / r.span
	return math.Abs(float64(ticks)-float64(places)*period) <= period/2+inexact*(1+float64(places)/r.span)
}

// timing is what an unbroken run of a PLP's packets has told of their times.
type timing struct {
	stamps []bbframe.Stamp // of the frame in hand
	began  int64           // the latest interleaving frame

	// due is on the receiver's clock. It is exact if TTOs gave it, and else a guess from the arrival.
	due   ruler
	exact bool
	// entered is on the modulator's clock, which wraps.
	entered      ruler
	wrap         int64
	enteredBegan int64
}

func (t *timing) note(s bbframe.Stamp) { t.stamps = append(t.stamps, s) }

func (t *timing) forget() { *t = timing{stamps: t.stamps} }

// read takes in the stamps of a frame whose first packet has a place.
func (t *timing) read(f Frame, place int64) {
	if !t.exact && (!t.due.set || f.Began != t.began) {
		t.due = ruler{set: true, place: place, time: f.Began + f.Lasts}
	}
	t.began = f.Began
	for _, s := range t.stamps {
		if s.Wrap > 0 {
			t.readISCR(s)
		} else if s.Value > 0 { // gateways on the air send zeros, which no receiver could obey
			t.readTTO(s)
		}
	}
	t.stamps = t.stamps[:0]
}

func (t *timing) readTTO(s bbframe.Stamp) {
	place, time := int64(s.Packet), t.began+s.Value
	if !t.exact || !t.due.fits(place-t.due.place, time-t.due.time, ttoError) {
		t.due, t.exact = ruler{}, true
	}
	t.due.mark(place, time, time-t.due.time)
}

func (t *timing) readISCR(s bbframe.Stamp) {
	r, place := &t.entered, int64(s.Packet)
	expected := max(float64(t.began-t.enteredBegan), float64(s.Wrap/2))
	if r.span > 0 {
		expected = float64(place-r.place) * r.ticks / r.span
	}
	ticks := unwrap(s.Value-r.time, s.Wrap, expected)
	if s.Wrap != t.wrap || !r.fits(place-r.place, ticks, iscrError) {
		*r = ruler{}
	}
	r.mark(place, s.Value, ticks)
	t.wrap, t.enteredBegan = s.Wrap, t.began
}

// unwrap returns the value nearest to expected that a counter which wraps may mean.
func unwrap(value, wrap int64, expected float64) int64 {
	return value + wrap*int64(math.Round((expected-float64(value))/float64(wrap)))
}

// packetPeriod returns the time from one packet to the next, and how wrong that may be.
func packetPeriod(data, common *timing) (period, doubt float64) {
	// The data PLP comes first: its ISCRs lie close together, so no wrap is missed.
	for i, r := range [...]*ruler{&data.entered, &common.entered, &data.due, &common.due} {
		if r.span > 0 && r.ticks >= r.span {
			return r.ticks / r.span, [...]float64{iscrError, ttoError}[i/2] / r.span
		}
	}
	return 0, 0
}

// align returns what turns a place of the common PLP into that of the data PLP, if it can be told.
// ISCRs give it exactly but for their wraps, which the due times settle.
func align(data, common *timing) (offset int64, ok bool) {
	period, doubt := packetPeriod(data, common)
	if period == 0 || !data.due.set || !common.due.set {
		return 0, false
	}
	places, apart := data.due.place-common.due.place, float64(common.due.time-data.due.time)/period
	if d, c := &data.entered, &common.entered; d.set && c.set {
		expected := (float64(places-d.place+c.place) + apart) * period
		places, apart = d.place-c.place, float64(unwrap(c.time-d.time, min(data.wrap, common.wrap), expected))/period
	} else if !data.exact || !common.exact {
		return 0, false
	}
	return places + int64(math.Round(apart)), math.Abs(apart)*doubt < period/4
}
