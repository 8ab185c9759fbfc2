package airfile

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/internal/sim/headend"
)

var serviceTypes = []named[si.ServiceType]{
	{"tv", si.TypeTelevision}, {"radio", si.TypeRadio}, {"hd", 0x19}, {"uhd", 0x1f}, {"data", 0x0c},
}

// listed is what a NIT says of a service.
type listed struct {
	si.ListedService
	inList, visible bool
	numbers         []uint16
	byList          map[string][]uint16
}

// service reads one whose PIDs begin at pid, and may take so many.
func (t *table) service(c *common, pid, room int) (headend.Service, listed) {
	t.require("id")
	s := headend.Service{
		ID: integer[uint16](t, "id", 1, 1, 0xffff), Type: kind(t, "type", si.TypeTelevision, serviceTypes),
		PMTPID: t.pid("pmt_pid", uint16(pid)), PMTVersion: t.version("pmt_version"), PMTDescriptors: t.descriptors("pmt_descriptors"),
		NoPAT: !t.flag("in_pat", true), NoPMT: !t.flag("pmt", true), NoSDT: !t.flag("in_sdt", true),
		NotRunning: !t.flag("running", true),
	}
	s.Descriptors = append(t.loop("name", &si.ServiceInfo{
		Type: s.Type, Name: t.field("name", "", c.charset), Provider: t.field("provider", c.provider, c.charset),
	}), t.descriptors("descriptors")...)
	language := t.code("language", c.language, strings.ToLower)

	systems := t.caSystems()
	if s.Scrambling = t.scrambling(); len(systems) > 0 {
		s.Scrambled, room = true, room-1
		s.Descriptors = append(t.loop("ca_system", &systems), s.Descriptors...)
		s.PMTDescriptors = append(t.ecmDescriptors(systems, uint16(pid+room)), s.PMTDescriptors...)
	}
	t.each("component", 64, func(component *table) {
		if len(s.Components)+1 >= room {
			component.require("pid")
		}
		added := component.component(language, uint16(pid+1+len(s.Components)))
		if len(systems) > 0 && component.has("ecm_pid") {
			added.Descriptors = append(added.Descriptors, component.ecmDescriptors(systems, 0)...)
		}
		s.Components = append(s.Components, added)
	})
	if !t.has("component") && s.Type.IsTelevision() {
		s.Components = append(s.Components, headend.Component{Type: si.StreamH264, PID: uint16(pid + 1)})
	}
	if !t.has("component") && (s.Type.IsTelevision() || s.Type.IsRadio()) {
		s.Components = append(s.Components, headend.Component{Type: si.StreamAAC, Language: language, PID: uint16(pid + 2)})
	}
	if !t.has("component") && s.Type.IsTelevision() && room > 4 {
		subtitles := t.loop("language", subtitling(cmp.Or(language, "eng"), 0))
		s.Components = append(s.Components, headend.Component{Type: si.StreamPrivate, Descriptors: subtitles, PID: uint16(pid + 3)})
	}
	s.Events, s.Repeat = t.events(c, language)

	l := listed{
		ListedService: si.ListedService{ID: s.ID, Type: s.Type},
		inList:        t.flag("in_list", true), visible: !t.flag("hidden", false), numbers: t.ids("number"),
	}
	t.each("numbers", 1, func(lists *table) {
		l.byList = map[string][]uint16{}
		for key := range lists.node.fields {
			l.byList[key] = lists.ids(key)
		}
	})
	return s, l
}

func (t *table) pid(key string, usual uint16) uint16 { return integer(t, key, usual, 0x20, 0x1ffe) }
func (t *table) version(key string) uint8            { return integer[uint8](t, key, 0, 0, 31) }

var componentTypes = []named[si.StreamType]{
	{"video", si.StreamMPEG2Video}, {"audio", si.StreamMPEG1Audio}, {"h264", si.StreamH264}, {"hevc", 0x24},
	{"aac", si.StreamAACLATM}, {"adts", si.StreamAAC},
	{"ac3", si.StreamPrivate}, {"eac3", si.StreamPrivate}, {"subtitles", si.StreamPrivate}, {"teletext", si.StreamPrivate},
}

func (t *table) component(language string, pid uint16) headend.Component {
	t.require("type")
	c := headend.Component{Type: kind(t, "type", si.StreamPrivate, componentTypes), PID: t.pid("pid", pid), NoIDR: !t.flag("idr", true)}
	language = t.code("language", language, strings.ToLower)
	var hard uint8
	if t.flag("hard_of_hearing", false) {
		hard = 1
	}
	spoken := &si.Languages{{Code: language, AudioType: 2 * hard}}
	if t.flag("audio_description", false) {
		(*spoken)[0].AudioType = 3
	}
	var known []si.Known
	switch name, _ := t.at("type").word(); {
	case name == "ac3":
		known = append(known, spoken, &si.AC3{})
	case name == "eac3":
		known = append(known, spoken, &si.EnhancedAC3{})
	case name == "subtitles":
		known = append(known, subtitling(language, hard))
	case name == "teletext":
		page := integer[uint16](t, "page", 100, 100, 899)
		entry := si.TeletextPage{Language: language, Type: 2 + 3*hard, Page: page/100<<8 | page/10%10<<4 | page%10}
		if page == 100 {
			entry.Type = 1
		}
		known = append(known, &si.Teletext{entry})
	case t.has("language") || si.Stream{Type: c.Type}.Coding().Medium == si.MediumAudio:
		known = append(known, spoken)
	}
	c.Descriptors = append(t.loop("type", known...), t.descriptors("descriptors")...)
	return c
}

// subtitling announces subtitles for a high-definition display (EN 300 468, table 26).
func subtitling(language string, hardOfHearing uint8) *si.Subtitling {
	return &si.Subtitling{{Language: language, Type: 0x10<<hardOfHearing | 4, CompositionPage: 1, AncillaryPage: 1}}
}

// maxEvents is as many as there are ids.
const maxEvents = 1 << 16

func (t *table) events(c *common, language string) (events []headend.Event, repeat bool) {
	length := t.duration("length", 30*time.Minute, time.Second, 99*time.Hour)
	next := headend.Event{ID: 1, Start: t.start.Truncate(length), Duration: length, Language: language}
	next.Genre = integer[uint8](t, "genre", 0, 0, 0xff)
	add := func(e headend.Event) {
		events, next.ID, next.Start = append(events, e), e.ID+1, e.Start.Add(e.Duration)
	}
	if titles := t.tables("titles", maxEvents); len(titles) > 0 {
		t.refuse("give titles, or events", "event", "repeat")
		// Whenever the file starts, a programme has the same time and id.
		slot := int(next.Start.Unix() / int64(length.Seconds()))
		next.ID = uint16(slot)
		for i := range titles {
			e, title := next, titles[(slot%len(titles)+len(titles)+i)%len(titles)]
			short, err := si.Loop(&si.ShortEvent{Language: cmp.Or(language, "und"), Title: c.charset.Encode(t.textOf(title))})
			if e.Descriptors = short; t.check(title, err) && t.afford(title, 5*workPerNode) {
				add(e)
			}
		}
		return events, true
	}
	t.each("event", maxEvents, func(event *table) { add(event.event(c, next)) })
	return events, t.flag("repeat", false)
}

// event reads one whose defaults are those of e.
func (t *table) event(c *common, e headend.Event) headend.Event {
	e.ID, e.Start = t.id("id", e.ID), t.instant("start", e.Start)
	e.Duration = t.duration("duration", e.Duration, 0, 99*time.Hour)
	e.Language, e.Genre = t.code("language", e.Language, strings.ToLower), integer(t, "genre", e.Genre, 0, 0xff)
	const maxDescription = 3500 // bytes: with a title, they fill a section
	if e.Description = t.text("description", ""); len(e.Description) > 3*maxDescription || len(c.charset.Encode(e.Description)) > maxDescription {
		t.fail(t.at("description"), "takes more than %d bytes", maxDescription)
		e.Description = ""
	}
	short := t.loop("title", &si.ShortEvent{
		Language: cmp.Or(e.Language, "und"), Title: t.field("title", "", c.charset), Text: t.field("summary", "", c.charset),
	})

	var known []si.Known
	if age := integer[uint8](t, "age", 0, 4, 18); age > 0 {
		if c.country == "" {
			t.fail(t.at("age"), "needs a country, on the multiplex, its network, or at the top of the file")
		}
		known = append(known, &si.ParentalRatings{{Country: c.country, Rating: age - 3}})
	}
	var crids si.CRIDs
	for _, k := range []named[si.CRIDType]{{"crid", si.CRIDProgramme}, {"series", si.CRIDSeries}} {
		if id := t.text(k.word, ""); id != "" {
			crids = append(crids, si.CRID{Type: k.value, ID: text.Field(id)})
		}
	}
	if len(crids) > 0 {
		known = append(known, &crids)
	}
	e.Descriptors = slices.Concat(short, t.loop("crid", known...), t.descriptors("descriptors"))
	return e
}
