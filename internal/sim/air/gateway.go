package air

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/l1"
)

// maxGathered bytes of tables may wait for a common PLP. Beyond that it is too small, and loses some.
const maxGathered = 1 << 20

func nullPackets(packet []byte) { *(*ts.Packet)(packet) = ts.Null() }

// streams returns what enters each PLP. The streams of a group with a common PLP are made to run
// in step, as annex D requires: each place is either the common PLP's or that of all the others.
func (m Mode) streams(sources map[uint8]func([]byte)) []func([]byte) {
	gatherers := map[uint8]*gatherer{}
	for _, p := range m.plps {
		if p.kind == l1.Common && sources[p.id] == nil {
			gatherers[p.group] = &gatherer{eit: ts.Packetiser{PID: si.PIDEIT}}
		}
	}
	all := make([]func([]byte), len(m.plps))
	for i, p := range m.plps {
		next, g := sources[p.id], gatherers[p.group]
		switch {
		case g != nil && p.kind == l1.Common:
			next = g.next
		case next == nil:
			next = nullPackets
		case g != nil:
			next = g.strip(next)
		}
		if common := m.commonOf(p.group); p.kind == l1.Common {
			next = inTurn(p.intake/p.places, next, nullPackets)
		} else if common != nil {
			next = inTurn(common.intake/p.places, nullPackets, inTurn(p.intake/(p.places-common.intake), next, nullPackets))
		} else if p.nulls > 0 {
			next = inTurn(p.intake/p.places, next, nullPackets)
		}
		all[i] = next
	}
	return all
}

// inTurn gives a share of the places, evenly spread, to one source, and the rest to another.
func inTurn(share float64, one, other func([]byte)) func([]byte) {
	var credit float64
	return func(packet []byte) {
		if credit += share; credit < 1 {
			other(packet)
			return
		}
		credit--
		one(packet)
	}
}

// gatherer moves the tables that a group's streams share into its common PLP: the NIT and the time
// of the first stream, and the EIT of all, which there is all "other".
type gatherer struct {
	waiting bytes.Buffer
	eit     ts.Packetiser
	members int
	tsids   []uint16 // of the members
}

func (g *gatherer) next(packet []byte) {
	if n, _ := g.waiting.Read(packet[:ts.PacketSize]); n == 0 {
		nullPackets(packet)
	}
}

// strip returns a member's stream with null packets in the place of those tables.
func (g *gatherer) strip(next func([]byte)) func([]byte) {
	var pat, eit ts.Assembler
	first := g.members == 0
	g.members++
	return func(packet []byte) {
		next(packet)
		switch p := (*ts.Packet)(packet); p.PID() {
		case si.PIDPAT:
			pat.Push(p, g.notePAT)
		case si.PIDEIT:
			eit.Push(p, func(section []byte) { g.takeEIT(section, first) })
			nullPackets(packet)
		case si.PIDNIT, si.PIDTDT:
			if first && g.waiting.Len() < maxGathered {
				g.waiting.Write(p[:])
			}
			nullPackets(packet)
		}
	}
}

func (g *gatherer) notePAT(section []byte) {
	if s, err := si.ParseSection(section); err == nil && !slices.Contains(g.tsids, s.Extension) {
		g.tsids = append(g.tsids, s.Extension)
	}
}

// takeEIT keeps what a stream says of itself, and what the first says of streams outside the group.
func (g *gatherer) takeEIT(section []byte, first bool) {
	const lastTableID = 5 // in the body
	s, err := si.ParseSection(section)
	if err != nil || len(s.Body) <= lastTableID || g.waiting.Len() >= maxGathered {
		return
	}
	if asOther(s.Table) == s.Table && (!first || slices.Contains(g.tsids, binary.BigEndian.Uint16(s.Body))) {
		return
	}
	s.Table, s.Body = asOther(s.Table), slices.Clone(s.Body)
	s.Body[lastTableID] = byte(asOther(si.TableID(s.Body[lastTableID])))
	if section, err = s.Bytes(); err == nil {
		g.waiting.Write(g.eit.AppendSections(g.waiting.AvailableBuffer(), section))
	}
}

func asOther(table si.TableID) si.TableID {
	switch {
	case table == si.TablePresentActual:
		return si.TablePresentOther
	case table&0xf0 == si.TableScheduleActual:
		return table - si.TableScheduleActual + si.TableScheduleOther
	}
	return table
}
