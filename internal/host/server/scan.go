package server

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/market"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/scan"
	"github.com/aerial/aerial/host/tuner"
)

const (
	// defaultGuide is the cycle of the schedule's first days, by TR 101 211, 4.4.
	defaultGuide = 10
	maxGuide     = 600 // seconds
	// answerPatience is how long a scan waits for the viewer to choose a list. It then takes the first.
	answerPatience = 5 * time.Minute
)

var scanModes = map[string]receiver.Mode{"full": receiver.Full, "update": receiver.Update, "manual": receiver.Manual}

type scanRequest struct {
	Mode        string            `json:"mode"`
	Settings    lineup.Settings   `json:"settings"`
	Preferences map[string]string `json:"preferences"`
	Frequency   driver.Frequency  `json:"frequency_hz"`
	Bandwidth   uint32            `json:"bandwidth_hz"`
	SymbolRate  uint32            `json:"symbol_rate"`
	QAM         uint16            `json:"qam"`
	PLP         *uint8            `json:"plp"`
	Guide       *int              `json:"guide_s"`
}

type scanState struct {
	State       string                `json:"state"`
	Mode        string                `json:"mode"`
	Done        int                   `json:"done"`
	Total       int                   `json:"total"`
	Place       string                `json:"place,omitempty"`
	Frequency   driver.Frequency      `json:"frequency_hz,omitempty"`
	Multiplexes []foundMultiplex      `json:"multiplexes"`
	Services    int                   `json:"services"`
	Networks    []string              `json:"networks"`
	Lists       []lineup.RegionalList `json:"lists"`
	Notes       []string              `json:"notes"`
	Error       string                `json:"error,omitempty"`
}

type foundMultiplex struct {
	Place     string           `json:"place"`
	Frequency driver.Frequency `json:"frequency_hz"`
	Network   string           `json:"network,omitempty"`
	Signal    lineup.Signal    `json:"signal"`
	Services  []foundService   `json:"services"`
}

type foundService struct {
	Name string      `json:"name"`
	Kind lineup.Kind `json:"kind"`
}

func newScanState(state, mode string) scanState {
	return scanState{State: state, Mode: mode, Multiplexes: []foundMultiplex{}, Networks: []string{}, Lists: []lineup.RegionalList{}, Notes: []string{}}
}

// scanner runs one scan at a time, whether or not its client stays.
type scanner struct {
	mu    sync.Mutex
	state scanState // whose slices only grow, so that a copy is safe to read
	run   *scanRun  // nil if none is under way
}

type scanRun struct {
	priority tuner.Priority
	cancel   context.CancelFunc
	answer   chan uint8
	over     chan struct{}
}

func (sc *scanner) current() scanState {
	sc.mu.Lock()
	defer sc.mu.Unlock()
	return sc.state
}

func (sc *scanner) running() *scanRun {
	sc.mu.Lock()
	defer sc.mu.Unlock()
	return sc.run
}

// cancel returns once no scan is under way.
func (sc *scanner) cancel() {
	if run := sc.running(); run != nil {
		run.cancel()
		<-run.over
	}
}

func (s *Server) updateScan(change func(*scanState)) {
	s.scanner.mu.Lock()
	defer s.scanner.mu.Unlock()
	change(&s.scanner.state)
	s.Publish("scan", s.scanner.state)
}

// search checks a request, and fills in its defaults.
func (s *Server) search(body *scanRequest) (search receiver.Search, err error) {
	installed, known := len(s.box.Lineup().Channels) > 0, false
	if body.Mode = cmp.Or(body.Mode, "full"); body.Settings == (lineup.Settings{}) && s.box.Installation().Market == s.suggestedMarket() {
		body.Settings = s.box.Installation()
	}
	if search.Mode, known = scanModes[body.Mode]; !known {
		return search, invalid("mode must be full, update or manual")
	}
	m, err := market.Lookup(cmp.Or(body.Settings.Market, s.suggestedMarket()))
	if err != nil {
		return search, err
	}
	search.Settings, search.Preferences = body.Settings, body.Preferences
	if search.Settings.Market = m.Name; installed && search.Mode != receiver.Full {
		if old := s.box.Installation(); m.Name != old.Market || body.Settings.NetworkID != 0 && body.Settings.NetworkID != old.NetworkID {
			return search, invalid("only a full scan can change the market or the network id")
		}
		search.Settings = s.box.Installation()
	}
	for name, value := range body.Preferences {
		if _, err := s.box.Settings().Set(name, value); err != nil {
			return search, invalid("%w", err)
		}
	}
	guide := *cmp.Or(body.Guide, new(defaultGuide))
	switch search.Guide = time.Duration(guide) * time.Second; {
	case guide < 0 || guide > maxGuide:
		return search, invalid("guide_s must be from 0 to %d", maxGuide)
	case search.Mode != receiver.Manual && body.Frequency != 0:
		return search, invalid("frequency_hz is for a manual scan")
	case search.Mode != receiver.Manual:
		return search, nil
	case !lineup.Tunable(body.Frequency):
		return search, invalid("frequency_hz %d is no television channel: write, for example, 538000000", body.Frequency)
	}
	t := m.Near(body.Frequency)
	t.Bandwidth = cmp.Or(driver.Frequency(body.Bandwidth), t.Bandwidth)
	t.SymbolRate, t.QAM = cmp.Or(int(body.SymbolRate), t.SymbolRate), cmp.Or(int(body.QAM), t.QAM)
	if body.PLP != nil {
		t.PLP, t.HasPLP = *body.PLP, true
	}
	search.Plan = []driver.Tuning{t}
	return search, nil
}

func (s *Server) getScan(w http.ResponseWriter, _ *http.Request) error {
	return replyOK(w, s.scanner.current())
}

func (s *Server) postScan(w http.ResponseWriter, r *http.Request) error {
	var body scanRequest
	err := Decode(r, &body)
	if err == nil {
		err = s.mayChangePreferences(r, maps.Keys(body.Preferences))
	}
	if err == nil {
		err = s.startScan(body, tuner.Scan)
	}
	if err != nil {
		return err
	}
	return Reply(w, http.StatusAccepted, s.scanner.current())
}

func (s *Server) startScan(body scanRequest, priority tuner.Priority) error {
	search, err := s.search(&body)
	if err != nil {
		return err
	}
	if other := s.scanner.running(); other != nil && other.priority < priority {
		s.scanner.cancel()
	}
	sc := &s.scanner
	sc.mu.Lock()
	defer sc.mu.Unlock()
	if sc.run != nil {
		return conflict("a scan is under way")
	} else if s.life.Err() != nil {
		return tuner.ErrStopped
	}
	ctx, cancel := context.WithCancel(s.life)
	run := &scanRun{priority, cancel, make(chan uint8, 1), make(chan struct{})}
	sc.run, sc.state = run, newScanState("searching", body.Mode)
	s.Publish("scan", sc.state)
	s.background.Go(func() {
		defer close(run.over)
		defer cancel()
		s.runScan(ctx, run, search)
	})
	return nil
}

func (s *Server) runScan(ctx context.Context, run *scanRun, search receiver.Search) {
	search.Progress = s.scanProgress(search)
	if run.priority == tuner.Scan {
		search.ChooseList = func(lists []lineup.RegionalList) (uint8, error) {
			s.updateScan(func(state *scanState) { state.State, state.Lists = "choosing", lists })
			select {
			case id := <-run.answer:
				return id, nil
			case <-time.After(answerPatience):
				return lists[0].ID, nil
			case <-ctx.Done():
				return 0, ctx.Err()
			}
		}
	}
	var only []string
	if search.Mode == receiver.Manual {
		only = []string{""}
	}
	report, err := s.pool.Scan(ctx, run.priority, search, only...)
	s.updateScan(func(state *scanState) {
		s.scanner.run, state.Notes, state.Place, state.Frequency = nil, list(report.Notes), "", 0
		switch {
		case err == nil:
			state.State, state.Done = "done", state.Total
			state.Networks = list(s.box.Lineup().Networks)
		case errors.Is(err, context.Canceled):
			state.State = "cancelled"
		default:
			state.State, state.Error = "failed", err.Error()
		}
	})
	s.events.look()
}

func (s *Server) scanProgress(search receiver.Search) func(scan.Progress) {
	settings := s.box.Settings()
	for name, value := range search.Preferences {
		settings, _ = settings.Set(name, value) // they have been checked
	}
	viewer := receiver.Viewer(settings)
	return func(p scan.Progress) {
		s.updateScan(func(state *scanState) {
			state.Done, state.Total, state.Place, state.Frequency = p.Done, p.Total, p.Place.String(), p.Place.Tuning.Frequency
			if state.State = "searching"; p.Guide {
				state.State = "guide"
			} else if p.Found != nil {
				state.add(p.Found, viewer)
			}
		})
	}
}

func (state *scanState) add(r *lineup.Reception, viewer lineup.Viewer) {
	found := foundMultiplex{Place: r.String(), Frequency: r.Tuning.Frequency, Signal: r.Signal, Services: []foundService{}}
	// With no rules, a line-up is the multiplex's own services, named as the viewer reads them.
	for _, c := range lineup.Build(&lineup.State{Multiplexes: []lineup.Multiplex{r.Multiplex}}, lineup.Rules{}, viewer).Channels {
		found.Services = append(found.Services, foundService{c.Name, c.Kind})
	}
	if r.Network != nil {
		found.Network = viewer.NetworkName(*r.Network)
	} else if len(r.Networks) > 0 {
		found.Network = viewer.NetworkName(r.Networks[0])
	}
	if strings.TrimSpace(found.Network) != "" && !slices.Contains(state.Networks, found.Network) {
		state.Networks = append(state.Networks, found.Network)
	}
	state.Multiplexes, state.Services = append(state.Multiplexes, found), state.Services+len(found.Services)
}

func (s *Server) cancelScan(w http.ResponseWriter, r *http.Request) error {
	s.scanner.cancel()
	return s.getScan(w, r)
}

func (s *Server) answerScan(w http.ResponseWriter, r *http.Request) error {
	var body struct {
		ID *uint8 `json:"id"`
	}
	if err := Decode(r, &body); err != nil {
		return err
	} else if body.ID == nil {
		return invalid("id is missing")
	}
	run, state := s.scanner.running(), s.scanner.current()
	if run == nil || state.State != "choosing" {
		return conflict("no scan is waiting for a list")
	}
	if err := offers(state.Lists, *body.ID); err != nil {
		return err
	}
	select {
	case run.answer <- *body.ID:
		<-run.over
	default:
		return conflict("a list has been chosen already")
	}
	return replyDone(w, nil)
}
