package store

import (
	"errors"
	"fmt"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/epg"
)

// archive is the guide's table, as package epg wants it.
type archive struct{ *Tx }

func keyOf(id si.Triplet) int64 { return int64(id.ONID)<<32 | int64(id.TSID)<<16 | int64(id.SID) }

func (a archive) Record(id si.Triplet) ([]byte, error) {
	return a.checked(id.String(), "SELECT crc, record FROM guide WHERE service = ?", keyOf(id))
}

func (a archive) PutRecord(id si.Triplet, record []byte, end time.Time) error {
	if record == nil {
		return a.write("DELETE FROM guide WHERE service = ?", keyOf(id))
	}
	return a.write("REPLACE INTO guide VALUES (?, ?, ?, ?)", keyOf(id), end.Unix(), checksum(id.String(), record), record)
}

func (a archive) services() (ids []si.Triplet, err error) {
	rows, err := a.conn.QueryContext(a.ctx, "SELECT service FROM guide")
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var key int64
		if err := rows.Scan(&key); err != nil {
			return nil, err
		}
		ids = append(ids, si.Triplet{ONID: uint16(key >> 32), TSID: uint16(key >> 16), SID: uint16(key)})
	}
	return ids, rows.Err()
}

// LoadGuide gives g the stored events of some services, or of all if none is named.
func (tx *Tx) LoadGuide(g *epg.Guide, only ...si.Triplet) (err error) {
	if len(only) == 0 {
		if only, err = (archive{tx}).services(); err != nil {
			return err
		}
	}
	for _, id := range only {
		record, err := archive{tx}.Record(id)
		if record != nil {
			err = g.Load(id, record)
		}
		if err != nil && !errors.Is(err, epg.ErrLimit) {
			return damaged(err)
		}
	}
	return nil
}

// SaveGuide merges the changes in g with the stored guide. Now is the broadcast's time, or zero
// if that is not known: stored events that ended [epg.Past] before it are dropped.
func (tx *Tx) SaveGuide(g *epg.Guide, now time.Time) error {
	if err := tx.write("DELETE FROM guide WHERE ends < ?", now.Add(-epg.Past).Unix()); err != nil {
		return err
	}
	done, err := g.Save(archive{tx}, now)
	if err != nil {
		return damaged(err)
	}
	tx.committed = append(tx.committed, done)
	// Each guide is bounded, but many could be saved in turn. What is furthest ahead goes first,
	// since time would never remove it.
	return tx.write(`DELETE FROM guide WHERE service IN (SELECT service FROM (
		SELECT service, row_number() OVER w AS n, sum(size) OVER w AS total
		FROM (SELECT service, ends, length(record) AS size FROM guide) WINDOW w AS (ORDER BY ends, service)
	) WHERE n > ? OR total > ?)`, epg.MaxServices, epg.MaxBytes)
}

func damaged(err error) error {
	if errors.Is(err, epg.ErrRecord) {
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return err
}
