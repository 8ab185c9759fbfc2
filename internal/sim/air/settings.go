package air

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// settings is a list of KEY=VALUE. Readers fall back on their default after a mistake, and the
// first mistake is kept.
type settings struct {
	given map[string]string
	known []string
	err   error
}

func parseSettings(list string) *settings {
	s := &settings{given: map[string]string{}}
	for item := range strings.SplitSeq(list, ",") {
		if strings.TrimSpace(item) == "" {
			continue
		}
		key, value, ok := strings.Cut(item, "=")
		key = strings.TrimSpace(key)
		if _, twice := s.given[key]; twice {
			s.fail(fmt.Errorf("key %q is given twice", key))
		} else if !ok {
			s.fail(fmt.Errorf("%q is not KEY=VALUE", item))
		}
		s.given[key] = strings.TrimSpace(value)
	}
	return s
}

func (s *settings) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

func (s *settings) lookup(key string) (string, bool) {
	if !slices.Contains(s.known, key) {
		s.known = append(s.known, key)
	}
	value, ok := s.given[key]
	return value, ok
}

func pick[T any](s *settings, key string, usual T, choices []T, name func(T) string) T {
	value, ok := s.lookup(key)
	if !ok {
		return usual
	}
	names := make([]string, len(choices))
	for i, choice := range choices {
		if names[i] = strings.ToLower(name(choice)); names[i] == value {
			return choice
		}
	}
	s.fail(fmt.Errorf("%s=%q: choose from %s", key, value, strings.Join(names, ", ")))
	return usual
}

// word returns one of the choices, by default the first.
func (s *settings) word(key string, choices ...string) string {
	return pick(s, key, choices[0], choices, func(word string) string { return word })
}

func (s *settings) flag(key string, usual bool) bool {
	return pick(s, key, usual, []bool{false, true}, func(on bool) string { return map[bool]string{false: "0", true: "1"}[on] })
}

func (s *settings) number(key string, usual, low, high int) int {
	value, ok := s.lookup(key)
	if !ok {
		return usual
	}
	n, err := strconv.Atoi(value)
	if err != nil || n < low || n > high {
		s.fail(fmt.Errorf("%s=%q: give a whole number from %d to %d", key, value, low, high))
		return usual
	}
	return n
}

// finish returns the first mistake, or else refuses a key that nobody read.
func (s *settings) finish() error {
	for _, key := range slices.Sorted(maps.Keys(s.given)) {
		if !slices.Contains(s.known, key) {
			s.fail(fmt.Errorf("unknown key %q: the keys are %s", key, strings.Join(s.known, ", ")))
		}
	}
	return s.err
}
