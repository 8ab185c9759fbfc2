package tape

import (
	"context"
	"io"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

const (
	chunkSize = 64 * ts.PacketSize
	// lead is how far a paced player runs ahead, for its client's buffer.
	lead = 2 * time.Second
	// trickFrame is the least time for which winding shows a picture.
	trickFrame = 160 * time.Millisecond
)

// Player reads a tape as a transport stream. At the end of one that is being written, it waits.
type Player struct {
	ctx    context.Context
	tape   *Tape
	speed  int
	began  time.Time // zero unless it is paced
	from   time.Duration
	buffer []byte
	ready  []byte

	offset int64 // at speed 1
	clock  clock

	entry    Entry // at other speeds
	over     bool
	tables   tables
	counters map[uint16]uint8
}

// Play starts at the entry for a time. At any speed but 1, which may be negative but not 0, it gives
// the key pictures alone, with new time stamps. If it is paced, it keeps to real time.
func (t *Tape) Play(ctx context.Context, at time.Duration, speed int, paced bool) *Player {
	e := t.Find(at)
	p := &Player{ctx: ctx, tape: t, speed: speed, from: e.Time, offset: e.Offset, entry: e, buffer: make([]byte, chunkSize), counters: map[uint16]uint8{}}
	if paced {
		p.began = time.Now()
	}
	return p
}

func (p *Player) Read(b []byte) (int, error) {
	next := p.wind
	if p.speed == 1 {
		next = p.advance
	}
	for len(p.ready) == 0 {
		due, err := next()
		if err == nil {
			err = p.ctx.Err()
		}
		if err != nil {
			return 0, err
		}
		if early := time.Until(p.began.Add(due - lead)); early > 0 {
			select {
			case <-time.After(early):
			case <-p.ctx.Done():
			}
		}
	}
	n := copy(b, p.ready)
	p.ready = p.ready[n:]
	return n, nil
}

// advance readies the next packets, and returns how long after the start they are due.
func (p *Player) advance() (time.Duration, error) {
	packets, at, grown, err := p.tape.read(p.buffer, p.offset)
	if err != nil {
		return 0, err
	}
	if len(packets) == 0 {
		if grown == nil {
			return 0, io.EOF
		}
		select {
		case <-grown:
		case <-p.ctx.Done():
		}
		return 0, nil
	}
	due := p.clock.elapsed()
	p.ready, p.offset = packets, at+int64(len(packets))
	for ; len(packets) > 0; packets = packets[ts.PacketSize:] {
		packet := (*ts.Packet)(packets)
		p.tables.push(packet, func(int) {})
		if pcr, ok := packet.PCR(); ok && packet.PID() == p.tables.pmt.PCRPID && !packet.Damaged() {
			p.clock.tick(pcr)
		}
	}
	return due, nil
}

// wind readies the next key picture, under a PMT that lists nothing else.
func (p *Player) wind() (time.Duration, error) {
	if p.over {
		return 0, io.EOF
	}
	e, speed := p.entry, time.Duration(p.speed)
	due := (e.Time - p.from) / speed
	next, more := p.tape.step(e.Time+speed*trickFrame, speed < 0)
	p.entry, p.over = next, !more
	picture, err := p.picture(e.Offset)
	if err != nil || len(picture) == 0 {
		return due, err
	}
	t := &p.tables
	pmt := si.PMT{ServiceID: t.pmt.ServiceID, Version: t.pmt.Version, PCRPID: t.lead.PID, Streams: []si.Stream{t.lead}}
	sections, err := pmt.Sections()
	if err != nil {
		return 0, err
	}
	const delay = ts.PTSRate / 2 // from the clock to the showing
	ticks, pid := due.Milliseconds()*ts.PTSRate/1000, t.lead.PID
	out := t.out[1].AppendSections(t.out[0].AppendSections(nil, t.section[0]), sections...)
	h := ts.Header{PID: pid, Start: true, RandomAccess: true, HasPCR: true, PCR: ticks * 300}
	for pes := ts.AppendPES(nil, 0xe0, ticks+delay, picture); len(pes) > 0; h = (ts.Header{PID: pid}) {
		var packet ts.Packet
		h.Counter = p.counters[pid]
		p.counters[pid]++
		pes = pes[packet.Fill(h, pes):]
		out = append(out, packet[:]...)
	}
	p.ready = out
	return due, nil
}

// picture returns the first whole picture after an offset, or nil.
func (p *Player) picture(offset int64) (data []byte, err error) {
	var assembler ts.PESAssembler
	p.tables.in = [2]ts.Assembler{}
	for end := offset + ts.MaxPES; data == nil && offset < end; {
		packets, at, _, err := p.tape.read(p.buffer, offset)
		if err != nil || len(packets) == 0 {
			return nil, err
		}
		for offset = at + int64(len(packets)); data == nil && len(packets) > 0; packets = packets[ts.PacketSize:] {
			packet := (*ts.Packet)(packets)
			if p.tables.push(packet, func(int) {}) || packet.PID() != p.tables.lead.PID {
				continue
			} else if !p.tables.hasPicture {
				return nil, nil
			}
			assembler.Push(packet, func(pes ts.PES) {
				if data == nil {
					data = append([]byte{}, pes.Data...)
				}
			})
		}
	}
	return data, nil
}
