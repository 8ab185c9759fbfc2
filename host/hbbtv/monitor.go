// Package hbbtv is the broadcast side of HbbTV (TS 102 796): a service's applications, their life
// cycle, their object carousels as file systems, and stream events.
//
// The browser is the integrator's, behind [Browser], and a [Manager] drives it. [Mount] lets the
// navigator list applications and show a carousel's files. Nothing here fetches a URL.
package hbbtv

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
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

// ID identifies an application.
type ID struct {
	Organisation uint32
	Application  uint16
}

// String returns "ORGANISATION.APPLICATION" in hexadecimal, as in a dvb: URL.
func (id ID) String() string { return fmt.Sprintf("%x.%x", id.Organisation, id.Application) }

// Application is one that a service signals.
type Application struct {
	ID           ID
	Names        map[string]string // by ISO 639-2 language
	Control      si.Control
	Priority     uint8
	ServiceBound bool
	Profiles     []si.ApplicationProfile
	Sources      []Source // the preferred one first
}

// Source is one place from which an application can be loaded.
type Source struct {
	// URL is the first page: http: or https:, or dvb: if it is in a carousel.
	URL string
	// Broadcast says that it is at Path in the carousel of Component. Path may end in a query.
	Broadcast bool
	Component si.ComponentTag
	Path      string
}

// Event is a stream event.
type Event struct {
	Component si.ComponentTag `json:"component"`
	ID        uint16          `json:"id"`
	// Object and Name are the carousel's stream event object, and its name for the event, if it has one.
	Object string `json:"object"`
	Name   string `json:"name"`
	Data   []byte `json:"data"`
}

// monitor follows what one service signals.
type monitor struct {
	service si.Triplet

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
	version  uint8
	sections map[uint8]si.AIT
	inForce  []si.AIT
}

type carousel struct {
	dsmcc.Carousel
	pid   uint16
	built int         // its changes, when Tree was last tried
	tree  *dsmcc.Tree // the latest that was whole
	fault error
}

// news is what a section has changed.
type news struct {
	signalling, files bool
	event             *Event
}

// follow receives the service until ctx ends or the tuner is lost, and tells of each change.
func (m *monitor) follow(ctx context.Context, tap *tuner.Subscription, tell func(news)) error {
	defer tap.Close()
	tap.SetPIDs(m.pids())
	return tap.Sections(ctx, func(pid uint16, raw []byte) bool {
		n := m.push(pid, raw)
		if n.signalling {
			tap.SetPIDs(m.pids())
		}
		if n != (news{}) {
			tell(n)
		}
		return true
	})
}

func openTap(ctx context.Context, pool *tuner.Pool, service si.Triplet) (*tuner.Subscription, error) {
	return pool.Tap(ctx, tuner.TapRequest{
		Places: pool.Places(service.Stream()), PIDs: driver.PIDs(si.PIDPAT), Priority: tuner.Background, Name: "applications",
	})
}

func isDSMCC(s si.Stream) bool { return s.Type >= dsmcc.StreamCarousel && s.Type <= dsmcc.StreamAny }

func (m *monitor) pids() *driver.PIDSet {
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

func (m *monitor) push(pid uint16, raw []byte) (n news) {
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
				m.pmtPID, n.signalling = p.PID, true
			}
		}
	case si.TablePMT:
		if n.signalling = s.Extension == m.service.SID && !bytes.Equal(raw, m.pmtRaw); n.signalling {
			m.pmtRaw, s.Body = bytes.Clone(raw), bytes.Clone(s.Body)
			m.takePMT(s)
		}
	case si.TableAIT: // a test application has another extension
		n.signalling = s.Extension == si.ApplicationHbbTV && m.aits[pid] != nil && m.aits[pid].take(s)
	case dsmcc.TableControl, dsmcc.TableData:
		n.files = m.takeMessage(pid, s)
	case dsmcc.TableEvents:
		n.event = m.takeEvent(pid, s)
	}
	if n.signalling {
		m.list()
	}
	return n
}

func (m *monitor) takePMT(s si.Section) {
	m.pmt, _ = si.ParsePMT(s)
	aits := map[uint16]*aitTable{}
	for _, stream := range m.pmt.Streams {
		types, ok := si.Find[si.ApplicationSignalling](stream.Descriptors)
		ours := len(types) == 0 || slices.ContainsFunc(types, func(t si.SignalledAIT) bool { return t.Type == si.ApplicationHbbTV })
		if ok && ours && len(aits) < maxAITs {
			aits[stream.PID] = cmp.Or(m.aits[stream.PID], new(aitTable))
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
func (m *monitor) list() {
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

func (m *monitor) describe(ait si.AIT, entry si.Application) Application {
	info, _ := si.Find[si.ApplicationInfo](entry.Descriptors)
	a := Application{
		ID: ID{entry.Organisation, entry.ID}, Names: map[string]string{}, Control: entry.Control,
		Priority: info.Priority, ServiceBound: info.ServiceBound, Profiles: info.Profiles,
	}
	names, _ := si.Find[si.ApplicationNames](entry.Descriptors)
	for _, n := range names {
		a.Names[strings.ToLower(n.Language)] = text.Charset(0).Decode(n.Name)
	}
	page, _ := si.Find[si.ApplicationPath](entry.Descriptors)
	for _, t := range ait.Transports(entry) {
		url := escape(t.URL) + escape(page)
		switch scheme, _, _ := strings.Cut(strings.ToLower(url), "://"); {
		case t.Protocol == si.ProtocolHTTP && (scheme == "http" || scheme == "https"):
			a.Sources = append(a.Sources, Source{URL: url})
		case t.Protocol == si.ProtocolCarousel && (!t.Remote || t.Service == m.service):
			path := strings.TrimLeft(url, "/")
			url = fmt.Sprintf("dvb://%x.%x.%x.%x/%s", m.service.ONID, m.service.TSID, m.service.SID, t.Component, path)
			a.Sources = append(a.Sources, Source{url, true, t.Component, path})
		}
	}
	return a
}

// escape leaves a URL with nothing but printable ASCII.
func escape(url []byte) string {
	var out strings.Builder
	for _, c := range url {
		if c > ' ' && c <= '~' {
			out.WriteByte(c)
		} else {
			fmt.Fprintf(&out, "%%%02X", c)
		}
	}
	return out.String()
}

// takeMessage says whether any carousel has new files.
func (m *monitor) takeMessage(pid uint16, s si.Section) (changed bool) {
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
		if c.pid != pid && (foreign || root) {
			continue
		}
		if err := c.Push(message); errors.Is(err, dsmcc.ErrLimit) {
			c.fault = err
		}
		// Reading the tree is costly, so it waits for all that is announced.
		if c.built == c.Changes() {
			continue
		}
		c.built = c.Changes()
		if have, total := c.Progress(); have < total {
			continue
		}
		if tree, err := c.Tree(); err == nil {
			c.tree, c.fault, changed = tree, nil, true
		} else if !errors.Is(err, dsmcc.ErrIncomplete) {
			c.fault, changed = err, true
		}
	}
	return changed
}

// takeEvent passes over the repeats of a firing (TS 102 809, B.2.4.3.5).
func (m *monitor) takeEvent(pid uint16, s si.Section) *Event {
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
		if c.tree == nil {
			continue
		}
		for object, source := range c.tree.Events {
			if name, ok := source.Names[e.ID]; ok && source.Component == event.Component && (event.Object == "" || object < event.Object) {
				event.Object, event.Name = object, name
			}
		}
	}
	m.recent = append(m.recent[max(len(m.recent)+1-recentEvents, 0):], event)
	return &event
}

// signalled returns the applications, by priority, and whether that is all of them.
func (m *monitor) signalled() (all []Application, known bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	known = m.aits != nil
	for _, t := range m.aits {
		known = known && t.inForce != nil
	}
	return m.applications, known
}

// files returns a carousel's files, or else whether they may yet come.
func (m *monitor) files(tag si.ComponentTag) (tree *dsmcc.Tree, coming bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	c := m.carousels[tag]
	if c == nil {
		return nil, false
	}
	return c.tree, c.fault == nil
}
