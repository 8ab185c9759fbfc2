// Package store keeps the receiver's state in one SQLite database: settings, line-up, guide, time
// zones and timers.
//
// All access is by transaction, so a kill, a power cut or a full disk leaves the old state or the
// new. Any number of processes may share a directory. A database that is damaged, or was written
// by a later release, is refused and left as it is.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// File is the database's name in the data directory.
const File = "aerial.db"

// Errors that the package's functions wrap.
var (
	ErrDamaged = errors.New("the database is damaged")
	ErrNewer   = errors.New("the database is from a later release")
	ErrFull    = errors.New("the disk is full")
	ErrBusy    = errors.New("another process is holding the database")
)

// patience is how long a transaction waits for another process's.
const patience = 30 * time.Second

// Store is an open database. It is safe for concurrent use.
type Store struct {
	db   *sql.DB
	path string
}

// Open opens the database in dir, making both if need be, and brings it up to this release.
func Open(ctx context.Context, dir string) (*Store, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("the data directory: %w", err)
	}
	path := filepath.Join(dir, File)
	// It holds the PIN's hash. Only a new file is opened here: closing one would drop the locks
	// that this process holds on it.
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err == nil {
		err = f.Close()
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("the data directory: %w", err)
	}
	return openFile(ctx, path)
}

// OpenExisting is Open for a reader: where there is no database it makes none, and returns one
// like that of [OpenMemory].
func OpenExisting(ctx context.Context, dir string) (*Store, error) {
	path := filepath.Join(dir, File)
	switch info, err := os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist), err == nil && info.Mode().IsRegular() && info.Size() == 0:
		return OpenMemory(ctx)
	case err != nil:
		return nil, fmt.Errorf("the data directory: %w", err)
	}
	return openFile(ctx, path)
}

// OpenMemory returns an empty database that lasts until it is closed.
func OpenMemory(ctx context.Context) (*Store, error) { return open(ctx, "memory", "file::memory:") }

func openFile(ctx context.Context, path string) (*Store, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	switch info, err := os.Stat(path); {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a regular file", path)
	case info.Size() == 1: // SQLite would take it for empty
		return nil, (&Store{path: path}).explain(ErrDamaged)
	}
	// As a URI, so that "?" and "%" in a directory's name stay part of it.
	uri := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(absolute), "/")}
	return open(ctx, path, uri.String())
}

func open(ctx context.Context, path, uri string) (*Store, error) {
	// The journal stays a rollback journal: unlike a write-ahead log it lets a reader work on a
	// full or read-only disk, and leaves the state in one file. SQLite waits only briefly for a
	// lock, since it cannot be interrupted meanwhile.
	db, err := sql.Open("sqlite", uri+"?_pragma=busy_timeout(100)")
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	s := &Store{db, path}
	if err := s.migrate(ctx, migrations); err != nil {
		db.Close()
		return nil, err
	}
	return s, nil
}

// Close closes the database. A second call is harmless.
func (s *Store) Close() error { return s.db.Close() }

// View runs f on one consistent state. Writers wait until it returns, so f should only read what
// it needs.
func (s *Store) View(ctx context.Context, f func(*Tx) error) error {
	return s.transact(ctx, false, current(f))
}

// Update runs f, and keeps all that it wrote if it returns nil, or else none. Nothing else writes
// meanwhile, so what f reads is the latest.
func (s *Store) Update(ctx context.Context, f func(*Tx) error) error {
	return s.transact(ctx, true, current(f))
}

// current guards f against a later release having upgraded the database since it was opened.
func current(f func(*Tx) error) func(*Tx) error {
	return func(tx *Tx) error {
		if _, err := tx.version(len(migrations)); err != nil {
			return err
		}
		return f(tx)
	}
}

func (s *Store) transact(ctx context.Context, write bool, f func(*Tx) error) error {
	conn, err := s.db.Conn(ctx)
	if err != nil {
		return s.explain(err)
	}
	defer conn.Close()
	// Once begun, a transaction is short, and runs to its end.
	tx := &Tx{ctx: context.WithoutCancel(ctx), conn: conn, writable: write}
	defer tx.exec("ROLLBACK") //nolint:errcheck // it fails only if there is nothing to undo
	// Either lock is taken here, so that no later statement has to wait.
	begin := "BEGIN; SELECT count(*) FROM sqlite_schema"
	if write {
		begin = "PRAGMA synchronous = EXTRA; BEGIN EXCLUSIVE"
	}
	for deadline := time.Now().Add(patience); ; {
		if err = tx.exec(begin); code(err) != sqlite3.SQLITE_BUSY || time.Now().After(deadline) {
			break
		}
		_ = tx.exec("ROLLBACK")
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	if err == nil {
		err = f(tx)
	}
	if err == nil && tx.changed {
		err = tx.exec("UPDATE revision SET number = number + 1")
	}
	if err == nil {
		err = tx.exec("COMMIT")
	}
	if err != nil {
		return s.explain(err)
	}
	for _, done := range tx.committed {
		done()
	}
	return nil
}

// code returns SQLite's primary result code in err, or 0.
func code(err error) int {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		return e.Code() & 0xff
	}
	return 0
}

// explain says what one of the database's errors means for the user. Others pass unchanged.
func (s *Store) explain(err error) error {
	const advice = "it is untouched: put back a copy, or move it away and scan again"
	switch code(err) {
	case 0:
		if errors.Is(err, ErrDamaged) {
			return fmt.Errorf("%s: %w; %s", s.path, err, advice)
		}
		if errors.Is(err, ErrNewer) {
			return fmt.Errorf("%s: %w; it is untouched: upgrade Aerial, or use another data directory", s.path, err)
		}
		return err
	case sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR: // the last: a table or column is missing
		return fmt.Errorf("%s: %w: %w; %s", s.path, ErrDamaged, err, advice)
	case sqlite3.SQLITE_FULL:
		return fmt.Errorf("%s: %w; nothing was changed", s.path, ErrFull)
	case sqlite3.SQLITE_BUSY:
		return fmt.Errorf("%s: %w, and has for %v", s.path, ErrBusy, patience)
	case sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN:
		return fmt.Errorf("%s: %w; check that this user may write to its directory, and that the disk has room", s.path, err)
	case sqlite3.SQLITE_IOERR:
		return fmt.Errorf("%s: %w; the disk may be full, over a quota or failing", s.path, err)
	}
	return fmt.Errorf("%s: %w", s.path, err)
}
