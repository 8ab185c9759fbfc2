package ldpccore

import (
	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/sim/rtl"
	"github.com/aerial/aerial/sim/fpga/internal/bchcore"
)

// loader is aerial_ldpc_loader.sv: it gathers a group, and stores it a word a clock.
type loader struct {
	gathered [ldpc.GroupSize]int8
	count    int // soft bits gathered
	stored   int // words of the group stored
	group    int
	loaded   bool // the whole word is in memory, and not yet decoded
	tag      fixed.Tag
	limit    uint8
}

func (l *loader) reset() { l.count, l.stored, l.group, l.loaded = 0, 0, 0, false }

func (l *loader) ready() bool { return !l.loaded && l.count < ldpc.GroupSize }

func (l *loader) busy() bool { return l.loaded || l.count > 0 || l.group > 0 }

// step is a clock edge. vacant says that the group's place in memory has been unloaded.
func (l *loader) step(m *memory, in *In, vacant bool) {
	switch {
	case l.ready() && in.In.Valid:
		if !l.busy() {
			l.tag, l.limit = in.In.Tag, in.MaxIterations
		}
		*(*[BeatLLRs]int8)(l.gathered[l.count:]) = in.In.LLR
		l.count += BeatLLRs
	case l.count == ldpc.GroupSize && vacant:
		l.store(m)
	}
}

func (l *loader) store(m *memory) {
	// The RTL brings the next word under its taps by circulating the group by one beat.
	first := l.stored * BeatLLRs
	residue := first % m.passes
	w := &m.words[l.group*m.passes+residue]
	w.turn = first / m.passes
	for j, bit := 0, first; j < m.lanes; j, bit = j+1, bit+m.passes {
		if bit >= ldpc.GroupSize {
			bit = residue
		}
		w.soft[j] = byte(max(-maxChannel, min(maxChannel, l.gathered[bit]))) + zero
	}
	if l.stored++; l.stored < m.passes {
		return
	}
	l.count, l.stored = 0, 0
	if l.group++; l.group*ldpc.GroupSize == fixed.CodeOf(l.tag).N() {
		l.group, l.loaded = 0, true
	}
}

const (
	groupBytes = ldpc.GroupSize / 8
	// fetchLatency is the clocks from the unloader's asking for a word to its leaving the rotator.
	fetchLatency = 5
)

// unloader is aerial_ldpc_unloader.sv: it fetches a group's signs, and sends them a byte a clock.
type unloader struct {
	active  bool
	group   int
	fetched int // clocks spent on fetching the group
	sent    int // bytes of the group
	bytes   [groupBytes]byte
	beat    bchcore.Beat
	skid    rtl.Skid[bchcore.Beat]
}

func (u *unloader) reset() {
	u.active = false
	u.skid.Reset()
}

func (u *unloader) start(tag fixed.Tag, iterations uint8, converged bool) {
	u.active, u.group, u.fetched, u.sent = true, 0, 0, 0
	u.beat = bchcore.Beat{Tag: tag, Iterations: iterations, Converged: converged}
}

func (u *unloader) step(m *memory, ready bool) {
	if u.active || u.skid.Valid {
		u.work(m, ready)
	}
}

func (u *unloader) work(m *memory, ready bool) {
	send := u.active && u.fetched == m.passes+fetchLatency && u.skid.Ready()
	if send {
		u.beat.Data = u.bytes[u.sent]
		u.beat.Last = u.sent == groupBytes-1 && (u.group+1)*ldpc.GroupSize == fixed.CodeOf(u.beat.Tag).K()
	}
	u.skid.Step(send, u.beat, ready)
	switch {
	case send:
		if u.sent++; u.sent == groupBytes {
			u.active, u.group, u.fetched, u.sent = !u.beat.Last, u.group+1, 0, 0
		}
	case u.active && u.fetched < m.passes+fetchLatency:
		if u.fetched < m.passes {
			u.fetch(m, u.fetched)
		}
		u.fetched++
	}
}

func (u *unloader) fetch(m *memory, residue int) {
	if residue == 0 {
		clear(u.bytes[:])
	}
	var soft vector
	m.read(&soft, u.group*m.passes+residue, 0)
	for j, s := range soft[:m.lanes] {
		bit := uint(j*m.passes + residue)
		u.bytes[bit/8] |= ^s & 0x80 >> (bit % 8)
	}
}
