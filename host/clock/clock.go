// Package clock keeps the time by the broadcast's TDT and TOT, and turns it into local time.
//
// The first time that is heard sets the clock. After that it runs on the receiver's own, and is
// only steered, so that a change of channel cannot fire a timer or empty the guide.
package clock

import (
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/prefs"
)

const (
	// tolerance is how far a multiplex may be out and still steer. Networks promise 2 s.
	tolerance = 30 * time.Second
	// slew is the time in which the clock is steered by one unit: 1000 ppm, above any crystal's error.
	slew = 1000
	// confirmations is how many times in a row a multiplex must give a new time to be believed.
	confirmations = 3
	maxSources    = 1024
)

// Clock is the receiver's time. It is safe for concurrent use.
type Clock struct {
	own func() time.Time

	mu       sync.Mutex
	settings prefs.Settings
	zones    []si.LocalTimeOffset
	sources  map[si.StreamID]*source

	known     bool
	reference si.StreamID   // set the clock
	at, utc   time.Time     // the receiver's own time and the clock's, at one moment
	owed      time.Duration // what is to be steered out from that moment on
}

// source is what a multiplex has said.
type source struct {
	agreed  bool          // at some time since the clock was set
	off     time.Duration // its time less the clock's, while it disagrees
	repeats int           // how often in a row it has been that far off
}

// New returns a clock that runs on own, which need not be right. Nil means [time.Now].
func New(settings prefs.Settings, own func() time.Time) *Clock {
	if own == nil {
		own = time.Now
	}
	return &Clock{own: own, settings: settings, sources: map[si.StreamID]*source{}}
}

// Configure takes new settings. If they correct the network that set the clock, the next
// broadcast time sets it again.
func (c *Clock) Configure(settings prefs.Settings) {
	c.mu.Lock()
	defer c.mu.Unlock()
	sent := func(s prefs.Settings) string { return prefs.BroadcastZone.ForNetwork(s, c.reference.ONID).String() }
	c.known = c.known && sent(settings) == sent(c.settings)
	c.settings = settings
}

// Reset lets the next broadcast time set the clock: the cure if the first came from a wrong one.
func (c *Clock) Reset() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.known = false
}

// Now returns the time in UTC, and whether a broadcast has given it. If not, it is the receiver's own.
func (c *Clock) Now() (t time.Time, known bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.read(c.own()), c.known
}

func (c *Clock) read(own time.Time) time.Time {
	if !c.known {
		return own.UTC()
	}
	elapsed := own.Sub(c.at)
	most := max(elapsed/slew, 0)
	return c.utc.Add(elapsed + min(max(c.owed, -most), most))
}

// Observe takes a TDT or a TOT as it arrives from a multiplex, and passes over any other section.
func (c *Clock) Observe(from si.StreamID, s si.Section) {
	var tot si.TOT
	switch s.Table {
	case si.TableTDT:
		tdt, _ := si.ParseTDT(s) // a bad one has no time
		tot.UTC = tdt.UTC
	case si.TableTOT:
		tot, _ = si.ParseTOT(s)
	}
	if tot.UTC.IsZero() {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	agrees := c.hear(from, prefs.Correct(tot.UTC, prefs.BroadcastZone.ForNetwork(c.settings, from.ONID)))
	for zones := range si.Each[si.LocalTimeOffsets](tot.Descriptors) {
		c.learn(zones, agrees)
	}
}

// hear takes a multiplex's time, and says whether the clock now agrees with it.
func (c *Clock) hear(from si.StreamID, t time.Time) bool {
	own := c.own()
	now := c.read(own)
	off := t.Sub(now)
	src := c.sources[from]
	if src == nil {
		if src = new(source); len(c.sources) < maxSources {
			c.sources[from] = src
		}
	}
	if c.known && off.Abs() <= tolerance {
		*src = source{agreed: true}
		c.at, c.utc, c.owed = own, now, off
		for _, other := range c.sources { // the clock has a witness, so their doubts start again
			other.repeats = min(other.repeats, 1)
		}
		return true
	}
	if !near(off, src.off) {
		src.repeats = 0
	}
	src.off, src.repeats = off, src.repeats+1
	if c.known && !c.hasJumped(from, src) {
		return false
	}
	c.known, c.reference, c.at, c.utc, c.owed = true, from, own, t, 0
	c.sources = map[si.StreamID]*source{from: {agreed: true}}
	return true
}

func near(a, b time.Duration) bool { return (a/2 - b/2).Abs() <= tolerance/2 }

// hasJumped says whether it is the clock that is wrong, as after the receiver has been suspended:
// the multiplex that set it keeps saying so, or two that once agreed with it do.
func (c *Clock) hasJumped(from si.StreamID, src *source) bool {
	if !src.agreed || src.repeats < confirmations {
		return false
	}
	for _, other := range c.sources {
		if other != src && other.agreed && other.repeats > 0 && near(other.off, src.off) {
			return true
		}
	}
	return from == c.reference
}

// Outlier is a multiplex whose time is too far from the clock's to be used.
type Outlier struct {
	Stream si.StreamID
	Ahead  time.Duration // negative if it is behind
}

// String returns a sentence for a log.
func (o Outlier) String() string {
	way := "ahead of"
	if o.Ahead < 0 {
		way = "behind"
	}
	return fmt.Sprintf("the time on multiplex %v is %v %s the receiver's clock, and is not used", o.Stream, o.Ahead.Abs().Round(time.Second), way)
}

// Outliers returns the multiplexes whose latest time was more than 30 s out, in order.
func (c *Clock) Outliers() []Outlier {
	c.mu.Lock()
	defer c.mu.Unlock()
	var all []Outlier
	for _, id := range slices.SortedFunc(maps.Keys(c.sources), si.StreamID.Compare) {
		if src := c.sources[id]; src.repeats > 0 {
			all = append(all, Outlier{id, src.off})
		}
	}
	return all
}
