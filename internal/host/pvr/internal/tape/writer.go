package tape

import (
	"crypto/rand"
	"errors"
	"os"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/ts"
)

// syncEvery bounds what a power cut can take. A kill takes nothing that has been written.
const syncEvery = time.Second

// Writer adds to a tape.
type Writer struct {
	Tape   *Tape
	cutter *cutter
	synced time.Time
}

func newWriter(t *Tape) *Writer {
	t.grown = make(chan struct{})
	return &Writer{Tape: t, cutter: newCutter(t.size, t.length), synced: time.Now()}
}

// Append makes a tape, or mends one that was cut short and goes on with it.
func Append(f Files) (*Writer, error) {
	t, err := load(f, os.O_RDWR|os.O_CREATE)
	if err != nil {
		return nil, err
	}
	if t.index, err = os.OpenFile(f.Index, os.O_WRONLY|os.O_CREATE, 0o644); err != nil {
		return nil, errors.Join(err, t.Close())
	}
	index := indexHeader()
	for _, e := range t.entries[1:] {
		index = e.append(index)
	}
	if _, err = t.index.Write(index); err == nil {
		err = errors.Join(t.index.Truncate(int64(len(index))), t.mend())
	}
	if err != nil {
		return nil, errors.Join(err, t.index.Close(), t.Close())
	}
	return newWriter(t), nil
}

// Ring makes a tape that keeps only its last size bytes, under a key that is stored nowhere.
func Ring(name string, size int64) (*Writer, error) {
	key := make([]byte, 32)
	_, _ = rand.Read(key) // it cannot fail
	t, err := open(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, key)
	if err != nil {
		return nil, err
	}
	t.ring = size
	return newWriter(t), nil
}

// Write takes whole packets of one service's stream.
func (w *Writer) Write(packets []byte) error {
	t := w.Tape
	out, entries := w.cutter.cut(packets)
	end := t.size + int64(len(out))
	if t.ring > 0 {
		t.keepFrom(func(e Entry) bool { return e.Offset >= end-t.ring }) // the rest is about to be overwritten
	}
	if err := t.write(out, t.size); err != nil {
		return err
	}
	t.mu.Lock()
	t.size, t.length = end, w.cutter.clock.elapsed()
	close(t.grown)
	t.grown = make(chan struct{})
	t.mu.Unlock()
	if err := t.note(entries...); err != nil || t.ring > 0 || time.Since(w.synced) < syncEvery {
		return err
	}
	w.synced = time.Now()
	return errors.Join(t.stream.Sync(), t.index.Sync())
}

// Forget puts all of a ring up to a time beyond any player's reach.
func (t *Tape) Forget(upTo time.Duration) { t.keepFrom(func(e Entry) bool { return e.Time > upTo }) }

// keepFrom drops the entries before the first that is good.
func (t *Tape) keepFrom(good func(Entry) bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if i := slices.IndexFunc(t.entries, good); i >= 0 {
		t.entries = t.entries[i:]
	} else {
		t.entries = []Entry{{t.size, t.length}}
	}
}

func (t *Tape) note(entries ...Entry) (err error) {
	var p []byte
	t.mu.Lock()
	for _, e := range entries {
		if e.Offset > t.entries[len(t.entries)-1].Offset && len(t.entries) < maxEntries {
			t.entries, p = append(t.entries, e), e.append(p)
		}
	}
	t.mu.Unlock()
	if t.index != nil && len(p) > 0 {
		_, err = t.index.Write(p)
	}
	return err
}

// Close ends the tape neatly, and lets go of it.
func (w *Writer) Close() (err error) {
	t := w.Tape
	if t.ring == 0 {
		err = errors.Join(t.stream.Truncate(t.size), t.mend(), t.stream.Sync(), t.index.Sync(), t.index.Close())
	}
	t.mu.Lock()
	close(t.grown)
	t.grown = nil
	t.mu.Unlock()
	return errors.Join(err, t.Close())
}

// mendWindow holds the last picture and the last frames of sound of any broadcast.
const mendWindow = 16384 * ts.PacketSize

// mend hides the unfinished PES packets at the end, on which a decoder would report errors, and
// gives the index an entry for the end. It changes only PIDs, so that a sealed tape never has two
// payloads under one part of its key stream.
func (t *Tape) mend() error {
	if torn := t.size % ts.PacketSize; torn > 0 {
		null := ts.Null()
		if err := errors.Join(t.write(null[torn:], t.size), t.hide(t.size-torn)); err != nil {
			return err
		}
		t.size += ts.PacketSize - torn
	}
	last := t.entries[len(t.entries)-1]
	if last.Offset == t.size { // it is mended already
		return nil
	}
	tail, from, _, err := t.read(make([]byte, min(mendWindow, t.size)), t.size-mendWindow)
	if err != nil {
		return err
	}
	clock, units := clock{base: last.Time}, map[uint16]*unit{}
	for at := from; len(tail) > 0; at, tail = at+ts.PacketSize, tail[ts.PacketSize:] {
		p := (*ts.Packet)(tail)
		if pcr, ok := p.PCR(); ok && at >= last.Offset {
			clock.tick(pcr)
		}
		if p.Start() && p.PID() != ts.NullPID {
			units[p.PID()] = beginUnit(p)
		}
		if u := units[p.PID()]; u != nil {
			u.offsets, u.missing = append(u.offsets, at), u.missing-len(p.Payload())
		}
	}
	for _, u := range units {
		for i := 0; u != nil && u.missing > 0 && i < len(u.offsets); i++ {
			err = errors.Join(err, t.hide(u.offsets[i]))
		}
	}
	t.mu.Lock()
	t.length = max(t.length, clock.elapsed())
	t.mu.Unlock()
	if err != nil {
		return err
	}
	return t.note(Entry{t.size, t.length})
}

// unit is the packets of a PES packet, and the bytes that it still lacks.
type unit struct {
	offsets []int64
	missing int
}

func beginUnit(p *ts.Packet) *unit {
	b := p.Payload()
	if p.Scrambled() || len(b) < 6 || string(b[:3]) != startCode {
		return nil
	}
	if n := int(b[4])<<8 | int(b[5]); n > 0 {
		return &unit{missing: 6 + n}
	}
	return &unit{missing: ts.MaxPES} // only the next would show that it is whole
}

// hide makes a null packet of the one at an offset.
func (t *Tape) hide(offset int64) error {
	return t.write([]byte{ts.SyncByte, ts.NullPID >> 8, ts.NullPID & 0xff}, offset)
}
