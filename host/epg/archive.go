package epg

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/si"
)

// Archive keeps a guide between runs, as one record for each service.
type Archive interface {
	// Record returns a service's record, or nil.
	Record(id si.Triplet) ([]byte, error)
	// PutRecord replaces it, or removes it if record is nil. It does not keep the memory.
	// Its last event is over at end.
	PutRecord(id si.Triplet, record []byte, end time.Time) error
}

// ErrRecord reports a record that [Guide.Save] did not write.
var ErrRecord = errors.New("malformed guide record")

// A record is its format's number, and then for each event a head and its two descriptor loops.
// Records outlive releases, so a change needs a new number.
//
//	start (8)  seconds (4)  event id (2)  table (1)  section (1)  rank (1)  free_CA_mode (1)
//	length of the schedule's loop (2)  length of the present/following loop (2)
const (
	recordFormat = 1
	recordHead   = 22
)

func appendRecord(p []byte, entries []entry) []byte {
	be := binary.BigEndian
	p = append(p, recordFormat)
	for i := range entries {
		e, closed := &entries[i], byte(0)
		if e.closed {
			closed = 1
		}
		p = be.AppendUint16(be.AppendUint32(be.AppendUint64(p, uint64(e.start)), uint32(e.seconds)), e.id)
		p = append(p, byte(e.slot.table), e.slot.number, byte(e.rank), closed)
		p = be.AppendUint16(be.AppendUint16(p, uint16(len(e.listed))), uint16(len(e.aired)))
		p = append(append(p, e.listed...), e.aired...)
	}
	return p
}

// parseRecord returns entries that share p's memory.
func parseRecord(p []byte) ([]entry, error) {
	if len(p) == 0 || p[0] != recordFormat {
		return nil, fmt.Errorf("%w: not of format %d", ErrRecord, recordFormat)
	}
	be := binary.BigEndian
	loop := func(n int) (l si.Descriptors) {
		if n > 0 {
			l, p = p[:n:n], p[n:]
		}
		return l
	}
	var entries []entry
	for p = p[1:]; len(p) > 0; {
		if len(p) < recordHead || len(p) < recordHead+int(be.Uint16(p[18:]))+int(be.Uint16(p[20:])) {
			return nil, fmt.Errorf("%w: event %d is cut short", ErrRecord, len(entries))
		}
		head := loop(recordHead)
		e := entry{
			start: int64(be.Uint64(head)), seconds: int32(be.Uint32(head[8:])), id: be.Uint16(head[12:]),
			slot: slot{si.TableID(head[14]), head[15]}, rank: rank(head[16]), closed: head[17] != 0, loaded: true,
			listed: loop(int(be.Uint16(head[18:]))), aired: loop(int(be.Uint16(head[20:]))),
		}
		n := len(entries)
		if n == MaxEvents || e.start < math.MinInt32 || e.start > 4*math.MaxInt32 || e.seconds < 0 || e.rank > rankActual ||
			n > 0 && (e.start < entries[n-1].start || e.clashes(&entries[n-1])) {
			return nil, fmt.Errorf("%w: event %d is out of range or order", ErrRecord, n)
		}
		entries = append(entries, e)
	}
	return entries, nil
}

// Load takes a service's record, and keeps its memory. What the guide has heard counts as newer.
func (g *Guide) Load(id si.Triplet, record []byte) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.change(id, func(t *timeline) error { return t.merge(record, g.room+t.size()) })
}

// merge puts a record's events beneath the timeline's own, but for those that a section heard
// since has withdrawn.
func (t *timeline) merge(record []byte, limit int) error {
	sum := crc32.ChecksumIEEE(record)
	if sum == t.archived {
		return nil
	}
	entries, err := parseRecord(record)
	if err != nil {
		return err
	}
	merged := timeline{entries: entries, sections: t.sections}
	for i := range entries {
		merged.bytes += entries[i].cost()
	}
	merged.remove(func(e *entry) bool {
		return e.aired == nil && (t.covers(e.slot, e) || t.abolished(e))
	})
	if merged.size() > limit {
		return errBytes
	}
	for _, e := range t.entries {
		if merged.put(e, limit) != nil { // there is no room for both, and the newer stay
			t.archived = sum
			return nil //nolint:nilerr // the merge is settled
		}
	}
	t.entries, t.bytes, t.archived = merged.entries, merged.bytes, sum
	return nil
}

// Unsaved says whether [Guide.Save] has anything to write.
func (g *Guide) Unsaved() bool { return len(g.unsaved()) > 0 }

func (g *Guide) unsaved() (ids []si.Triplet) {
	g.mu.RLock()
	defer g.mu.RUnlock()
	for id, t := range g.services {
		if t.changes != t.saved {
			ids = append(ids, id)
		}
	}
	return ids
}

// Save writes the records of the services that have changed. It first takes in what an earlier
// run or another process has put there, and drops those of the stored events that ended [Past]
// before now, which may be zero. Call done once the archive has committed; until then the changes count as unsaved.
func (g *Guide) Save(a Archive, now time.Time) (done func(), err error) {
	type receipt struct {
		t       *timeline
		changes uint64
		sum     uint32
	}
	var receipts []receipt
	var record []byte
	ids := g.unsaved()
	slices.SortFunc(ids, si.Triplet.Compare)
	for _, id := range ids {
		stored, err := a.Record(id)
		if err != nil {
			return nil, err
		}
		var end int64
		// The lock is not held while the archive works, so that sections go on arriving.
		g.mu.Lock()
		err = g.change(id, func(t *timeline) error {
			if stored != nil {
				if err := t.merge(stored, g.room+t.size()); errors.Is(err, ErrRecord) {
					return err
				}
			}
			oldest := now.Add(-Past).Unix()
			t.remove(func(e *entry) bool { return e.loaded && e.end() < oldest })
			if record = appendRecord(record[:0], t.entries); len(t.entries) == 0 {
				record = nil
			} else {
				end = t.entries[len(t.entries)-1].end()
			}
			receipts = append(receipts, receipt{t, t.changes, crc32.ChecksumIEEE(record)})
			return nil
		})
		g.mu.Unlock()
		if err == nil && !bytes.Equal(record, stored) {
			err = a.PutRecord(id, record, time.Unix(end, 0))
		}
		if err != nil {
			return nil, fmt.Errorf("the guide of service %v: %w", id, err)
		}
	}
	return func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		for _, r := range receipts {
			r.t.saved, r.t.archived = r.changes, r.sum
		}
	}, nil
}

// Clear forgets every event, as when the line-up is deleted.
func (g *Guide) Clear() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.services, g.room = map[si.Triplet]*timeline{}, MaxBytes
}
