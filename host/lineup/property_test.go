package lineup_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/market"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func pick[T any](r *rand.Rand, all ...T) T { return all[r.IntN(len(all))] }

func shuffled[T any](r *rand.Rand, all []T) []T {
	all = slices.Clone(all)
	r.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	return all
}

// world is a random network, crowded enough for copies, clashes and full overflow ranges.
type world struct {
	market   string
	settings lineup.Settings
	rules    lineup.Rules
	found    []lineup.Reception
	expected map[si.Triplet]bool
}

var schemesOf = map[string][]si.Scheme{
	"generic":   {si.SchemeBare, si.SchemeEACEM, si.SchemeEACEMSimulcast, si.SchemeNorDig1, si.SchemeNorDig2, si.SchemeUK, si.SchemeYouSee},
	"au":        {si.SchemeBare, si.SchemeBare, si.SchemeEACEM},
	"dk-yousee": {si.SchemeNorDig1, si.SchemeYouSee, si.SchemeBare},
	"ge":        {si.SchemeBareLists, si.SchemeNorDig2},
}

func newWorld(r *rand.Rand, name string) *world {
	w := &world{market: name, expected: map[si.Triplet]bool{}}
	w.settings = lineup.Settings{Market: name, SingleList: r.IntN(4) == 0}
	w.rules = must(market.Lookup(name)).Rules(w.settings)
	nit := si.NIT{NetworkID: 100, Other: w.rules.Network != 0}
	var sdts []si.SDT
	for tsid := range uint16(1 + r.IntN(6)) {
		sdt, transport := w.newStream(r, si.StreamID{ONID: pick[uint16](r, 0x210c, 0x210c, 7), TSID: tsid})
		sdts, nit.Transports = append(sdts, sdt), append(nit.Transports, transport)
	}
	for _, sdt := range sdts {
		for range pick(r, 1, 1, 2, 3) {
			found := lineup.Reception{Described: sdts, Multiplex: lineup.Multiplex{
				Place:  lineup.Place{Tuning: driver.Tuning{Frequency: driver.Frequency(474+8*len(w.found)) * driver.MHz}},
				Stream: si.StreamID{ONID: sdt.OriginalNetworkID, TSID: sdt.TransportStreamID},
				Signal: lineup.Signal{SSI: pick(r, 20, 60), SQI: pick(r, 50, 100), CN: pick(r, 20.0, 30)},
				SDT:    &sdt,
			}}
			if nit.Other {
				found.Network = &nit
			} else if r.IntN(5) > 0 {
				found.Networks = []si.NIT{nit}
			}
			w.found = append(w.found, found)
		}
	}
	return w
}

func (w *world) newStream(r *rand.Rand, id si.StreamID) (si.SDT, si.Transport) {
	sdt := si.SDT{OriginalNetworkID: id.ONID, TransportStreamID: id.TSID}
	var list si.ServiceList
	for sid := range uint16(pick(r, 1, 3, 8, 70)) {
		kind := pick[si.ServiceType](r, 1, 1, 0x19, 2, 0x0c)
		info := &si.ServiceInfo{Type: kind, Name: fmt.Append(nil, "S", sid)}
		sdt.Services = append(sdt.Services, si.Service{ID: sid + 1, Descriptors: must(si.Loop(info))})
		list = append(list, si.ListedService{ID: sid + 1, Type: kind})
		if w.rules.Network == 0 || kind != 0x0c {
			w.expected[id.Service(sid+1)] = true
		}
	}
	loop := must(si.Loop(&list))
	for _, scheme := range slices.Sorted(slices.Values(shuffled(r, schemesOf[w.market])[:r.IntN(3)])) {
		numbers := si.ChannelList{Scheme: scheme, ID: pick[uint8](r, 0, 1), Country: pick(r, "GEO", "GEO", "ARM")}
		for range r.IntN(2 * len(list)) {
			numbers.Numbers = append(numbers.Numbers, si.ChannelNumber{ServiceID: pick(r, list...).ID,
				Number: pick(r, uint16(r.IntN(12)), uint16(r.IntN(12)), uint16(348+r.IntN(5)), uint16(r.IntN(1024))), Visible: r.IntN(6) > 0})
		}
		loop = append(loop, must(numbers.Descriptors())...)
	}
	return sdt, si.Transport{OriginalNetworkID: id.ONID, TransportStreamID: id.TSID, Descriptors: loop}
}

func (w *world) build(s *lineup.State) *lineup.Lineup {
	l := lineup.Build(s, w.rules, lineup.Viewer{})
	s.Remember(l)
	return l
}

func (w *world) install(found []lineup.Reception) (*lineup.State, *lineup.Lineup) {
	s := &lineup.State{Settings: w.settings}
	s.Install(w.rules, found)
	return s, w.build(s)
}

// meddle makes some of a viewer's choices.
func (w *world) meddle(t *testing.T, r *rand.Rand, s *lineup.State, l *lineup.Lineup) *lineup.Lineup {
	for range 4 {
		if len(l.Channels) == 0 {
			break
		}
		id := pick(r, l.Channels...).ID
		var err error
		switch n := r.IntN(3); {
		case n == 0:
			err = s.Move(id, pick(r, 1, 2, 350, 800))
		case n == 1 && len(l.Clashes) > 0:
			clash := pick(r, l.Clashes...)
			id = pick(r, clash.Services...)
			err = s.Prefer(l, id, clash.Number)
		default:
			s.Hide(id, true)
		}
		if l = w.build(s); err != nil {
			t.Fatal(err)
		}
	}
	return l
}

func forEachWorld(t *testing.T, check func(*testing.T, *rand.Rand, *world)) {
	for name := range schemesOf {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(40) {
				r := rand.New(rand.NewPCG(seed, 5))
				if check(t, r, newWorld(r, name)); t.Failed() {
					t.Fatalf("seed %d", seed)
				}
			}
		})
	}
}

func same(t *testing.T, what string, a, b *lineup.Lineup) {
	t.Helper()
	if !reflect.DeepEqual(a, b) {
		t.Errorf("%s changed the line-up from\n%s\nto\n%s", what, must(json.Marshal(a)), must(json.Marshal(b)))
	}
}

func TestNoServiceIsLost(t *testing.T) {
	forEachWorld(t, func(t *testing.T, r *rand.Rand, w *world) {
		s, l := w.install(w.found)
		for _, l := range []*lineup.Lineup{l, w.meddle(t, r, s, l)} {
			installed := map[si.Triplet]bool{}
			for _, c := range l.Channels {
				if installed[c.ID] = true; c.Visible && c.Number < 1 || len(c.Reasons) == 0 || len(c.Copies) == 0 {
					t.Errorf("no number, reason or place: %+v", c)
				}
			}
			if !reflect.DeepEqual(installed, w.expected) {
				t.Errorf("%d services are installed, of %d", len(installed), len(w.expected))
			}
		}
	})
}

func TestNoNumberIsHeldTwice(t *testing.T) {
	forEachWorld(t, func(t *testing.T, r *rand.Rand, w *world) {
		s, l := w.install(w.found)
		for _, l := range []*lineup.Lineup{l, w.meddle(t, r, s, l)} {
			seen := map[string]bool{}
			for _, c := range l.Channels {
				unique := []string{c.Entry}
				if c.Number != 0 && (w.market == "au" || w.market == "ge") {
					unique = append(unique, fmt.Sprint(c.Number))
				} else if c.Number != 0 {
					unique = append(unique, fmt.Sprint(c.Number, c.Kind))
				}
				if !w.rules.ManyNumbers {
					unique = append(unique, "one number for "+c.ID.String())
				}
				for _, key := range unique {
					if seen[key] {
						t.Errorf("%s is there twice", key)
					}
					seen[key] = true
				}
				if w.market == "au" && c.Number >= 1000 && c.Number <= 1023 {
					t.Errorf("%v has %d", c.ID, c.Number)
				}
			}
		}
	})
}

func TestOrderOfArrivalDoesNotMatter(t *testing.T) {
	forEachWorld(t, func(t *testing.T, r *rand.Rand, w *world) {
		_, want := w.install(w.found)
		found := shuffled(r, w.found)
		for i := range found {
			f := &found[i]
			sdt := *f.SDT
			sdt.Services = shuffled(r, sdt.Services)
			f.SDT, f.Described = &sdt, shuffled(r, f.Described)
			if len(f.Networks) > 0 {
				f.Networks = []si.NIT{{NetworkID: 100, Transports: shuffled(r, f.Networks[0].Transports)}}
			}
		}
		_, got := w.install(found)
		same(t, "another order", want, got)
	})
}

func TestUnchangedAirChangesNothing(t *testing.T) {
	forEachWorld(t, func(t *testing.T, r *rand.Rand, w *world) {
		s, want := w.install(w.found)
		noisy := slices.Clone(w.found)
		for i := range noisy {
			noisy[i].Signal.SQI -= r.IntN(3)
			noisy[i].Signal.CN += 0.3
		}
		s.Install(w.rules, noisy)
		same(t, "a full search", want, w.build(s))

		want = w.meddle(t, r, s, want)
		s.Update(w.rules, noisy, func(lineup.Place) bool { return true })
		same(t, "an update", want, w.build(s))

		var restored lineup.State
		if err := json.Unmarshal(must(json.Marshal(s)), &restored); err != nil {
			t.Fatal(err)
		}
		for _, found := range noisy {
			if restored.Follow(w.rules, found) && w.rules.Network == 0 {
				t.Errorf("watching %v changed the state", found.Place)
			}
		}
		same(t, "saving and watching", want, w.build(&restored))
		if !w.rules.SearchClears {
			s.Install(w.rules, noisy)
			same(t, "a full search after the viewer's choices", want, w.build(s))
		}
	})
}

// The receiver tries a change on a copy of its state.
func TestAChangeLeavesCopiesAlone(t *testing.T) {
	forEachWorld(t, func(t *testing.T, r *rand.Rand, w *world) {
		s, l := w.install(w.found)
		before, trial := must(json.Marshal(s)), *s
		w.meddle(t, r, &trial, l)
		other := newWorld(r, w.market).found
		for _, found := range other {
			trial.Follow(w.rules, found)
		}
		trial.Update(w.rules, other[:1], func(lineup.Place) bool { return true })
		w.build(&trial)
		if after := must(json.Marshal(s)); string(after) != string(before) {
			t.Error("the original has changed")
		}
	})
}
