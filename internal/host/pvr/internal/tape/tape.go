// Package tape keeps one service's stream in a file, with an index by which it is played from any
// time and at any speed. It may be played while it is written.
package tape

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sort"
	"sync"
	"time"

	"github.com/aerial/aerial/dvb/ts"
)

// Tape is safe for one writer and any number of players.
type Tape struct {
	stream, index *os.File     // a ring has no index file
	block         cipher.Block // nil if it is in the clear
	ring          int64        // the length at which the file wraps, or 0

	mu      sync.RWMutex
	entries []Entry // never empty
	size    int64
	length  time.Duration
	grown   chan struct{} // closed when it grows; nil unless it is being written
	holders int
}

// Files says where a tape lies.
type Files struct {
	Stream, Index string
	// Key, if not nil, is the AES key of this tape and no other.
	Key []byte
}

func open(name string, flag int, key []byte) (t *Tape, err error) {
	t = &Tape{entries: []Entry{{}}, holders: 1}
	if key != nil {
		if t.block, err = aes.NewCipher(key); err != nil {
			return nil, err
		}
	}
	t.stream, err = os.OpenFile(name, flag, 0o644)
	return t, err
}

// Open opens a tape for playing. If its index is lost, it plays only from its beginning.
func Open(f Files) (*Tape, error) { return load(f, os.O_RDONLY) }

func load(f Files, flag int) (*Tape, error) {
	t, err := open(f.Stream, flag, f.Key)
	if err != nil {
		return nil, err
	}
	if t.size, err = t.stream.Seek(0, io.SeekEnd); err == nil {
		t.entries, err = readIndex(f.Index, t.size)
	}
	if err != nil {
		return nil, errors.Join(err, t.Close())
	}
	t.length = t.entries[len(t.entries)-1].Time
	return t, nil
}

func readIndex(name string, size int64) ([]Entry, error) {
	f, err := os.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return []Entry{{}}, nil
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	p, err := io.ReadAll(io.LimitReader(f, maxEntries*entrySize))
	if err != nil || len(p) == 0 {
		return []Entry{{}}, err
	}
	entries, err := parseIndex(p, size)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return entries, nil
}

// Hold keeps the tape open until one more Close. It returns false if that is too late.
func (t *Tape) Hold() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.holders > 0 {
		t.holders++
	}
	return t.holders > 0
}

// Close lets go of the tape. A ring's file is removed when the last holder has.
func (t *Tape) Close() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.holders--; t.holders != 0 {
		return nil
	}
	err := t.stream.Close()
	if t.ring > 0 {
		err = errors.Join(err, os.Remove(t.stream.Name()))
	}
	return err
}

// Span returns the earliest and the latest time that can be played.
func (t *Tape) Span() (first, last time.Duration) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.entries[0].Time, t.length
}

// Find returns the last entry at or before a time, or else the first.
func (t *Tape) Find(at time.Duration) Entry {
	t.mu.RLock()
	defer t.mu.RUnlock()
	if at <= t.entries[0].Time {
		return t.entries[0]
	}
	return t.entries[t.after(at)-1]
}

func (t *Tape) after(at time.Duration) int {
	return sort.Search(len(t.entries), func(i int) bool { return t.entries[i].Time > at })
}

// step returns the nearest entry that is later than a time, or with back earlier.
func (t *Tape) step(at time.Duration, back bool) (Entry, bool) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	i := t.after(at)
	if back {
		i = t.after(at-1) - 1
	}
	if i < 0 || i >= len(t.entries) {
		return Entry{}, false
	}
	return t.entries[i], true
}

// crypt applies AES in counter mode. The counter is the offset in the stream, not in a ring's
// file, so no part of the key stream serves twice.
func (t *Tape) crypt(p []byte, offset int64) {
	if t.block == nil {
		return
	}
	var iv, skipped [aes.BlockSize]byte
	binary.BigEndian.PutUint64(iv[8:], uint64(offset/aes.BlockSize))
	ctr, skip := cipher.NewCTR(t.block, iv[:]), skipped[:offset%aes.BlockSize]
	ctr.XORKeyStream(skip, skip)
	ctr.XORKeyStream(p, p)
}

// transfer reads or writes all of p, round the end of a ring.
func (t *Tape) transfer(do func([]byte, int64) (int, error), p []byte, offset int64) error {
	for len(p) > 0 {
		part := p
		if t.ring > 0 {
			offset %= t.ring
			part = p[:min(int64(len(p)), t.ring-offset)]
		}
		if _, err := do(part, offset); err != nil {
			return err
		}
		p, offset = p[len(part):], offset+int64(len(part))
	}
	return nil
}

// write spoils p.
func (t *Tape) write(p []byte, offset int64) error {
	t.crypt(p, offset)
	return t.transfer(t.stream.WriteAt, p, offset)
}

// read returns whole packets and their offset, which is later than the one asked for if a ring has
// overwritten that. At the end it returns none, and a channel to wait on if more may come.
func (t *Tape) read(p []byte, offset int64) (_ []byte, at int64, grown <-chan struct{}, err error) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	at = max(offset, t.entries[0].Offset)
	n := max(min(int64(len(p)), t.size-at), 0)
	p = p[:n-n%ts.PacketSize]
	err = t.transfer(t.stream.ReadAt, p, at)
	t.crypt(p, at)
	return p, at, t.grown, err
}
