package pvr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"syscall"
)

// Reserve is the room that recordings leave on their disk, for the database and for others.
const Reserve = 256 << 20

const (
	// relief is how much room must be freed for a recording that a full disk has stopped to go on.
	relief = 64 << 20
	// maxFailures is how many entries are kept that only tell of a failure.
	maxFailures = 100
)

// Rule says which recordings are deleted when room runs out, the oldest first. One that is kept or
// running never is.
type Rule string

// The rules.
const (
	DeleteNever   Rule = "never"
	DeleteWatched Rule = "watched"
	DeleteOldest  Rule = "oldest" // the watched, and then the others
)

// Settings are the viewer's choices about the disk.
type Settings struct {
	Quota  int64 `json:"quota_bytes"` // 0 for none
	Delete Rule  `json:"delete"`
}

// Storage is the state of the disk.
type Storage struct {
	Settings
	Used int64 `json:"used_bytes"`
	// Room is what more can be recorded, by the quota and the disk.
	Room int64 `json:"room_bytes"`
}

// Configure changes the settings.
func (l *Library) Configure(ctx context.Context, change func(*Settings)) error {
	return l.change(ctx, func(d *document) error {
		if change(&d.Settings); d.Settings.Quota < 0 {
			return fmt.Errorf("%w: the quota is negative", ErrInvalid)
		} else if !slices.Contains([]Rule{DeleteNever, DeleteWatched, DeleteOldest}, d.Settings.Delete) {
			return fmt.Errorf("%w: the rule %q is not never, watched or oldest", ErrInvalid, d.Settings.Delete)
		}
		return nil
	})
}

// Storage returns the settings, and how full the disk is.
func (l *Library) Storage(ctx context.Context) (Storage, error) {
	d, err := l.load(ctx)
	if err != nil {
		return Storage{}, err
	}
	all, err := l.Recordings()
	s := l.storage(d.Settings, all)
	s.Room = max(s.Room, 0)
	return s, err
}

func (l *Library) storage(settings Settings, all []Recording) Storage {
	s := Storage{Settings: settings}
	for _, r := range all {
		s.Used += r.Bytes
	}
	free, err := l.Free(l.Dir)
	for dir := l.Dir; err != nil && dir != filepath.Dir(dir); free, err = l.Free(dir) {
		dir = filepath.Dir(dir) // the folder is not yet made
	}
	if s.Room = free - Reserve; s.Quota > 0 {
		s.Room = min(s.Room, s.Quota-s.Used)
	}
	return s
}

func isFull(err error) bool {
	return errors.Is(err, ErrFull) || errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)
}

// forgetFailures deletes the oldest of them, which no rule would, since they take no room.
func (l *Library) forgetFailures(ctx context.Context) error {
	all, err := l.Recordings()
	all = slices.DeleteFunc(all, func(r Recording) bool { return r.State != Failed || r.Bytes > 0 })
	for _, r := range all[min(len(all), maxFailures):] {
		err = errors.Join(err, l.remove(ctx, r))
	}
	return err
}

// makeRoom deletes what the rule allows, until there is room. It returns [ErrFull] if there is none.
func (l *Library) makeRoom(ctx context.Context, settings Settings, deleted func(Recording)) error {
	all, err := l.Recordings()
	if err != nil {
		return err
	}
	s := l.storage(settings, all)
	spare := slices.DeleteFunc(all, func(r Recording) bool {
		return r.Keep || r.State == Running || r.Bytes == 0 || s.Delete == DeleteNever || s.Delete == DeleteWatched && !r.Watched
	})
	rank := map[bool]int{false: 1}
	slices.SortFunc(spare, func(a, b Recording) int {
		return cmp.Or(cmp.Compare(rank[a.Watched], rank[b.Watched]), a.Start.Compare(b.Start))
	})
	for ; s.Room <= 0 && len(spare) > 0; spare = spare[1:] {
		if err := l.remove(ctx, spare[0]); err != nil {
			return err
		}
		s.Room, s.Used = s.Room+spare[0].Bytes, s.Used-spare[0].Bytes
		deleted(spare[0])
	}
	switch {
	case s.Room > 0:
		return nil
	case s.Quota > 0 && s.Used >= s.Quota:
		return fmt.Errorf("%w: the recordings have reached their quota of %g MB", ErrFull, float64(s.Quota)/1e6)
	}
	return fmt.Errorf("%w: under %d MiB are left in %s", ErrFull, Reserve>>20, l.Dir)
}
