package tuner

import (
	"bytes"
	"slices"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/internal/dvb/remux"
	"github.com/aerial/aerial/internal/host/monitor"
)

// Packets are gathered for this long, or to this size, since a live source may give seven at a
// time and every client pays a system call for each chunk.
const (
	gatherTime  = 20 * time.Millisecond
	gatherBytes = 64 << 10
)

// outlets part a multiplex among its users. They belong to the tuner's goroutine.
type outlets struct {
	feeds []*feed
	taps  []*tap
}

// wish is a user, and its PIDs if it is a tap.
type wish struct {
	*Subscription
	pids *driver.PIDSet
}

type feedKey struct {
	service   si.Triplet
	scrambled bool
}

// outlet gathers packets.
type outlet struct {
	gathered []byte
	sent     time.Time
}

// feed is one service, filtered and descrambled once for all its users.
type feed struct {
	outlet
	feedKey
	users       []*Subscription
	remux       *remux.Service
	descrambler Descrambler
	greeted     bool // every user has had the PAT and the PMT
	programme   *si.PMT
	cause       string
}

type tap struct {
	outlet
	user *Subscription
	pids *driver.PIDSet
}

func (o *outlet) due(now time.Time) bool {
	return len(o.gathered) >= gatherBytes || now.Sub(o.sent) >= gatherTime
}

// take returns what has been gathered, in memory of its own.
func (o *outlet) take(now time.Time) []byte {
	if len(o.gathered) == 0 {
		return nil
	}
	packets := bytes.Clone(o.gathered)
	o.gathered, o.sent = o.gathered[:0], now
	return packets
}

func (t *tap) send(now time.Time) {
	if packets := t.take(now); packets != nil {
		t.user.push(chunk{packets, now})
	}
}

func (f *feed) send(now time.Time) {
	packets := f.take(now)
	if packets != nil && f.descrambler != nil {
		packets = f.descrambler.Descramble(packets)
	}
	if len(packets) == 0 {
		return
	}
	guard, _ := f.descrambler.(Guard)
	for _, s := range f.users {
		var refusal error
		if guard != nil {
			refusal = guard.Permit(s.priority, s.protected)
		}
		if refusal != nil {
			s.refusal.Store(new(refusal.Error()))
			continue
		}
		s.refusal.Store(nil)
		if own := s.doorway.pass(packets, f.remux.PMTPID()); own != nil {
			s.push(chunk{own, now})
		}
	}
}

// doorway makes a user's stream begin with the PAT and the PMT. Its greeting does not suffice, since
// a descrambler may still hold packets from before that.
type doorway struct {
	pat    []byte // the latest, which is one packet
	passed bool
}

// pass returns those of a feed's packets that the user is to have, or nil.
func (d *doorway) pass(packets []byte, pmtPID uint16) []byte {
	if d.passed {
		return packets
	}
	for ; len(packets) > 0; packets = packets[ts.PacketSize:] {
		switch p := (*ts.Packet)(packets); {
		case !p.Start():
		case p.PID() == si.PIDPAT:
			d.pat = p[:]
		case p.PID() == pmtPID && d.pat != nil:
			packets = slices.Concat(d.pat, packets)
			*d = doorway{passed: true}
			return packets
		}
	}
	return nil
}

// arrange makes the outlets those that these users need.
func (o *outlets) arrange(users []wish, descramble func(si.Triplet) Descrambler) {
	now, had := time.Now(), map[*Subscription]bool{}
	for _, f := range o.feeds {
		f.send(now)
		for _, s := range f.users {
			had[s] = true
		}
		f.users = nil
	}
	for _, t := range o.taps {
		t.send(now)
	}
	o.taps = nil
	for _, w := range users {
		if w.feed == nil {
			if w.pids == nil || *w.pids != (driver.PIDSet{}) {
				o.taps = append(o.taps, &tap{user: w.Subscription, pids: w.pids})
			}
			continue
		}
		f := o.feedFor(*w.feed, descramble)
		f.users, f.greeted = append(f.users, w.Subscription), f.greeted && had[w.Subscription]
	}
	o.feeds = slices.DeleteFunc(o.feeds, func(f *feed) bool {
		if len(f.users) == 0 && f.descrambler != nil {
			f.descrambler.Close()
		}
		return len(f.users) == 0
	})
	for _, f := range o.feeds {
		if guard, ok := f.descrambler.(Guard); ok {
			guard.Rank(slices.MaxFunc(f.users, func(a, b *Subscription) int { return int(a.priority - b.priority) }).priority)
		}
	}
}

func (o *outlets) feedFor(key feedKey, descramble func(si.Triplet) Descrambler) *feed {
	if i := slices.IndexFunc(o.feeds, func(f *feed) bool { return f.feedKey == key }); i >= 0 {
		return o.feeds[i]
	}
	f := &feed{feedKey: key, remux: remux.NewService(key.service.SID)}
	if descramble != nil && !key.scrambled {
		f.descrambler = descramble(key.service)
	}
	o.feeds = append(o.feeds, f)
	return f
}

// pids reads the services' PMTs, and returns all that is wanted beside the tables. Nil is all.
func (o *outlets) pids(m *monitor.Monitor, l *lineup.Lineup) *driver.PIDSet {
	pids := new(driver.PIDSet)
	for _, f := range o.feeds {
		if f.programme = nil; m.Is(f.service.Stream()) {
			f.programme = m.AddService(pids, f.service.SID)
		}
		// Until the PMT comes, the last one seen is a good guess, and may catch an earlier picture.
		if f.programme == nil {
			c, _ := l.Service(f.service)
			for _, s := range c.Streams {
				pids.Add(s.PID)
			}
		}
	}
	for _, t := range o.taps {
		if t.pids == nil {
			return nil
		}
		for i, word := range t.pids {
			pids[i] |= word
		}
	}
	return pids
}

// greet gives new users the PAT and the PMT at once, not at their next turn on the air.
func (o *outlets) greet(m *monitor.Monitor) {
	for _, f := range o.feeds {
		if f.greeted || f.programme == nil || !m.Status.Locked { // old tables are no sign of life
			continue
		}
		for pid, section := range m.Entrance(f.service.SID) {
			f.gathered, f.greeted = f.remux.AppendSection(f.gathered, pid, section), true
		}
		f.send(time.Now())
	}
}

func (o *outlets) deliver(m *monitor.Monitor, packets []byte) {
	now := time.Now()
	for _, f := range o.feeds {
		before := len(f.gathered)
		for p := packets; len(p) > 0; p = p[ts.PacketSize:] {
			f.gathered = f.remux.Append(f.gathered, (*ts.Packet)(p))
		}
		if !m.Is(f.service.Stream()) { // another multiplex may have a service with this id
			f.gathered, f.greeted = f.gathered[:before], false
		}
		if f.due(now) {
			f.send(now)
		}
	}
	for _, t := range o.taps {
		for p := packets; len(p) > 0; p = p[ts.PacketSize:] {
			if t.pids.Has((*ts.Packet)(p).PID()) {
				t.gathered = append(t.gathered, p[:ts.PacketSize]...)
			}
		}
		if t.due(now) {
			t.send(now)
		}
	}
}
