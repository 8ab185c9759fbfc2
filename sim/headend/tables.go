package headend

import (
	"cmp"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
)

// table is any of package si's.
type table interface{ Sections() ([][]byte, error) }

// maxListed is how many services fit one service list descriptor.
const maxListed = 255 / 3

func (m *Multiplex) sdt() (table, error) {
	t := si.SDT{TransportStreamID: m.TransportStreamID, OriginalNetworkID: m.OriginalNetworkID}
	encode := m.Network.Charset.Encode
	for _, s := range m.Services {
		loop, err := si.Loop(&si.ServiceInfo{Type: s.Type, Provider: encode(s.Provider), Name: encode(s.Name)})
		if err != nil {
			return nil, s.wrap(err)
		}
		t.Services = append(t.Services, si.Service{
			ID: s.ID, HasPresentFollowing: len(s.Events) > 0, Status: si.StatusRunning, Descriptors: loop,
		})
	}
	return t, nil
}

func (m *Multiplex) nit() (table, error) {
	var known []si.Known
	var listed si.ServiceList
	numbering := m.Network.Numbering
	numbering.Numbers = nil
	for _, s := range m.Services {
		listed = append(listed, si.ListedService{ID: s.ID, Type: s.Type})
		if s.Number != 0 {
			numbering.Numbers = append(numbering.Numbers, si.ChannelNumber{ServiceID: s.ID, Number: s.Number, Visible: !s.Hidden})
		}
	}
	if m.Delivery != nil {
		known = append(known, m.Delivery)
	}
	for part := range slices.Chunk(listed, maxListed) {
		known = append(known, &part)
	}
	name, nameErr := si.Loop(&si.NetworkName{Name: m.Network.Charset.Encode(m.Network.Name)})
	loop, loopErr := si.Loop(known...)
	numbers, numbersErr := numbering.Descriptors()
	return si.NIT{NetworkID: m.Network.ID, Descriptors: name, Transports: []si.Transport{{
		TransportStreamID: m.TransportStreamID, OriginalNetworkID: m.OriginalNetworkID,
		Descriptors: append(loop, numbers...),
	}}}, cmp.Or(nameErr, loopErr, numbersErr)
}

func (c Component) stream(pid uint16) (si.Stream, error) {
	var known []si.Known
	if c.Language != "" {
		known = append(known, &si.Languages{{Code: c.Language}})
	}
	loop, err := si.Loop(known...)
	return si.Stream{Type: c.Type, PID: pid, Descriptors: append(loop, c.Descriptors...)}, err
}

// maxExtended is the text that fits one extended event descriptor.
const maxExtended = 255 - 6

func (e Event) entry(charset text.Charset) (si.Event, error) {
	language := cmp.Or(e.Language, "und")
	known := []si.Known{&si.ShortEvent{Language: language, Title: charset.Encode(e.Title), Text: charset.Encode(e.Summary)}}
	parts := charset.Split(e.Description, maxExtended)
	for i, part := range parts {
		known = append(known, &si.ExtendedEvent{
			Number: uint8(i), Last: uint8(min(len(parts)-1, 255)), Language: language, Text: part,
		})
	}
	if e.Genre != 0 {
		known = append(known, &si.Content{{Code: e.Genre}})
	}
	loop, err := si.Loop(known...)
	return si.Event{ID: e.ID, Start: e.Start, Duration: e.Duration, Descriptors: loop}, err
}

// guide writes the present/following table of one service.
type guide struct {
	eit     si.EIT
	events  []si.Event // by start
	shown   [2]int     // places in events, perhaps outside it, of the last present and following
	started bool
}

// newGuide also returns the most bytes that the table will take.
func (m *Multiplex) newGuide(s Service) (g *guide, size int, err error) {
	g = &guide{eit: si.EIT{
		Table: si.TablePresentActual, LastTable: si.TablePresentActual, Last: 1, SegmentLast: 1,
		ServiceID: s.ID, TransportStreamID: m.TransportStreamID, OriginalNetworkID: m.OriginalNetworkID,
	}}
	for _, e := range s.Events {
		entry, err := e.entry(m.Network.Charset)
		eit := g.eit
		eit.Events = []si.Event{entry}
		sections, sectionErr := eit.Sections()
		if err := cmp.Or(err, sectionErr); err != nil {
			return nil, 0, e.wrap(err)
		}
		g.events, size = append(g.events, entry), max(size, 2*len(sections[0]))
	}
	slices.SortStableFunc(g.events, func(x, y si.Event) int { return x.Start.Compare(y.Start) })
	return g, size, nil
}

func (g *guide) tables(now time.Time) (present, following table) {
	next, _ := slices.BinarySearchFunc(g.events, now, func(e si.Event, now time.Time) int {
		return cmp.Or(e.Start.Compare(now), -1)
	})
	shown := [2]int{next - 1, next}
	if next > 0 && !now.Before(g.events[next-1].Start.Add(g.events[next-1].Duration)) {
		shown[0] = -1
	}
	if g.started && shown != g.shown {
		g.eit.Version = (g.eit.Version + 1) % 32
	}
	g.shown, g.started = shown, true
	section := func(number uint8, status si.RunningStatus) table {
		eit := g.eit
		eit.Number = number
		if i := shown[number]; i >= 0 && i < len(g.events) {
			eit.Events = []si.Event{g.events[i]}
			eit.Events[0].Status = status
		}
		return eit
	}
	return section(0, si.StatusRunning), section(1, si.StatusNotRunning)
}
