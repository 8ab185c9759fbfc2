// Package pvr is the recorder. A [Library] is the timers and the recordings, which any number of
// processes may read and change. A [Recorder] carries the timers out, and shifts time.
package pvr

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/dvb/ciplus"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/internal/host/disk"
	"github.com/aerial/aerial/internal/host/pvr/internal/tape"
)

// Errors that the package's functions wrap.
var (
	ErrNotFound  = errors.New("not found")
	ErrInvalid   = errors.New("cannot record that")
	ErrFull      = errors.New("the disk is full")
	ErrProtected = errors.New("a scrambled programme plays only on the box that recorded it")
)

// version is that of the timers' document, the key file, and each recording with its description.
const version = 1

// State is how far a recording has come.
type State string

// The states.
const (
	Running  State = "recording"
	Complete State = "complete"
	Partial  State = "partial" // some of it is missing
	Failed   State = "failed"  // all of it is
)

// Problem is why a recording is not complete.
type Problem string

// The problems.
const (
	Interrupted Problem = "interrupted" // the receiver was stopped, or the signal lost
	NoTuner     Problem = "no-tuner"
	DiskFull    Problem = "disk-full"
	Missed      Problem = "missed"
	Fault       Problem = "fault"
)

// Recording describes one. It is stored beside the stream, under the same name.
type Recording struct {
	Version    int        `json:"version"`
	ID         string     `json:"id"`
	Timer      int        `json:"timer"`
	Service    si.Triplet `json:"service"`
	Channel    string     `json:"channel"`
	Title      string     `json:"title"`
	Text       string     `json:"text,omitempty"`
	MinimumAge int        `json:"minimum_age,omitempty"` // the highest while it was recorded
	Start      time.Time  `json:"start"`
	Seconds    float64    `json:"duration_s"`
	State      State      `json:"state"`
	Problem    Problem    `json:"problem,omitempty"`
	Message    string     `json:"message,omitempty"` // the problem, in English
	Protected  bool       `json:"protected"`
	// Usage is the CI Plus usage rules that it was recorded under, if they allow only a protected output.
	Usage *ciplus.Usage `json:"usage,omitempty"`
	Marks
	// File is the stream's name in [Library.Dir], and Bytes its size. Both are found, not stored.
	File  string `json:"file,omitempty"`
	Bytes int64  `json:"bytes"`

	stem string // the path of its files, less their extensions
}

// Marks are what the viewer has done with a recording.
type Marks struct {
	Keep     bool    `json:"keep"` // it is never deleted to make room
	Watched  bool    `json:"watched"`
	Position float64 `json:"position_s"` // where play was left
}

const (
	extClear, extSealed = ".ts", ".sealed"
	extAbout, extIndex  = ".json", ".index"
	lockFile            = ".lock"
)

func (r *Recording) stream() string {
	if r.Protected {
		return r.stem + extSealed
	}
	return r.stem + extClear
}

// Library is safe for concurrent use.
type Library struct {
	// Dir holds the recordings.
	Dir string
	// Secret returns the box's, from which the key of each protected recording is derived. The default
	// is half in the data directory, and half the machine's id.
	Secret func() ([]byte, error)
	// Free returns the bytes that are left on Dir's disk. The default asks the system.
	Free func(dir string) (int64, error)
	// Clock is the machine's, which need not be right. The default is [time.Now].
	Clock func() time.Time

	db *store.Store
}

// NewLibrary returns that of a data directory, whose database is db. It makes no file.
func NewLibrary(db *store.Store, dataDir string) *Library {
	secret := func() ([]byte, error) { return storedSecret(filepath.Join(dataDir, "recorder.key"), machineID()) }
	return &Library{Dir: filepath.Join(dataDir, "recordings"), Secret: secret, Free: disk.Free, Clock: time.Now, db: db}
}

// Served says whether a server is recording for it.
func (l *Library) Served() bool {
	lock, err := os.Open(filepath.Join(l.Dir, lockFile))
	if err != nil {
		return !errors.Is(err, fs.ErrNotExist)
	}
	defer lock.Close()
	return !disk.TryLock(lock)
}

func (l *Library) files(r Recording) (f tape.Files, err error) {
	f = tape.Files{Stream: r.stream(), Index: r.stem + extIndex}
	if r.Protected {
		f.Key, err = l.key(r)
	}
	return f, err
}

func readRecording(stem string) (r Recording, err error) {
	const maxAbout = 1 << 20
	if info, err := os.Stat(stem + extAbout); err != nil {
		return r, err
	} else if info.Size() > maxAbout || !info.Mode().IsRegular() {
		return r, fs.ErrInvalid
	}
	text, err := os.ReadFile(stem + extAbout)
	if err != nil {
		return r, err
	}
	if err := json.Unmarshal(text, &r); err != nil || r.Version != version || r.ID == "" || r.State == "" {
		return r, fmt.Errorf("%s%s does not describe a recording of version %d", stem, extAbout, version)
	}
	r.stem, r.File, r.Bytes = stem, "", 0
	if info, err := os.Stat(r.stream()); err == nil {
		r.File, r.Bytes = info.Name(), info.Size()
	}
	return r, nil
}

func (r Recording) save() error {
	r.File, r.Bytes = "", 0
	text, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	text = append(text, '\n')
	if err = disk.WriteFile(r.stem+extAbout, text, 0o644); isFull(err) && overwriteJSON(r.stem+extAbout, text) == nil {
		return nil
	}
	return err
}

// overwriteJSON uses the slack of a file's last block, so that a full disk can still say that it has
// stopped a recording. The file first grows by spaces, which do no harm if they do not all fit.
func overwriteJSON(name string, text []byte) error {
	f, err := os.OpenFile(name, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	size, err := f.Seek(0, io.SeekEnd)
	spaces := func(n int) []byte { return bytes.Repeat([]byte{' '}, max(n, 0)) }
	if err == nil {
		_, err = f.Write(spaces(len(text) - int(size)))
	}
	if err == nil {
		_, err = f.WriteAt(slices.Concat(text, spaces(int(size)-len(text))), 0)
	}
	return errors.Join(err, f.Sync(), f.Close())
}

// Recordings returns them all, the latest first. Other files, and those of a later release, are
// neither listed nor ever deleted.
func (l *Library) Recordings() ([]Recording, error) {
	files, err := os.ReadDir(l.Dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	all := []Recording{}
	for _, f := range files {
		if stem, ok := strings.CutSuffix(f.Name(), extAbout); ok {
			if r, err := readRecording(filepath.Join(l.Dir, stem)); err == nil {
				all = append(all, r)
			}
		}
	}
	slices.SortFunc(all, func(a, b Recording) int { return cmp.Or(b.Start.Compare(a.Start), cmp.Compare(a.ID, b.ID)) })
	return all, nil
}

// Recording returns the one with an id.
func (l *Library) Recording(id string) (Recording, error) {
	all, err := l.Recordings()
	if i := slices.IndexFunc(all, func(r Recording) bool { return strings.EqualFold(r.ID, id) }); i >= 0 {
		return all[i], nil
	}
	return Recording{}, cmp.Or(err, fmt.Errorf("recording %q: %w", id, ErrNotFound))
}

// edit changes a description. The database's lock keeps other processes out meanwhile.
func (l *Library) edit(ctx context.Context, stem string, change func(*Recording)) error {
	return l.db.Update(ctx, func(*store.Tx) error {
		r, err := readRecording(stem)
		if err != nil {
			return err
		}
		change(&r)
		return r.save()
	})
}

// Mark changes a recording's marks.
func (l *Library) Mark(ctx context.Context, id string, change func(*Marks)) error {
	r, err := l.Recording(id)
	if err != nil {
		return err
	}
	return l.edit(ctx, r.stem, func(r *Recording) { change(&r.Marks) })
}

// Delete removes a recording, and stops it if it is running.
func (l *Library) Delete(ctx context.Context, id string) error {
	r, err := l.Recording(id)
	if err != nil {
		return err
	}
	return l.remove(ctx, r)
}

func (l *Library) remove(ctx context.Context, r Recording) error {
	// The files go first, since the database may need their room.
	err := l.db.Update(ctx, func(*store.Tx) error {
		for _, name := range []string{r.stream(), r.stem + extIndex, r.stem + extAbout} {
			if err := os.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
		return nil
	})
	if err != nil || r.State != Running {
		return err
	}
	return l.stop(ctx, r)
}

// Stop ends a running recording, and keeps what it has. A timer that repeats stays.
func (l *Library) Stop(ctx context.Context, id string) error {
	r, err := l.Recording(id)
	if err != nil || r.State != Running {
		return err
	}
	return l.stop(ctx, r)
}

// stop may be called again before the recorder has noticed, and must not then cost a repeating
// timer its next showing.
func (l *Library) stop(ctx context.Context, r Recording) error {
	return l.change(ctx, func(d *document) error {
		if t := d.find(r.Timer); t != nil && t.Service == r.Service && (len(t.Days) == 0 || !t.Start.After(r.Start)) {
			d.retire(t.ID)
		}
		return nil
	})
}

// Format deletes every recording, kept or not (GE-110).
func (l *Library) Format(ctx context.Context) error {
	all, err := l.Recordings()
	for _, r := range all {
		err = errors.Join(err, l.remove(ctx, r))
	}
	return err
}
