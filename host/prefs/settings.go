// Package prefs holds what the viewer has set, and applies it: the parental lock, and the choice
// of audio and subtitles.
//
// Each preference is a [Setting], which reads its own type from [Settings]. Values come in as
// text, as a person types them, and are checked there.
package prefs

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/aerial/aerial/dvb/si"
)

// Errors that the package's functions wrap.
var (
	ErrUnknown = errors.New("no such setting")
	ErrInvalid = errors.New("invalid value")
)

// maxText is the length in bytes of the longest name or value.
const maxText = 256

// Settings are the values that differ from the factory's. The zero value is the factory state.
// A Settings never changes, so it may be shared.
type Settings struct{ values map[string]string }

// Restore returns the settings of which [Settings.Stored] gave the values. It keeps names that it
// does not know, and a value that no longer parses reads as the default.
func Restore(stored map[string]string) Settings { return Settings{maps.Clone(stored)} }

// Stored returns what is to be kept, the PIN's hash included.
func (s Settings) Stored() map[string]string { return maps.Clone(s.values) }

// with returns s with one value changed, or removed if it is empty.
func (s Settings) with(key, value string) Settings {
	values := make(map[string]string, len(s.values)+1)
	maps.Copy(values, s.values)
	if values[key] = value; value == "" {
		delete(values, key)
	}
	return Settings{values}
}

// Scope says what a setting can have a value of its own for.
type Scope string

// The scopes. A name is narrowed to a network as "name@ONID", and to a service as
// "name@ONID-TSID-SID".
const (
	ScopeReceiver Scope = "receiver"
	ScopeNetwork  Scope = "network" // as well as one value for all other networks
	ScopeService  Scope = "service" // and only for a service
)

// Description tells a menu or a manual about a setting.
type Description struct {
	Name    string   `json:"name"`
	Help    string   `json:"help"`
	Takes   string   `json:"takes"`             // its values, in words
	Choices []string `json:"choices,omitempty"` // all of them, if they are few
	Scope   Scope    `json:"scope"`
	Guarded bool     `json:"guarded"` // changing it needs the PIN, if there is one
}

// Setting is a preference whose values are of type T.
type Setting[T any] struct {
	about   Description
	parse   func(string) (T, error)
	format  func(T) string
	factory func(Settings) T
}

// Name returns the name by which [Settings.Set] knows it.
func (p *Setting[T]) Name() string { return p.about.Name }

// Get returns the value for the whole receiver.
func (p *Setting[T]) Get(s Settings) T { return p.at(s, "") }

// ForNetwork returns the value for one original network.
func (p *Setting[T]) ForNetwork(s Settings, onid uint16) T {
	return p.at(s, "@"+strconv.Itoa(int(onid)))
}

// ForService returns the value for one service.
func (p *Setting[T]) ForService(s Settings, id si.Triplet) T { return p.at(s, "@"+id.String()) }

func (p *Setting[T]) at(s Settings, suffix string) T {
	for _, key := range []string{p.about.Name + suffix, p.about.Name} {
		if stored, ok := s.values[key]; ok {
			if v, err := p.parse(stored); err == nil {
				return v
			}
		}
	}
	return p.factory(s)
}

// setting is a Setting of any type.
type setting interface {
	describe() Description
	text(s Settings, suffix string) string
	canonical(value string) (string, error)
}

func (p *Setting[T]) describe() Description                 { return p.about }
func (p *Setting[T]) text(s Settings, suffix string) string { return p.format(p.at(s, suffix)) }

func (p *Setting[T]) canonical(value string) (string, error) {
	v, err := p.parse(strings.TrimSpace(value))
	if err != nil {
		return "", err
	}
	return p.format(v), nil
}

// lookup returns the setting that a name means, and the suffix that narrows it.
func lookup(name string) (p setting, suffix string, err error) {
	if len(name) > maxText {
		return nil, "", fmt.Errorf("%w: a name of %d bytes, limit %d", ErrUnknown, len(name), maxText)
	}
	base, target, narrowed := strings.Cut(name, "@")
	base = strings.Join(words(base), "-")
	i := slices.IndexFunc(catalogue, func(p setting) bool { return p.describe().Name == base })
	if i < 0 {
		return nil, "", fmt.Errorf("%w: %q%s", ErrUnknown, name, suggest(base))
	}
	p = catalogue[i]
	switch scope := p.describe().Scope; {
	case scope == ScopeService:
		id, err := si.ParseTriplet(target)
		if err != nil {
			return nil, "", fmt.Errorf("%w: %s belongs to a service: write %[2]s@ONID-TSID-SID", ErrUnknown, base)
		}
		return p, "@" + id.String(), nil
	case !narrowed:
		return p, "", nil
	case scope == ScopeNetwork:
		onid, err := parseInteger(strings.TrimSpace(target))
		if err != nil || onid < 0 || onid > 0xffff {
			return nil, "", fmt.Errorf("%w: %q is no original network id, from 0 to 65535", ErrUnknown, target)
		}
		return p, "@" + strconv.Itoa(onid), nil
	}
	return nil, "", fmt.Errorf("%w: %s has one value for the whole receiver", ErrUnknown, base)
}

// words splits a name or a choice, however its words are joined, in lower case.
func words(s string) []string {
	return strings.FieldsFunc(strings.ToLower(s), func(r rune) bool { return strings.ContainsRune(" \t\r\n_-.", r) })
}

// suggest names the settings that share the start of a word with name.
func suggest(name string) string {
	const stem = 4
	var alike []string
	for _, p := range catalogue {
		known := p.describe().Name
		if slices.ContainsFunc(words(name), func(w string) bool { return len(w) >= stem && strings.Contains(known, w[:stem]) }) {
			alike = append(alike, known)
		}
	}
	if alike == nil {
		return ""
	}
	return "; there are " + strings.Join(alike, ", ")
}

// Set returns s with one setting changed. It does not ask for the PIN: see [Description.Guarded].
func (s Settings) Set(name, value string) (Settings, error) {
	p, suffix, err := lookup(name)
	if err != nil {
		return s, err
	}
	about := p.describe()
	if len(value) > maxText {
		return s, fmt.Errorf("%w for %s: %d bytes, limit %d", ErrInvalid, about.Name, len(value), maxText)
	}
	stored, err := p.canonical(value)
	if err != nil {
		return s, fmt.Errorf("%w %q: %s takes %s", ErrInvalid, value, about.Name, about.Takes)
	}
	return s.with(about.Name+suffix, stored), nil
}

// Reset returns s with one setting back at its default.
func (s Settings) Reset(name string) (Settings, error) {
	p, suffix, err := lookup(name)
	if err != nil {
		return s, err
	}
	return s.with(p.describe().Name+suffix, ""), nil
}

// Value is a setting as it stands. Its name has the network or service, if it is for one.
type Value struct {
	Description
	Value string `json:"value"`
	IsSet bool   `json:"set"` // it is not a default
}

// Get returns one setting as text.
func (s Settings) Get(name string) (Value, error) {
	p, suffix, err := lookup(name)
	if err != nil {
		return Value{}, err
	}
	v := Value{Description: p.describe(), Value: p.text(s, suffix)}
	v.Name += suffix
	_, v.IsSet = s.values[v.Name]
	return v, nil
}

// IsSet says whether a setting has been given a value.
func (s Settings) IsSet(name string) bool {
	v, err := s.Get(name)
	return err == nil && v.IsSet
}

// All returns every setting, each followed by its values for single networks and services.
func (s Settings) All() []Value {
	var all []Value
	stored := slices.Sorted(maps.Keys(s.values))
	for _, about := range Catalogue() {
		narrowed := slices.DeleteFunc(slices.Clone(stored), func(key string) bool { return !strings.HasPrefix(key, about.Name+"@") })
		for _, name := range slices.Insert(narrowed, 0, about.Name) {
			if v, err := s.Get(name); err == nil {
				all = append(all, v)
			}
		}
	}
	return all
}

// Catalogue describes every setting, in the order of a menu.
func Catalogue() []Description {
	all := make([]Description, len(catalogue))
	for i, p := range catalogue {
		all[i] = p.describe()
	}
	return all
}
