package headend

import (
	"time"

	"github.com/aerial/aerial/dvb/si"
)

// demoChannels are invented. Each shows its titles in turn, all of one length.
var demoChannels = []struct {
	number   uint16
	name     string
	kind     si.ServiceType
	language string
	minutes  time.Duration
	genre    uint8
	titles   []string
}{
	{1, "Aerial One", si.TypeTelevision, "eng", 30, 0x30,
		[]string{"The Evening Carrier", "Guard Interval", "Echoes of the Valley", "Pilots"}},
	{2, "Aerial News", si.TypeTelevision, "eng", 15, 0x20,
		[]string{"Headlines", "Weather and Propagation", "The World in Brief"}},
	{3, "Kanal Ærø", si.TypeTelevision, "dan", 45, 0x70,
		[]string{"Smørrebrød på ti minutter", "Færgen går ved daggry", "Året på øen"}},
	{4, "მთის არხი", si.TypeTelevision, "kat", 60, 0x90,
		[]string{"ახალი ამბები", "მოგზაურობა სვანეთში", "ქართული სამზარეულო"}},
	{101, "Radio Blåvand", si.TypeRadio, "dan", 120, 0x60,
		[]string{"Bølger og blæst", "Søndagsjazz på hverdage"}},
	{102, "რადიო ტალღა", si.TypeRadio, "kat", 90, 0x60,
		[]string{"ხალხური სიმღერები", "კლასიკური მუსიკა"}},
}

// Demo returns a small invented network: four television and two radio services, with a guide
// for the day after now, and the local time of now's zone. It needs 2 Mbit/s with every table
// sent each 50 ms.
func Demo(now time.Time) Multiplex {
	const privateID = 0xff01 // from the range for temporary private use
	_, seconds := now.Zone()
	offset := time.Duration(seconds) * time.Second
	m := Multiplex{
		Network: Network{
			ID: privateID, Name: "Aerial demonstration", Numbering: si.ChannelList{Scheme: si.SchemeEACEM},
			LocalTimes: si.LocalTimeOffsets{{Country: "ZZZ", Offset: offset, Change: now.AddDate(1, 0, 0), Next: offset}},
		},
		OriginalNetworkID: privateID, TransportStreamID: 1,
		Delivery: &si.T2Delivery{SystemID: 1},
	}
	for i, c := range demoChannels {
		s := Service{ID: uint16(0x101 + i), Name: c.name, Provider: "Aerial", Type: c.kind, Number: c.number}
		s.Components = []Component{{Type: si.StreamAAC, Language: c.language}}
		if c.kind.IsTelevision() {
			subtitles, _ := si.Loop(&si.Subtitling{{Language: "eng", Type: 0x14, CompositionPage: 1, AncillaryPage: 1}}) // both fit
			text, _ := si.Loop(&si.Teletext{{Language: "eng", Type: 1, Page: 0x100}, {Language: "dan", Type: 2, Page: 0x399}})
			s.Components = []Component{
				{Type: si.StreamH264}, s.Components[0], {Type: si.StreamPrivate, Descriptors: subtitles}, {Type: si.StreamPrivate, Descriptors: text},
			}
		}
		length := c.minutes * time.Minute
		for start := now.Truncate(length); start.Before(now.Add(24 * time.Hour)); start = start.Add(length) {
			slot := uint16(start.Unix() / int64(length.Seconds()))
			s.Events = append(s.Events, Event{
				ID: slot, Start: start, Duration: length, Language: c.language, Genre: c.genre,
				Title: c.titles[int(slot)%len(c.titles)],
			})
		}
		m.Services = append(m.Services, s)
	}
	return m
}
