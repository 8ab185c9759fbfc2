package store

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/clock"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/prefs"
)

// Tx is a transaction. It is valid only inside the function that is given it, which must not
// start another.
type Tx struct {
	ctx               context.Context
	conn              *sql.Conn
	writable, changed bool
	committed         []func()
}

var errView = errors.New("store: a write inside View")

func (tx *Tx) exec(statement string) error {
	_, err := tx.conn.ExecContext(tx.ctx, statement)
	return err
}

func (tx *Tx) row(query string, args ...any) *sql.Row {
	return tx.conn.QueryRowContext(tx.ctx, query, args...)
}

// write runs a statement that changes the state.
func (tx *Tx) write(statement string, args ...any) error {
	if !tx.writable {
		return errView
	}
	result, err := tx.conn.ExecContext(tx.ctx, statement, args...)
	if err != nil {
		return err
	}
	n, err := result.RowsAffected()
	tx.changed = tx.changed || n > 0
	return err
}

// Revision returns a number that grows with each transaction that changes something, whichever
// process makes it. It counts this one, once that has changed something.
func (tx *Tx) Revision() (int64, error) {
	var n int64
	err := tx.row("SELECT number FROM revision").Scan(&n)
	if tx.changed {
		n++
	}
	return n, err
}

// checksum covers a row's key as well as its content.
func checksum(key string, body []byte) int64 {
	return int64(crc32.Update(crc32.ChecksumIEEE([]byte(key)), crc32.IEEETable, body))
}

// checked returns the content of the row that a query finds, after its checksum; or nil.
func (tx *Tx) checked(name, query string, key any) ([]byte, error) {
	var sum int64
	var body []byte
	switch err := tx.row(query, key).Scan(&sum, &body); {
	case errors.Is(err, sql.ErrNoRows):
		return nil, nil
	case err != nil:
		return nil, err
	case sum != checksum(name, body):
		return nil, fmt.Errorf("%w: the row %q fails its checksum", ErrDamaged, name)
	}
	return body, nil
}

// The documents.
const (
	docSettings = "settings"
	docLineup   = "line-up"
	docZones    = "zones"
	docRecorder = "recorder"
)

var documents = []string{docSettings, docLineup, docZones, docRecorder}

func (tx *Tx) document(name string) ([]byte, error) {
	return tx.checked(name, "SELECT crc, body FROM documents WHERE name = ?", name)
}

// get returns a document, or the zero value if there is none.
func get[T any](tx *Tx, name string) (v T, err error) {
	body, err := tx.document(name)
	if err != nil || body == nil {
		return v, err
	}
	if err := json.Unmarshal(body, &v); err != nil {
		return v, fmt.Errorf("%w: the row %q: %w", ErrDamaged, name, err)
	}
	return v, nil
}

// put replaces a document, unless it is the same or is damaged.
func (tx *Tx) put(name string, v any) error {
	body, err := json.Marshal(v)
	if err != nil {
		return err
	}
	if old, err := tx.document(name); err != nil || bytes.Equal(old, body) {
		return err
	}
	return tx.write("REPLACE INTO documents VALUES (?, ?, ?)", name, checksum(name, body), body)
}

// Settings returns the viewer's preferences.
func (tx *Tx) Settings() (prefs.Settings, error) {
	values, err := get[map[string]string](tx, docSettings)
	return prefs.Restore(values), err
}

// SetSettings replaces them.
func (tx *Tx) SetSettings(s prefs.Settings) error { return tx.put(docSettings, s.Stored()) }

// Lineup returns what the line-up is made from: the zero value before an installation.
func (tx *Tx) Lineup() (lineup.State, error) { return get[lineup.State](tx, docLineup) }

// SetLineup replaces it.
func (tx *Tx) SetLineup(state lineup.State) error { return tx.put(docLineup, &state) }

// LoadClock gives a clock the time zones that have been broadcast. The time itself is not kept.
func (tx *Tx) LoadClock(c *clock.Clock) error {
	zones, err := get[[]si.LocalTimeOffset](tx, docZones)
	c.Recall(zones)
	return err
}

// SaveClock adds a clock's time zones to those that are kept.
func (tx *Tx) SaveClock(c *clock.Clock) error {
	if err := tx.LoadClock(c); err != nil {
		return err
	}
	return tx.put(docZones, c.Zones())
}

// Recorder returns the recorder's timers and settings, as JSON that has its own version, or nil.
func (tx *Tx) Recorder() (json.RawMessage, error) { return tx.document(docRecorder) }

// SetRecorder replaces them.
func (tx *Tx) SetRecorder(document json.RawMessage) error { return tx.put(docRecorder, document) }

// ClearLineup deletes the channel lists, with the viewer's numbers and favourites, and the guide.
// The settings stay, and so do those of the installation (GE-113).
func (tx *Tx) ClearLineup() error {
	state, err := tx.Lineup()
	if err != nil {
		return err
	}
	if err := tx.SetLineup(lineup.State{Settings: state.Settings}); err != nil {
		return err
	}
	return tx.write("DELETE FROM guide")
}

// FactoryReset deletes everything, the PIN included (GE-114).
func (tx *Tx) FactoryReset() error {
	// What is deleted is overwritten, for a box that changes hands.
	if err := tx.exec("PRAGMA secure_delete = ON"); err != nil {
		return err
	}
	if err := tx.write("DELETE FROM documents"); err != nil {
		return err
	}
	return tx.write("DELETE FROM guide")
}
