// Package airfile reads air files, and receives them.
//
// An air file is TOML that says which multiplex is on which frequency, at what level, and what
// changes when; docs/air-files.md has its keys. Its [Frontend] behaves as a tuner on that aerial,
// on simulated time.
package airfile

import (
	"cmp"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/driver"
)

// Air is an air file that has been checked. It never changes, and may have many frontends.
type Air struct {
	setting
	first   *world
	changes []change // by time
}

// setting is what holds for the whole file, and at all times.
type setting struct {
	dir       string
	market    string
	start     time.Time
	seed      uint64
	lockTime  time.Duration
	leftovers int
	defaults  common
}

// IsName says whether a path is that of an air file.
func IsName(path string) bool { return strings.EqualFold(filepath.Ext(path), ".toml") }

// Load reads an air file. One that gives no start begins now.
func Load(path string) (*Air, error) { return LoadAt(path, time.Now()) }

// LoadAt is [Load] with the time at which a file that gives no start begins.
func LoadAt(path string, now time.Time) (*Air, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	return ParseAt(path, data, now)
}

// Parse is [Load] from memory. Messages call the text by its name, and recordings are found
// beside that. The error joins a [*Mistake] for each of the first twenty.
func Parse(name string, data []byte) (*Air, error) { return ParseAt(name, data, time.Now()) }

// ParseAt is [Parse] with the time at which a file that gives no start begins.
func ParseAt(name string, data []byte, now time.Time) (*Air, error) {
	root, err := parseTree(name, data)
	if err != nil {
		return nil, err
	}
	a := &Air{setting: setting{dir: filepath.Dir(name), start: now.UTC().Truncate(time.Second)}}
	r := newReader(&a.setting)
	t := r.table(root)
	a.market = strings.ToLower(strings.TrimSpace(t.text("market", "")))
	a.start = t.instant("start", a.start)
	a.seed = integer[uint64](t, "seed", 0, 0, 1<<63-1)
	a.lockTime = t.duration("lock_time", 250*time.Millisecond, 0, time.Hour)
	a.leftovers = integer(t, "leftovers", 0, 0, 10_000)
	a.defaults = t.common(usual)
	var parts parts
	for kind, key := range partKeys {
		parts[kind] = t.tables(key, maxParts)
	}
	for _, n := range t.tables("change", maxChanges) {
		a.changes = append(a.changes, r.change(n, true))
	}
	if t.done(); len(parts[multiplexPart]) == 0 && len(r.mistakes) == 0 {
		r.fail(&node{file: name, line: 1, key: "multiplex"}, "there is none: begin one with [[multiplex]]")
	}
	slices.SortStableFunc(a.changes, func(x, y change) int { return cmp.Compare(x.at, y.at) })

	a.first = r.world(parts, &world{}, 0)
	w := a.first
	for _, c := range a.changes {
		if len(r.mistakes) == 0 {
			w = r.apply(c, w)
		}
	}
	if err := r.err(); err != nil {
		return nil, err
	}
	return a, nil
}

// Market returns the market that the file is meant for, or "".
func (a *Air) Market() string { return a.market }

// Start returns the time at which each of its frontends begins.
func (a *Air) Start() time.Time { return a.start }

// Transmission is a multiplex on one of its frequencies.
type Transmission struct {
	Name     string // in the file; may be empty
	Tuning   driver.Tuning
	Physical bool // it goes through the real receiver
}

// Transmissions lists what is on the air now, in the file's order.
func (f *Frontend) Transmissions() []Transmission {
	f.mu.Lock()
	defer f.mu.Unlock()
	var all []Transmission
	for _, m := range f.world.multiplexes {
		for _, t := range m.transmitters {
			all = append(all, Transmission{m.name, m.tuning(t.frequency), m.physical})
		}
	}
	return all
}
