package receiver

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/market"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/scan"
	"github.com/aerial/aerial/host/store"
)

// ErrNothingFound reports a scan that found no service. The line-up stays as it was.
var ErrNothingFound = errors.New("no service found")

// Mode is what a scan does with the line-up that is there.
type Mode uint8

// The modes.
const (
	// Full replaces it.
	Full Mode = iota
	// Update brings it up to date, and removes a multiplex only when it is missed twice.
	Update
	// Manual adds what is on the channels of the plan, and follows no NIT.
	Manual
)

// Search describes a scan.
type Search struct {
	Mode Mode
	// Settings are the installation's. With no market named, the stored ones stay.
	Settings lineup.Settings
	// Preferences are set, by name, along with the line-up.
	Preferences map[string]string
	// Plan is the channels to try. Nil means the market's.
	Plan []driver.Tuning
	// Sources are scanned in order, and among equals the first wins. Nil means the frontend.
	Sources []scan.Source
	// Guide is how long to stay on each multiplex for its schedule, once the search is over.
	Guide time.Duration
	// Progress, if not nil, is told of each channel.
	Progress func(scan.Progress)
	// ChooseList, if not nil, is asked when there are several regional lists and the settings name
	// none of them. Otherwise the lowest is used, with a note.
	ChooseList func([]lineup.RegionalList) (id uint8, err error)
}

// Report is the outcome of a scan.
type Report struct {
	Multiplexes int
	// Took is the length of the search by the frontends' clocks, without the guide.
	Took time.Duration
	// Notes are warnings for the viewer.
	Notes []string
}

// installation is a scan under way.
type installation struct {
	Search
	Report
	market   market.Market
	rules    lineup.Rules
	found    []lineup.Reception
	searched []lineup.Place
}

// Scan searches, and saves the line-up and the guide in one transaction. After an error, which
// says why, what is stored is as it was. It takes the tuner from [Receiver.Run] meanwhile.
func (r *Receiver) Scan(ctx context.Context, s Search) (Report, error) {
	r.mu.Lock()
	if r.waiting++; r.interrupt != nil {
		r.interrupt()
	}
	r.mu.Unlock()
	err := r.takeTuner(ctx)
	r.mu.Lock()
	r.waiting--
	r.mu.Unlock()
	if err != nil {
		return Report{}, err
	}
	defer r.freeTuner()
	if err := r.reload(ctx); err != nil {
		return Report{}, err
	}
	if err := r.powerAntenna(ctx, false); err != nil {
		return Report{}, err
	}
	return r.scan(ctx, s)
}

func (r *Receiver) scan(ctx context.Context, s Search) (_ Report, err error) {
	before := r.current()
	if s.Settings.Market == "" {
		s.Settings = before.state.Settings
	}
	in := &installation{Search: s}
	if in.market, err = market.Lookup(s.Settings.Market); err != nil {
		return Report{}, err
	}
	in.Settings.Market = in.market.Name
	in.rules = in.market.Rules(in.Settings)
	if _, err := in.prefer(before); err != nil {
		return Report{}, err
	}
	if in.Sources == nil {
		if r.frontend == nil || r.options.Recording != "" {
			return Report{}, errors.New("there is no tuner to search with, and no other source")
		}
		in.Sources = []scan.Source{scan.Aerial(r.frontend)}
	}
	r.leave()
	if err := in.search(ctx, r, &before.state); err != nil {
		return in.Report, err
	}
	// The viewer is asked on a copy, so that the database is not held while they think.
	if err := in.apply(&before); err != nil {
		return in.Report, err
	}
	if err := in.chooseList(before.lineup, r.Installation()); err != nil {
		return in.Report, err
	}
	r.searched, in.Notes = r.now(), append(in.Notes, r.troubles()...)
	// An interrupt while the guide was read is no reason to lose the search.
	return in.Report, r.update(context.WithoutCancel(ctx), func(tx *store.Tx, s *stored) error {
		if err := in.apply(s); err != nil {
			return err
		}
		if err := tx.SetSettings(s.settings); err != nil {
			return err
		}
		return r.saveGuide(tx)
	})
}

func (in *installation) search(ctx context.Context, r *Receiver, old *lineup.State) error {
	o := scan.Options{Plan: in.Plan, Network: in.rules.Network, Guide: in.Guide, Section: r.section, Progress: in.Progress}
	if in.Mode == Manual {
		o.Manual, o.Network = true, 0
	}
	rank := 0
	var known []driver.Tuning
	for _, m := range old.Multiplexes {
		if in.Mode != Full {
			rank = max(rank, m.Rank+1)
		}
		if in.Mode == Update && m.Recording == "" {
			known = append(known, m.Tuning)
		}
	}
	if o.Plan == nil {
		o.Plan = slices.Concat(in.market.Homing, in.market.Plan, known)
	}
	for i, source := range in.Sources {
		result, err := source(ctx, o)
		if err != nil {
			return err
		}
		for _, found := range result.Found {
			if found.Rank = i; result.Recording != "" {
				found.Rank += rank
			}
			in.found = append(in.found, found)
		}
		in.searched = append(in.searched, result.Tried...)
		in.Notes, in.Took = append(in.Notes, result.Notes...), in.Took+result.Took
	}
	in.Multiplexes = len(in.found)
	if len(in.found) == 0 || o.Network != 0 && !slices.ContainsFunc(in.found, func(r lineup.Reception) bool { return r.Network != nil }) {
		return in.nothingFound()
	}
	return nil
}

func (in *installation) nothingFound() error {
	why := in.Notes
	if in.Notes = nil; len(why) == 0 {
		why = []string{"the tables list none that market " + in.market.Name + " installs"}
	}
	return fmt.Errorf("%w, so the line-up stays as it was:\n  %s", ErrNothingFound, strings.Join(why, "\n  "))
}

// prefer returns the preferences after the installation. The country goes with the market, unless
// the viewer has set another.
func (in *installation) prefer(s stored) (settings prefs.Settings, err error) {
	const country = "country"
	settings = s.settings
	old, _ := market.Lookup(s.state.Settings.Market) // an unknown one has no country
	if now := prefs.Country.Get(settings); now == "" || now == old.Country {
		if settings, err = settings.Reset(country); err == nil && in.market.Country != "" {
			settings, err = settings.Set(country, in.market.Country)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(in.Preferences)) {
		if err == nil {
			settings, err = settings.Set(name, in.Preferences[name])
		}
	}
	return settings, err
}

func (in *installation) apply(s *stored) (err error) {
	if s.settings, err = in.prefer(*s); err != nil {
		return err
	}
	s.state.Configure(in.Settings)
	switch in.Mode {
	case Update:
		s.state.Update(in.rules, in.found, func(p lineup.Place) bool { return slices.ContainsFunc(in.searched, p.SameChannel) })
	case Manual:
		s.state.Add(in.rules, in.found)
	default:
		s.state.Install(in.rules, in.found)
	}
	if err := s.build(); err != nil {
		return err
	}
	if len(s.lineup.Channels) == 0 {
		return in.nothingFound()
	}
	return nil
}

func (in *installation) chooseList(l *lineup.Lineup, old lineup.Settings) error {
	named := in.Settings.ChannelList
	if named != nil && l.List != nil && l.List.ID == *named {
		return nil
	}
	var names []string
	for _, list := range l.Lists {
		names = append(names, list.String())
	}
	offer := strings.Join(names, ", ")
	switch {
	case named != nil && l.List == nil:
		in.Notes = append(in.Notes, fmt.Sprintf("channel list %d is not used, as no list is on the air", *named))
	case named != nil && !reflect.DeepEqual(named, old.ChannelList):
		return fmt.Errorf("channel list %d is not on the air, so the line-up stays as it was; the lists are %s", *named, offer)
	case len(l.Lists) > 1 && in.ChooseList != nil:
		id, err := in.ChooseList(l.Lists)
		in.Settings.ChannelList = &id
		return err
	case named != nil:
		in.Notes = append(in.Notes, fmt.Sprintf("channel list %d is no longer on the air, so list %v is used", *named, l.List))
	case len(l.Lists) > 1:
		in.Notes = append(in.Notes, fmt.Sprintf("no channel list was chosen, so the lowest, %v, is used; the others are %s", l.List, strings.Join(names[1:], ", ")))
	}
	return nil
}
