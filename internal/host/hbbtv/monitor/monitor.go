// Package monitor follows what one service signals for HbbTV: its applications, their carousels and
// its stream events.
package monitor

import (
	"bytes"
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/dvb/dsmcc"
)

// The limits of one service.
const (
	maxApplications = 256
	maxCarousels    = 4
	maxAITs         = 8
	maxEventIDs     = 1 << 14
	recentEvents    = 16
)

// patience is how long a table may take before it is held to be absent. Without it, an application
// could outlive its own service on one that announces an AIT and sends none.
const patience = 30 * time.Second

// Monitor follows what one service signals. It is safe for concurrent use.
type Monitor struct {
	service si.Triplet
	began   time.Time

	mu           sync.Mutex
	pmtPID       uint16
	pmtRaw       []byte
	pmt          si.PMT
	aits         map[uint16]*aitTable // by PID; nil until the PMT has come
	applications []Application
	carousels    map[si.ComponentTag]*carousel
	fired        map[[2]uint16]uint8 // the version, by PID and event
	recent       []Event
}

// aitTable keeps one version in force until the next is whole.
type aitTable struct {
	announced time.Time
	version   uint8
	sections  map[uint8]si.AIT
	inForce   []si.AIT
}

type carousel struct {
	dsmcc.Follower
	pid uint16
}

// New returns a monitor that knows nothing yet.
func New(service si.Triplet) *Monitor { return &Monitor{service: service, began: time.Now()} }

// Service returns the one that it follows.
func (m *Monitor) Service() si.Triplet { return m.service }

// News is what a section has changed.
type News struct {
	Signalling, Files bool
	Event             *Event
}

// Follow receives the service until ctx ends or the tuner is lost, and tells of each change.
func (m *Monitor) Follow(ctx context.Context, tap *tuner.Subscription, tell func(News)) error {
	defer tap.Close()
	tap.SetPIDs(m.pids())
	return tap.Sections(ctx, func(pid uint16, raw []byte) bool {
		n := m.push(pid, raw)
		if n.Signalling {
			tap.SetPIDs(m.pids())
		}
		if n != (News{}) {
			tell(n)
		}
		return true
	})
}

// Tap asks a pool for what [Monitor.Follow] takes.
func (m *Monitor) Tap(ctx context.Context, pool *tuner.Pool) (*tuner.Subscription, error) {
	return pool.Tap(ctx, tuner.TapRequest{
		Places: pool.Places(m.service.Stream()), PIDs: driver.PIDs(si.PIDPAT), Priority: tuner.Background, Name: "applications",
	})
}

func isDSMCC(s si.Stream) bool { return s.Type >= dsmcc.StreamCarousel && s.Type <= dsmcc.StreamAny }

func (m *Monitor) pids() *driver.PIDSet {
	m.mu.Lock()
	defer m.mu.Unlock()
	pids := driver.PIDs(si.PIDPAT, m.pmtPID)
	for _, s := range m.pmt.Streams {
		if m.aits[s.PID] != nil || isDSMCC(s) {
			pids.Add(s.PID)
		}
	}
	return pids
}

func (m *Monitor) push(pid uint16, raw []byte) (n News) {
	s, err := si.ParseSection(raw)
	if err != nil || s.Next {
		return n
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	switch s.Table {
	case si.TablePAT:
		pat, _ := si.ParsePAT(s)
		for _, p := range pat.Programmes {
			if p.ServiceID == m.service.SID && p.PID != m.pmtPID && pid == si.PIDPAT {
				m.pmtPID, n.Signalling = p.PID, true
			}
		}
	case si.TablePMT:
		if n.Signalling = s.Extension == m.service.SID && !bytes.Equal(raw, m.pmtRaw); n.Signalling {
			m.pmtRaw, s.Body = bytes.Clone(raw), bytes.Clone(s.Body)
			m.takePMT(s)
		}
	case si.TableAIT: // a test application has another extension
		n.Signalling = s.Extension == si.ApplicationHbbTV && m.aits[pid] != nil && m.aits[pid].take(s)
	case dsmcc.TableControl, dsmcc.TableData:
		n.Files = m.takeMessage(pid, s)
	case dsmcc.TableEvents:
		n.Event = m.takeEvent(pid, s)
	}
	if n.Signalling {
		m.list()
	}
	return n
}

func (m *Monitor) takePMT(s si.Section) {
	m.pmt, _ = si.ParsePMT(s)
	aits := map[uint16]*aitTable{}
	for _, stream := range m.pmt.Streams {
		types, ok := si.Find[si.ApplicationSignalling](stream.Descriptors)
		ours := len(types) == 0 || slices.ContainsFunc(types, func(t si.SignalledAIT) bool { return t.Type == si.ApplicationHbbTV })
		if ok && ours && len(aits) < maxAITs {
			aits[stream.PID] = cmp.Or(m.aits[stream.PID], &aitTable{announced: time.Now()})
		}
	}
	m.aits = aits
}

// take says whether the section completes a new version.
func (t *aitTable) take(s si.Section) bool {
	if t.sections == nil || t.version != s.Version {
		t.version, t.sections = s.Version, map[uint8]si.AIT{}
	}
	if _, have := t.sections[s.Number]; have || s.Number > s.Last {
		return false
	}
	s.Body = bytes.Clone(s.Body)
	t.sections[s.Number], _ = si.ParseAIT(s) // its whole entries count (TS 102 809, 5.3.4.1)
	if len(t.sections) <= int(s.Last) {
		return false
	}
	t.inForce = nil
	for _, number := range slices.Sorted(maps.Keys(t.sections)) {
		t.inForce = append(t.inForce, t.sections[number])
	}
	return true
}

// list makes the applications anew, and keeps the carousels that are still signalled.
func (m *Monitor) list() {
	m.applications = nil
	for _, pid := range slices.Sorted(maps.Keys(m.aits)) {
		for _, ait := range m.aits[pid].inForce {
			for _, entry := range ait.Applications {
				id := ID{entry.Organisation, entry.ID}
				if len(m.applications) < maxApplications && !slices.ContainsFunc(m.applications, func(a Application) bool { return a.ID == id }) {
					m.applications = append(m.applications, m.describe(ait, entry))
				}
			}
		}
	}
	slices.SortStableFunc(m.applications, func(a, b Application) int { return cmp.Compare(b.Priority, a.Priority) })

	carousels := map[si.ComponentTag]*carousel{}
	want := func(tag si.ComponentTag) {
		if s, ok := m.pmt.Component(tag); ok && isDSMCC(s) && carousels[tag] == nil && len(carousels) < maxCarousels {
			carousels[tag] = cmp.Or(m.carousels[tag], new(carousel))
			carousels[tag].pid = s.PID
		}
	}
	for _, a := range m.applications {
		for _, source := range a.Sources {
			if source.Broadcast {
				want(source.Component)
			}
		}
	}
	for _, s := range m.pmt.Streams { // a broadband application may read one too (DK-12)
		tag, tagged := si.Find[si.ComponentTag](s.Descriptors)
		if d, _ := si.Find[si.DataBroadcastID](s.Descriptors); tagged && d.ID == si.BroadcastHbbTV {
			want(tag)
		}
	}
	m.carousels = carousels
}

// takeMessage says whether any carousel has new files.
func (m *Monitor) takeMessage(pid uint16, s si.Section) (changed bool) {
	message, err := dsmcc.Parse(s)
	i := slices.IndexFunc(m.pmt.Streams, func(s si.Stream) bool { return s.PID == pid })
	if err != nil || i < 0 {
		return false
	}
	// A stream that is no carousel's root may carry more modules of any.
	_, foreign := si.Find[si.CarouselID](m.pmt.Streams[i].Descriptors)
	_, root := message.(dsmcc.Server)
	for _, c := range m.carousels {
		foreign = foreign || c.pid == pid
	}
	for _, c := range m.carousels {
		if (c.pid == pid || !foreign && !root) && c.Take(message) {
			changed = true
		}
	}
	return changed
}

// takeEvent passes over the repeats of a firing (TS 102 809, B.2.4.3.5).
func (m *Monitor) takeEvent(pid uint16, s si.Section) *Event {
	e, err := dsmcc.ParseEvent(s)
	key := [2]uint16{pid, e.ID}
	version, seen := m.fired[key]
	i := slices.IndexFunc(m.pmt.Streams, func(s si.Stream) bool { return s.PID == pid })
	if err != nil || i < 0 || seen && version == e.Version || !seen && len(m.fired) == maxEventIDs {
		return nil
	}
	if m.fired == nil {
		m.fired = map[[2]uint16]uint8{}
	}
	m.fired[key] = e.Version
	event := Event{ID: e.ID, Data: append([]byte{}, e.Data...)}
	event.Component, _ = si.Find[si.ComponentTag](m.pmt.Streams[i].Descriptors)
	for _, c := range m.carousels {
		if c.Latest == nil {
			continue
		}
		for object, source := range c.Latest.Events {
			if name, ok := source.Names[e.ID]; ok && source.Component == event.Component && (event.Object == "" || object < event.Object) {
				event.Object, event.Name = object, name
			}
		}
	}
	m.recent = append(m.recent[max(len(m.recent)+1-recentEvents, 0):], event)
	return &event
}

// Signalled returns the applications, by priority, and whether that is all of them.
func (m *Monitor) Signalled() (all []Application, known bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	known = m.aits != nil || time.Since(m.began) > patience
	for _, t := range m.aits {
		known = known && (t.inForce != nil || time.Since(t.announced) > patience)
	}
	return m.applications, known
}

// Files returns a carousel's files, or else whether they may yet come.
func (m *Monitor) Files(tag si.ComponentTag) (tree *dsmcc.Tree, coming bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	c := m.carousels[tag]
	if c == nil {
		return nil, false
	}
	return c.Latest, c.Fault == nil
}

// Carousel is how far one has come.
type Carousel struct {
	Component   si.ComponentTag
	PID         uint16
	Have, Total int64       // bytes
	Tree        *dsmcc.Tree // the latest that was whole, or nil
	Fault       error
}

// Carousels returns those that are followed, by component.
func (m *Monitor) Carousels() (all []Carousel) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, tag := range slices.Sorted(maps.Keys(m.carousels)) {
		c := m.carousels[tag]
		have, total := c.Progress()
		all = append(all, Carousel{tag, c.pid, have, total, c.Latest, c.Fault})
	}
	return all
}

// Events returns the latest, oldest first.
func (m *Monitor) Events() []Event {
	m.mu.Lock()
	defer m.mu.Unlock()
	return append([]Event{}, m.recent...)
}
