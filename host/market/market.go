// Package market holds what differs from one country or operator to the next: how channels are
// numbered, and where to search. A product adds its own with [Register].
package market

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/lineup"
)

// Default names the market for wherever no other applies.
const Default = "generic"

// Market is a policy over the line-up engine.
type Market struct {
	// Name is as it is typed: lower-case letters, digits and hyphens.
	Name string
	// Title describes it in a few words.
	Title string
	// Country is an ISO 3166 code of three letters, or empty.
	Country string
	// Rules returns the policy for an installation.
	Rules func(lineup.Settings) lineup.Rules
	// Plan is the channels to search.
	Plan []driver.Tuning
	// Homing are tried before Plan. The search ends at the first multiplex that carries the NIT
	// other which the rules follow.
	Homing []driver.Tuning
}

var (
	mu      sync.RWMutex
	markets = map[string]Market{generic.Name: generic, australia.Name: australia, youSee.Name: youSee, georgia.Name: georgia}
)

// Register adds a market. Call it before anything looks one up, as in an init function.
func Register(m Market) error {
	mu.Lock()
	defer mu.Unlock()
	_, taken := markets[m.Name]
	switch {
	case m.Name == "" || strings.Trim(m.Name, "abcdefghijklmnopqrstuvwxyz0123456789-") != "":
		return fmt.Errorf("market %q: a name has only lower-case letters, digits and hyphens", m.Name)
	case taken:
		return fmt.Errorf("market %q is already registered", m.Name)
	case m.Rules == nil:
		return fmt.Errorf("market %q has no rules", m.Name)
	}
	markets[m.Name] = m
	return nil
}

// ErrUnknown reports a market that is not registered.
var ErrUnknown = errors.New("unknown market")

// Lookup finds a market by name. The empty name is [Default].
func Lookup(name string) (Market, error) {
	mu.RLock()
	m, ok := markets[cmp.Or(strings.ToLower(strings.TrimSpace(name)), Default)]
	mu.RUnlock()
	if !ok {
		return Market{}, fmt.Errorf("%w %q: this build has %s", ErrUnknown, name, strings.Join(Names(), ", "))
	}
	return m, nil
}

// Names returns the registered markets' names, sorted.
func Names() []string {
	mu.RLock()
	defer mu.RUnlock()
	return slices.Sorted(maps.Keys(markets))
}

// Build makes a state's line-up by the rules of the market that it was installed for.
func Build(state *lineup.State, viewer lineup.Viewer) (*lineup.Lineup, error) {
	m, err := Lookup(state.Settings.Market)
	if err != nil {
		return nil, err
	}
	return lineup.Build(state, m.Rules(state.Settings), viewer), nil
}

// Near returns the tuning for a manual scan: that of the plan's nearest channel, on this frequency.
func (m Market) Near(f driver.Frequency) (t driver.Tuning) {
	distance := func(t driver.Tuning) driver.Frequency { return max(t.Frequency-f, f-t.Frequency) }
	if len(m.Plan) > 0 {
		t = slices.MinFunc(m.Plan, func(a, b driver.Tuning) int { return cmp.Compare(distance(a), distance(b)) })
	}
	t.Frequency = f
	return t
}

// Band returns channels of one width side by side, from the first centre to the last. Each is like
// first but for its frequency.
func Band(first driver.Tuning, last driver.Frequency) []driver.Tuning {
	var all []driver.Tuning
	for t := first; t.Frequency <= last; t.Frequency += max(cmp.Or(t.Bandwidth, 8*driver.MHz), driver.MHz) {
		all = append(all, t)
	}
	return all
}
