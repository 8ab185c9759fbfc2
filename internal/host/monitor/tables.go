// Package monitor listens to a multiplex, and keeps the tables that a line-up is made from.
package monitor

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

// The limits for one multiplex, which docs/line-up.md states.
const (
	maxBytes    = 8 << 20
	partCost    = 24   // bytes charged for each section that a table announces
	tableCost   = 256  // and for the table
	maxServices = 1024 // in one SDT or PAT
)

// maxOfKind bounds how many tables of one kind are kept. It is 0 for a kind that is not kept.
var maxOfKind = [256]int{
	si.TablePAT: 1, si.TableCAT: 1, si.TablePMT: maxServices, si.TableNITActual: 8, si.TableNITOther: 1,
	si.TableSDTActual: 1, si.TableSDTOther: 2048, si.TableBAT: 256,
}

// key names a table.
type key struct {
	table     si.TableID
	extension uint16
	onid      uint16 // of an SDT
}

// table gathers sections. Those of an earlier version stay until they are replaced.
type table struct {
	parts   [][]byte
	current [256]bool // which parts are of this version
	version uint8
	whole   [][]byte // the last complete version, or nil
	size    int
}

// Config says what to listen for.
type Config struct {
	// Network is the id of the NIT other to keep, or 0.
	Network uint16
	// Other, if not nil, is lent each sound section of an EIT, TDT or TOT.
	Other func(from si.StreamID, s si.Section)
}

// Tables takes the packets of one multiplex. If the stream turns into another, as when a tuner
// hands over what it still held, all that came before is dropped.
type Tables struct {
	config     Config
	assemblers map[uint16]*ts.Assembler
	tables     map[key]*table
	counts     [256]int
	size       int

	pat, sdt   *key              // actual
	programmes map[uint16]uint16 // the PID of each service's PMT, by the PAT
	nitPID     uint16
	clocks     map[si.TableID][]byte // that came before the stream was known
	nameless   bool                  // no SDT is expected any more

	// Packets counts those taken, and Changes the tables that have completed or been dropped.
	Packets, Changes int
	// OtherNetworks has the ids of the NITs other that were seen, ascending.
	OtherNetworks []uint16
	// Limit names the first limit that was reached, if any.
	Limit string
}

// NewTables returns tables that have taken nothing.
func NewTables(config Config) *Tables {
	return &Tables{config: config, assemblers: map[uint16]*ts.Assembler{}, tables: map[key]*table{},
		clocks: map[si.TableID][]byte{}, nitPID: si.PIDNIT}
}

// fixedPIDs always carry tables.
var fixedPIDs = []uint16{si.PIDPAT, si.PIDCAT, si.PIDNIT, si.PIDSDT, si.PIDEIT, si.PIDTDT}

// Push takes the next packet.
func (t *Tables) Push(p *ts.Packet) {
	t.Packets++
	pid := p.PID()
	a := t.assemblers[pid]
	if a == nil {
		if pid > si.PIDTDT || !slices.Contains(fixedPIDs, pid) {
			return
		}
		a = new(ts.Assembler)
		t.assemblers[pid] = a
	}
	a.Push(p, func(raw []byte) { t.section(pid, raw) })
}

// Nameless says that no SDT is expected any more, so that the time need not wait for one.
func (t *Tables) Nameless() {
	t.nameless = true
	t.releaseClocks()
}

func (t *Tables) releaseClocks() {
	for _, id := range []si.TableID{si.TableTDT, si.TableTOT} {
		if raw := t.clocks[id]; raw != nil {
			delete(t.clocks, id)
			t.passOn(raw)
		}
	}
}

func (t *Tables) passOn(raw []byte) {
	if t.config.Other == nil {
		return
	}
	if s, err := si.ParseSection(raw); err == nil && !s.Next {
		t.config.Other(t.Stream(), s)
	}
}

func (t *Tables) section(pid uint16, raw []byte) {
	const shortest = 12 // a long header and a CRC
	switch id := si.TableID(raw[0]); {
	case pid == si.PIDEIT && id.IsEIT():
		t.passOn(raw)
	case pid == si.PIDTDT && (id == si.TableTDT || id == si.TableTOT):
		if t.clocks[id] = bytes.Clone(raw); t.sdt != nil || t.nameless {
			t.releaseClocks()
		}
	case len(raw) >= shortest:
		k := key{table: id, extension: binary.BigEndian.Uint16(raw[3:])}
		if id == si.TableSDTActual || id == si.TableSDTOther {
			k.onid = binary.BigEndian.Uint16(raw[8:])
		}
		if !t.belongs(k, pid) {
			return
		}
		// Nearly every section repeats one that has been checked.
		if old, n := t.tables[k], int(raw[6]); old != nil && n < len(old.parts) && old.current[n] && bytes.Equal(old.parts[n], raw) {
			return
		}
		if s, err := si.ParseSection(raw); err == nil && s.Long && !s.Next && s.Number <= s.Last && t.admit(k) {
			t.put(k, s, raw)
		}
	}
}

func (t *Tables) belongs(k key, pid uint16) bool {
	switch k.table {
	case si.TablePAT:
		return pid == si.PIDPAT
	case si.TableCAT:
		return pid == si.PIDCAT
	case si.TablePMT:
		at, listed := t.programmes[k.extension]
		return listed && at == pid
	case si.TableNITActual, si.TableNITOther:
		return pid == t.nitPID || pid == si.PIDNIT
	case si.TableSDTActual, si.TableSDTOther, si.TableBAT:
		return pid == si.PIDSDT
	default:
		return false
	}
}

// admit notices a change of stream, and says whether a sound section is one to keep.
func (t *Tables) admit(k key) bool {
	switch k.table {
	case si.TablePAT:
		if t.pat != nil && *t.pat != k {
			t.restart(k.extension)
		}
		t.pat = &k
	case si.TableSDTActual:
		if t.sdt != nil && *t.sdt != k {
			if t.pat != nil && t.pat.extension == t.sdt.extension && t.pat.extension != k.extension {
				return false // a stray: the PAT bears out the one that is held
			}
			t.restart(k.extension)
		}
		t.sdt = &k
		t.releaseClocks()
	case si.TableNITOther:
		if i, seen := slices.BinarySearch(t.OtherNetworks, k.extension); !seen && len(t.OtherNetworks) < maxServices {
			t.OtherNetworks = slices.Insert(t.OtherNetworks, i, k.extension)
		}
		return k.extension == t.config.Network && t.config.Network != 0
	default:
	}
	return true
}

// restart drops all tables, but for a PAT and its PMTs that are already those of the new stream.
func (t *Tables) restart(tsid uint16) {
	keep := t.pat != nil && t.pat.extension == tsid
	for k := range t.tables {
		if !keep || k.table != si.TablePAT && k.table != si.TablePMT {
			t.drop(k)
		}
	}
	if t.sdt, t.OtherNetworks = nil, nil; !keep {
		t.pat, t.programmes = nil, nil
	}
	clear(t.clocks)
}

func (t *Tables) drop(k key) {
	t.size -= t.tables[k].size
	t.counts[k.table]--
	delete(t.tables, k)
	t.Changes++
}

func (t *Tables) reached(format string, args ...any) {
	if t.Limit == "" {
		t.Limit = fmt.Sprintf(format, args...)
	}
}

func (t *Tables) put(k key, s si.Section, raw []byte) {
	// The tables of other streams may not crowd out this one's own.
	room := maxBytes
	if k.table == si.TableSDTOther || k.table == si.TableBAT {
		room /= 2
	}
	tab := t.tables[k]
	switch {
	case t.size+len(raw) > room && (tab == nil || int(s.Number) >= len(tab.parts) || len(raw) > len(tab.parts[s.Number])):
		t.reached("%d MiB of tables", room>>20)
		return
	case tab == nil && t.counts[k.table] == maxOfKind[k.table]:
		t.reached("%d tables with id 0x%02X", maxOfKind[k.table], uint8(k.table))
		return
	case tab == nil:
		tab = new(table)
		t.tables[k] = tab
		t.counts[k.table]++
	}
	t.size -= tab.size
	complete := tab.put(s, raw)
	t.size += tab.size
	if complete {
		if t.Changes++; k.table == si.TablePAT {
			t.readPAT()
		}
	}
}

func (t *table) put(s si.Section, raw []byte) (complete bool) {
	if n := int(s.Last) + 1; s.Version != t.version || n != len(t.parts) {
		parts := make([][]byte, n)
		copy(parts, t.parts)
		t.parts, t.version, t.current = parts, s.Version, [256]bool{}
	}
	t.parts[s.Number], t.current[s.Number] = bytes.Clone(raw), true
	t.size = tableCost
	for _, part := range t.parts {
		t.size += partCost + len(part)
	}
	if complete = !slices.Contains(t.current[:len(t.parts)], false); complete {
		t.whole = slices.Clone(t.parts)
	}
	return complete
}

// readPAT starts on the PMTs that the PAT lists, and drops the others.
func (t *Tables) readPAT() {
	t.programmes, t.nitPID = map[uint16]uint16{}, si.PIDNIT
	for s := range t.tables[*t.pat].sections(false) {
		pat, _ := si.ParsePAT(s)
		for _, p := range pat.Programmes {
			switch {
			case p.PID == ts.NullPID:
				continue
			case p.ServiceID == 0:
				t.nitPID = p.PID
			case len(t.programmes) == maxServices:
				t.reached("%d services in a PAT", maxServices)
				continue
			default:
				t.programmes[p.ServiceID] = p.PID
			}
			if t.assemblers[p.PID] == nil {
				t.assemblers[p.PID] = new(ts.Assembler)
			}
		}
	}
	for k := range t.tables {
		if _, listed := t.programmes[k.extension]; k.table == si.TablePMT && !listed {
			t.drop(k)
		}
	}
}
