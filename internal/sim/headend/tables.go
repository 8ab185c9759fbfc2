package headend

import (
	"cmp"
	"slices"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
)

// maxListed is how many services fit one service list descriptor.
const maxListed = 255 / 3

func (m *Multiplex) sdt() (si.SDT, error) {
	t := si.SDT{TransportStreamID: m.TransportStreamID, OriginalNetworkID: m.OriginalNetworkID}
	encode := m.Network.Charset.Encode
	for _, s := range m.Services {
		entry := si.Service{
			ID: s.ID, HasPresentFollowing: len(s.Events) > 0, HasSchedule: len(s.Events) > 0 && m.ScheduleDays > 0,
			Status: si.StatusRunning, Scrambled: s.Scrambled, Descriptors: s.Descriptors,
		}
		if s.NotRunning {
			entry.Status = si.StatusNotRunning
		}
		if _, given := si.Find[si.ServiceInfo](s.Descriptors); !given {
			loop, err := si.Loop(&si.ServiceInfo{Type: s.Type, Provider: encode(s.Provider), Name: encode(s.Name)})
			if err != nil {
				return t, &ServiceError{s.ID, err}
			}
			entry.Descriptors = slices.Concat(loop, s.Descriptors)
		}
		if !s.NoSDT {
			t.Services = append(t.Services, entry)
		}
	}
	return t, nil
}

// Entry writes the descriptors of a multiplex's entry in a NIT: those of its delivery, its
// service list, and its channel numbers.
func Entry(delivery []si.Known, services si.ServiceList, numbers ...si.ChannelList) (si.Descriptors, error) {
	known := slices.Clone(delivery)
	for part := range slices.Chunk(services, maxListed) {
		known = append(known, &part)
	}
	loop, err := si.Loop(known...)
	for _, list := range numbers {
		more, listErr := list.Descriptors()
		loop, err = append(loop, more...), cmp.Or(err, listErr)
	}
	return loop, err
}

func (m *Multiplex) nit() (si.NIT, error) {
	var delivery []si.Known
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
		delivery = append(delivery, m.Delivery)
	}
	name, nameErr := si.Loop(&si.NetworkName{Name: m.Network.Charset.Encode(m.Network.Name)})
	loop, err := Entry(delivery, listed, numbering)
	return si.NIT{NetworkID: m.Network.ID, Descriptors: name, Transports: []si.Transport{{
		TransportStreamID: m.TransportStreamID, OriginalNetworkID: m.OriginalNetworkID, Descriptors: loop,
	}}}, cmp.Or(nameErr, err)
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
	var known []si.Known
	if _, given := si.Find[si.ShortEvent](e.Descriptors); !given {
		known = append(known, &si.ShortEvent{Language: language, Title: charset.Encode(e.Title), Text: charset.Encode(e.Summary)})
	}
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
	return si.Event{ID: e.ID, Start: e.Start, Duration: e.Duration, Descriptors: append(loop, e.Descriptors...)}, err
}
