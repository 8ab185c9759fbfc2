package remux

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

type writer interface{ Sections() ([][]byte, error) }

// multiplex builds a stream.
type multiplex struct {
	t       testing.TB
	stream  []byte
	writers map[uint16]*ts.Packetiser
}

func newMultiplex(t testing.TB) *multiplex {
	return &multiplex{t: t, writers: map[uint16]*ts.Packetiser{}}
}

func (m *multiplex) writer(pid uint16) *ts.Packetiser {
	if m.writers[pid] == nil {
		m.writers[pid] = &ts.Packetiser{PID: pid}
	}
	return m.writers[pid]
}

func (m *multiplex) tables(pid uint16, tables ...writer) *multiplex {
	var all [][]byte
	for _, table := range tables {
		sections, err := table.Sections()
		if err != nil {
			m.t.Fatal(err)
		}
		all = append(all, sections...)
	}
	m.stream = m.writer(pid).AppendSections(m.stream, all...)
	return m
}

func (m *multiplex) data(pids ...uint16) *multiplex {
	for _, pid := range pids {
		m.stream = m.writer(pid).AppendPES(m.stream, []byte{0, 0, 1}, false)
	}
	return m
}

func filter(id uint16, stream []byte) (out []byte) {
	for s := NewService(id); len(stream) >= ts.PacketSize; stream = stream[ts.PacketSize:] {
		out = s.Append(out, (*ts.Packet)(stream))
	}
	return out
}

// describe lists a stream's sections as PID/TABLE/EXTENSION/LENGTH, and other packets by PID.
func describe(t *testing.T, stream []byte) string {
	var words []string
	assemblers, counters := map[uint16]*ts.Assembler{}, map[uint16]*ts.Continuity{}
	for raw := range slices.Chunk(stream, ts.PacketSize) {
		p := (*ts.Packet)(raw)
		pid := p.PID()
		if assemblers[pid] == nil {
			assemblers[pid], counters[pid] = new(ts.Assembler), new(ts.Continuity)
		}
		if pid > 0x100 {
			words = append(words, fmt.Sprintf("%x", pid))
			continue
		}
		if !counters[pid].Check(p) {
			t.Errorf("PID %#x jumps", pid)
		}
		assemblers[pid].Push(p, func(raw []byte) {
			s, err := si.ParseSection(raw)
			if err != nil {
				t.Error(err)
			}
			words = append(words, fmt.Sprintf("%x/%x/%d/%d", pid, s.Table, s.Extension, len(raw)))
		})
	}
	return strings.Join(words, " ")
}

var pat = si.PAT{TransportStreamID: 9, Programmes: []si.Programme{{PID: 0x10}, {ServiceID: 1, PID: 0x100}, {ServiceID: 2, PID: 0x100}}}

func pmt(id uint16, loop si.Descriptors, pids ...uint16) si.PMT {
	t := si.PMT{ServiceID: id, PCRPID: pids[0], Descriptors: loop}
	for _, pid := range pids {
		t.Streams = append(t.Streams, si.Stream{PID: pid})
	}
	return t
}

func eit(table si.TableID, id uint16, padding int) si.EIT {
	return si.EIT{Table: table, ServiceID: id, Events: []si.Event{{Descriptors: make([]byte, padding)}}}
}

func packed(t testing.TB) []byte {
	return newMultiplex(t).data(0x101, 0x201).tables(0, pat).tables(0x100, pmt(2, nil, 0x201), pmt(1, make([]byte, 374), 0x101, 0x102)).
		tables(0x12, eit(0x4e, 1, 200), eit(0x4e, 2, 10), eit(0x50, 1, 64), eit(0x4f, 1, 0), eit(0x4e, 1, 0)).
		tables(0x11, si.SDT{TransportStreamID: 9, Services: []si.Service{{ID: 2}, {ID: 1}}}, si.SDT{Other: true, Services: []si.Service{{ID: 1}}}).
		tables(0x10, si.NIT{}).tables(1, si.CAT{}).tables(0x14, si.TDT{}).data(0x102, 0x201, ts.NullPID).stream
}

func TestF08AServiceHasWholeSectionsOfItsOwn(t *testing.T) {
	const want = "0/0/9/16 100/2/1/400 101 12/4e/1/230 12/50/1/94 12/4e/1/30 11/42/9/20 14/70/0/8 102"
	if got := describe(t, filter(1, packed(t))); got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
	if out := filter(3, packed(t)); len(out) > 0 {
		t.Errorf("an absent service gives %d bytes", len(out))
	}
}

func TestF10PIDsFollowThePMT(t *testing.T) {
	moved, gone := pmt(1, nil, 0x201), si.PAT{TransportStreamID: 9, Version: 1}
	m := newMultiplex(t).tables(0, pat).tables(0x100, pmt(1, nil, 0x101)).data(0x101, 0x201).
		tables(0x100, moved).data(0x101, 0x201).tables(0, gone).data(0x201).tables(0, pat).tables(0x100, moved).data(0x201)
	const want = "0/0/9/16 100/2/1/21 101 100/2/1/21 201 0/0/9/12 0/0/9/16 100/2/1/21 201"
	if got := describe(t, filter(1, m.stream)); got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func TestAScrambledServiceKeepsItsECMsAndEMMs(t *testing.T) {
	ecm, emm := si.Descriptors{9, 4, 5, 0, 0xe3, 0}, si.Descriptors{9, 4, 5, 0, 0xe4, 0}
	m := newMultiplex(t).tables(0, pat).tables(0x100, pmt(1, ecm, 0x101)).tables(1, si.CAT{Descriptors: emm}).data(0x300, 0x400, 0x500)
	if got := describe(t, filter(1, m.stream)); !strings.HasSuffix(got, " 1/1/65535/18 300 400") {
		t.Error(got)
	}
}

func TestOnlySoManyPacketsWaitForThePMT(t *testing.T) {
	m := newMultiplex(t).data(slices.Repeat([]uint16{0x101}, MaxHeld+10)...)
	waiting := bytes.Clone(m.stream)
	out := filter(1, m.tables(0, pat).tables(0x100, pmt(1, nil, 0x101)).stream)
	if !bytes.Equal(out[2*ts.PacketSize:], waiting[10*ts.PacketSize:]) {
		t.Errorf("%d packets come out", len(out)/ts.PacketSize)
	}
}

// FuzzService sends a body in every table, with a right CRC, and then as packets.
func FuzzService(f *testing.F) {
	f.Add([]byte{0, 1, 0xe1, 0})
	f.Add(packed(f)[:4*ts.PacketSize])
	f.Fuzz(func(t *testing.T, body []byte) {
		m := newMultiplex(t).tables(0, pat)
		for _, to := range [][2]uint16{{0x100, 2}, {1, 1}, {0x11, 0x42}, {0, 0}} {
			if section, err := (si.Section{Table: si.TableID(to[1]), Long: true, Extension: 1, Body: body}).Bytes(); err == nil {
				m.stream = m.writer(to[0]).AppendSections(m.stream, section)
			}
		}
		if out := filter(1, append(m.stream, body...)); len(out)%ts.PacketSize != 0 || len(out) > 0 && (*ts.Packet)(out).PID() != si.PIDPAT {
			t.Errorf("the output is %x", out)
		}
	})
}
