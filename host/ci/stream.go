package ci

import (
	"bytes"
	"context"
	"encoding/binary"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/csa"
	"github.com/aerial/aerial/internal/dvb/en50221"
)

// maxQueue bounds the bytes that wait on each side of a module: over a second of the fastest multiplex.
const maxQueue = 8 << 20

// Each run of packets goes in behind a null packet with this mark and the owner's turn. What is
// still inside the module at a change of channel is thus not given to the new one, under its rules.
var mark = []byte("Aerial turn ")

func marker(turn uint32) []byte {
	p := ts.Null()
	binary.BigEndian.PutUint32(p.Payload()[copy(p.Payload(), mark):], turn)
	return p[:]
}

// load queues packets for the module. It needs the host's lock.
func (m *module) load(packets []byte) {
	if len(m.queue)+len(packets) > maxQueue {
		m.lost += int64(len(packets) / ts.PacketSize)
		return
	}
	m.queue = append(append(m.queue, marker(m.turn)...), packets...)
	m.loaded.raise()
}

func (m *module) pour(ctx context.Context) {
	for {
		select {
		case <-m.loaded:
		case <-ctx.Done():
			return
		}
		m.host.mu.Lock()
		packets := m.queue
		m.queue = nil
		m.host.mu.Unlock()
		if len(packets) == 0 {
			continue
		}
		if n, err := m.stream.Write(packets); err != nil {
			m.streamFailed(ctx, err, len(packets)-n)
		}
	}
}

func (m *module) streamFailed(ctx context.Context, err error, lost int) {
	if ctx.Err() == nil {
		m.update(func() { m.fault, m.lost = "the stream: "+err.Error(), m.lost+int64(lost/ts.PacketSize) })
		pause(ctx, time.Second)
	}
}

func (m *module) collect(ctx context.Context) {
	var framer ts.Framer
	var turn uint32
	var run []byte
	deliver := func() {
		m.host.mu.Lock()
		defer m.host.mu.Unlock()
		if m.owner != nil && turn == m.turn {
			m.owner.take(m, run)
		}
		run = run[:0]
	}
	for buffer := make([]byte, 256*ts.PacketSize); ctx.Err() == nil; {
		n, err := m.stream.Read(buffer)
		framer.Push(buffer[:n], func(p *ts.Packet) {
			if p.PID() != ts.NullPID {
				run = append(run, p[:]...)
			} else if rest, marked := bytes.CutPrefix(p.Payload(), mark); marked && len(rest) >= 4 {
				deliver()
				turn = binary.BigEndian.Uint32(rest)
			}
		})
		if deliver(); err != nil {
			m.streamFailed(ctx, err, 0)
		}
	}
}

// take keeps a module's packets, and decrypts those that it can. It needs the host's lock.
func (f *feed) take(m *module, packets []byte) {
	if len(f.ready)+len(packets) > maxQueue {
		m.lost += int64(len(packets) / ts.PacketSize)
		return
	}
	for p := range packetsOf(packets) {
		if parity, scrambled := csa.ParityOf(p); scrambled {
			if trial := *p; f.decrypt(&trial, m.keys[parity]) {
				*p = trial
			}
		}
		if f.ready = append(f.ready, p[:]...); !p.Scrambled() && f.scrambled[p.PID()] && len(p.Payload()) > 0 {
			f.locked, f.verdict = time.Time{}, en50221.NoVerdict
		}
	}
	if f.usage != nil && !slices.Contains(f.rules, *f.usage) {
		f.rules = append(f.rules, *f.usage)
	}
}

// decrypt removes the content cipher, but not before the rules have come. A packet that the module
// could not descramble bears the same marks as one that it has encrypted, so a PID counts as open
// only while its PES packets begin as they should.
func (f *feed) decrypt(p *ts.Packet, key *en50221.ContentKey) bool {
	if key == nil || f.usage == nil {
		return false
	}
	key.Decrypt(p)
	pid := p.PID()
	if f.hasSections(pid) {
		return len(f.sane) > 0
	}
	if p.Start() && !p.Damaged() {
		if delete(f.sane, pid); bytes.HasPrefix(p.Payload(), []byte{0, 0, 1}) {
			f.sane[pid] = true
		}
	}
	return f.sane[pid]
}

func (f *feed) hasSections(pid uint16) bool {
	const private, firstDSMCC, lastDSMCC = 0x05, 0x0a, 0x0d
	return slices.ContainsFunc(f.pmt.Streams, func(s si.Stream) bool {
		return s.PID == pid && (s.Type == private || s.Type >= firstDSMCC && s.Type <= lastDSMCC)
	})
}
