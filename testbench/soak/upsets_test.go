package soak

import (
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/aerial/aerial/internal/host/pvr"
)

// An upset befalls a service while it is both watched and recorded. It lasts at most a minute.
type upset struct {
	name   string
	suits  func(*service) bool
	befall func(*box, *service) harm
}

var upsets = []upset{
	{"signal losses", func(s *service) bool { return s.translator == 0 }, (*box).loseSignal},
	{"renamings", anyService, (*box).rename},
	{"changes of PIDs", anyService, (*box).movePIDs},
	{"falls back on a translator", func(s *service) bool { return s.translator != 0 }, (*box).loseMainTransmitter},
	{"services that came or went", anyService, (*box).toggleNeighbour},
	{"spells of errors", func(s *service) bool { return s.translator == 0 }, (*box).spoilPackets},
	{"stalled clients", anyService, (*box).stallClient},
	{"time shifts", anyService, (*box).shiftTime},
}

// tablesFollow is enough for an SDT and a NIT to come round, and to be applied.
const tablesFollow = 5 * time.Second

func (b *box) fade(m *multiplex, d time.Duration) {
	b.change("multiplex = %d\nset = { level = %d }", m.tsid, faded)
	time.Sleep(d)
	b.change("multiplex = %d\nset = { level = %d }", m.tsid, strong)
}

func (b *box) loseSignal(s *service) harm {
	d := b.between(time.Second, 50*time.Second)
	b.fade(s.multiplex, d)
	return harm{least: d - time.Second/2, most: d + 3*time.Second}
}

// loseMainTransmitter costs the 3 s for which lock is awaited, if the box is on that one.
func (b *box) loseMainTransmitter(s *service) harm {
	b.fade(s.multiplex, 30*time.Second)
	return harm{most: 7 * time.Second}
}

func (b *box) spoilPackets(s *service) harm {
	const spell = 20 * time.Second
	b.change("multiplex = %d\nset = { errors = 0.05 }", s.tsid)
	time.Sleep(spell)
	b.change("multiplex = %d\nset = { errors = 0 }", s.tsid)
	return harm{least: framePeriod, most: spell / 2, flagged: true}
}

func (b *box) rename(s *service) harm {
	s.name, s.number = fmt.Sprintf("Channel %d of %s", s.id, b.now().Format("15.04")), s.id+10*(1+b.random.IntN(50))
	b.change("service = %d\nset = { name = %q, number = %d }", s.id, s.name, s.number)
	b.awaitLineup(tablesFollow)
	return harm{}
}

func (b *box) movePIDs(s *service) harm {
	s.moved = !s.moved
	b.change("service = %d\nset = { component = %s }", s.id, s.components())
	return harm{most: 2 * time.Second}
}

// toggleNeighbour takes another service of the multiplex off the air, or brings it back.
func (b *box) toggleNeighbour(s *service) harm {
	neighbours := slices.DeleteFunc(slices.Clone(b.services), func(n *service) bool { return n == s || n.multiplex != s.multiplex })
	n := neighbours[b.random.IntN(len(neighbours))]
	n.on = !n.on
	b.change("service = %d\nset = { on = %t }", n.id, n.on)
	b.awaitLineup(tablesFollow)
	return harm{}
}

func (b *box) stallClient(s *service) harm {
	before := b.pool.Counts().Stalled
	defer b.open(http.MethodGet, "/stream/"+s.entry()+".ts", nil).Close()
	b.await("a client that reads nothing to be dropped", 15*time.Second, func() bool { return b.pool.Counts().Stalled == before+1 })
	return harm{}
}

// shiftTime pauses and plays on.
func (b *box) shiftTime(s *service) harm {
	const pause = 20 * time.Second
	var shift pvr.Shift
	b.call(http.MethodPost, "timeshift", object{"channel": s.entry()}, &shift)
	time.Sleep(pause)
	if shift = get[pvr.Shift](b, "timeshift/"+shift.ID); shift.Last < pause.Seconds()-3 || shift.Last > pause.Seconds()+1 {
		b.errorf("a pause of %v holds %+v", pause, shift)
	}
	b.browse("timeshift/"+shift.ID, 10*time.Second)
	b.call(http.MethodDelete, "timeshift/"+shift.ID, nil, nil)
	return harm{}
}

// moveMultiplex changes a frequency in standby. The box must notice, and search, by itself.
func (b *box) moveMultiplex() {
	const hop = 8 // MHz, to the next channel and back
	m := b.pick(func(s *service) bool { return s.translator == 0 }).multiplex
	m.mhz ^= hop
	b.change("multiplex = %d\nset = { frequency = %d }", m.tsid, m.mhz)
	b.awaitLineup(20 * time.Minute)
	b.did["moves of a multiplex"]++
}
