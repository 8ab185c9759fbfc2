package lineup

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/host/epg"
)

func event(keys string, args ...any) string { return table("multiplex.service.event", keys, args...) }

// onCable installs one YouSee service with some events, and watches it.
func onCable(t T, events ...string) *box {
	t.Helper()
	b := installed(t, youSee, nordig, mux(143, 1020, homing, service(1, "One", "number = 1")), strings.Join(events, ""))
	b.watch("One")
	return b
}

// nowNext returns what the banner would show of a channel.
func (b *box) nowNext(name string) (now, next epg.Event) {
	b.Helper()
	present, following := b.Guide().NowNext(b.channel(name).ID, b.air.Now())
	if present == nil || following == nil {
		b.Fatalf("%s has %v now and %v next", name, present, following)
		return now, next
	}
	return *present, *following
}

// DK04WholeGuide holds eight days of hourly events, of some 210 bytes each, for 500 services.
func DK04WholeGuide(t T) {
	const services, perStream, perService = 500, 25, 8 * 24
	hourly := event(`duration = "1h"; title = "A programme"; description = %q`, strings.Repeat("Some words. ", 14))
	parts := []string{youSee, table("network", "id = 1; numbering = []"), nordig}
	for sid := 1; sid <= services; sid++ {
		if stream := sid / perStream; sid == 1 {
			parts = append(parts, mux(143, 1020, "every = {nit_other = 2, sdt_other = 2, schedule_other = 60, schedule_other_later = 60, schedule_later = 60}"))
		} else if sid%perStream == 1 {
			parts = append(parts, mux(143+8*float64(stream), 1020+stream, ""))
		}
		parts = append(parts, service(sid, fmt.Sprint("S", sid), fmt.Sprintf(`number = %d; component = [{type = "aac"}]; repeat = true`, sid)), hourly)
	}
	b := installed(t, parts...)
	b.watch("S1")
	b.run(time.Minute)
	b.check(b.Guide().Len() == services*perService, "the guide has %d events", b.Guide().Len())
	b.restart()
	for _, c := range b.Lineup().Channels {
		b.nowNext(c.Name)
	}
	b.check(b.Guide().Len() == services*perService, "after a restart the guide has %d events", b.Guide().Len())
	b.Logf("%d events of %d services, with now and next for each, also after a restart", b.Guide().Len(), len(b.Guide().Services()))
}

// DK23NowNext has now and next for this multiplex and another, with no schedule on the air.
func DK23NowNext(t T) {
	b := installed(t, youSee+`; every = {nit_other = 2, sdt_other = 2, eit_other = 2, schedule = "never", schedule_later = "never"}`, nordig,
		mux(143, 1020, "", service(1, "One", "number = 1"), event(`title = "News"`), event(`title = "Film"`)),
		mux(306, 1, "", service(2, "Two", "number = 2"), event(`title = "Sport"`), event(`title = "Quiz"`)))
	b.Guide().Clear()
	b.watch("One")
	for name, want := range map[string]string{"One": "News, Film", "Two": "Sport, Quiz"} {
		now, next := b.nowNext(name)
		b.is("now and next on "+name, now.Title+", "+next.Title+now.Summary, want)
	}
	b.stayed()
}

// DK04DK24LongText reads a text that takes nearly a whole section.
func DK04DK24LongText(t T) {
	long := strings.TrimSpace(strings.Repeat("A long account. ", 218))
	b := onCable(t, event(`title = "Long"; description = %q`, long), event(`title = "Short"`))
	now, _ := b.nowNext("One")
	b.check(now.Text() == long, "the text is %q", now.Text())
	b.Logf("a text of %d bytes came whole", len(now.Text()))
}

// DK25Genres accepts all 256 pairs of content nibbles, whatever the user nibbles are.
func DK25Genres(t T) {
	var events []string
	for code := range 256 {
		events = append(events, event(`title = "Show"; duration = "10m"; descriptors = "54 02 %02X %02X"`, code, 255-code))
	}
	b := onCable(t, events...)
	b.run(12 * time.Second)
	got := b.Guide().Events(b.channel("One").ID, time.Time{}, time.Time{})
	b.is("events", len(got), 256)
	for code, e := range got {
		b.check(slices.Equal(e.Genres, []epg.Genre{epg.Genre(code)}), "genre %#x is read as %v", code, e.Genres)
	}
}

// DK36CatchUp reads the four flags, which are all false without their descriptor.
func DK36CatchUp(t T) {
	b := onCable(t, event(`title = "Tagged"; descriptors = "88 01 9F"`), event(`title = "Plain"`))
	now, next := b.nowNext("One")
	flags := func(tag si.EventTag) string {
		return fmt.Sprintf("in RAM %t, on disk %t, trick play from RAM %t and from disk %t", tag.InRAM, tag.OnDisk, tag.RAMTrick, tag.DiskTrick)
	}
	b.is("the flags of 0x9F", flags(now.CatchUp), "in RAM true, on disk false, trick play from RAM false and from disk true")
	b.is("the flags with no descriptor", flags(next.CatchUp), "in RAM false, on disk false, trick play from RAM false and from disk false")
}

// DK37Series splits a series CRID into its scope, id and title.
func DK37Series(t T) {
	b := onCable(t, event(`title = "Episode"; crid = "/7"; series = "/1415FD79DMASH"`), event(`title = "Film"`))
	now, next := b.nowNext("One")
	series := cmp.Or(now.Series, new(epg.Series))
	b.is("the series", fmt.Sprintf("id %X, on one service %t, title %s", series.ID, series.OneService, series.Title), "id 415FD79D, on one service true, title MASH")
	b.is("the programme's CRID", now.CRID(si.CRIDProgramme), "/7")
	b.check(next.Series == nil, "an event with no CRID is in the series %v", next.Series)
}

// DK34DK35Location reads a service's location ids from its PMT, or -1.
func DK34DK35Location(t T) {
	b := installed(t, youSee, nordig, mux(143, 1020, homing,
		service(1, "Local", `number = 1; pmt_descriptors = "87 04 0000002A 92 08 00000007 0064 006E"`), service(2, "National", "number = 2")))
	for _, c := range [][2]string{{"Local", "42 7 [100 110]"}, {"National", "-1 -1 []"}} {
		b.watch(c[0])
		pmt := b.Status().Programme
		extended, networks := pmt.ExtendedLocation()
		b.is("the location, extended location and networks of "+c[0], fmt.Sprint(pmt.Location(), extended, networks), c[1])
	}
}

// DK27DK28LocalTime takes Denmark's offset, and changes it on time though the TOT never does.
func DK27DK28LocalTime(t T) {
	const zones = `local_time = [{country = "SWE", offset = "+05:00"}, {country = "DNK", offset = "+01:00", change = "2m", next = "+02:00"}]`
	b := installed(t, youSee+"; "+zones, nordig, mux(143, 1020, homing, service(1, "One", "number = 1")))
	b.watch("One")
	b.run(6 * time.Second)
	local := func() string {
		now, known := b.Clock().Now()
		b.check(known && now.Sub(b.air.Now()).Abs() <= 2*time.Second, "the clock says %v at %v", now, b.air.Now())
		return b.Clock().Local(now).Format("15h -07:00")
	}
	b.is("local time at 12h UTC", local(), "13h +01:00")
	b.change("multiplex = 1020", `every = {tdt = "never"}`)
	b.run(2 * time.Minute)
	b.is("past the change, with no new TOT", local(), "14h +02:00")
}

// GE078GE079Banner has all that the banner shows, and minds no missing descriptor.
func GE078GE079Banner(t T) {
	b := installed(t, `market = "ge"; onid = 0x210C; country = "GEO"`, mux(474, 1, "", service(1, "One", "number = 1"),
		event(`title = "Cup final"; summary = "Live."; description = "From Tbilisi."; genre = 0x43; age = 12; duration = "2h"`), event(`duration = "1h"`)))
	b.watch("One")
	now, next := b.nowNext("One")
	b.is("now", fmt.Sprintf("%s-%s %s|%s|%s|%#x %d+", now.Start.Format("15:04"), now.End.Format("15:04"), now.Title, now.Summary, now.Description, now.Genres, now.MinimumAge),
		"12:00-14:00 Cup final|Live.|From Tbilisi.|0x43 12+")
	b.check(len(now.GenreNames()) == 2, "the genre and sub-genre are %q", now.GenreNames())
	b.is("next, with no descriptor", next.Start.Format("15:04")+"-"+next.End.Format("15:04")+next.Text(), "14:00-15:00")
	b.is("the fault shown", b.Status().Cause, "")
}

// GE091CharacterTables reads names in table 00, ISO/IEC 8859-5 and GEOSTD8.
func GE091CharacterTables(t T) {
	named := func(id int, hex string) string {
		return table("multiplex.service", "id = %d; number = %[1]d; name = {hex = %q}", id, hex)
	}
	b := installed(t, `market = "ge"; onid = 0x210C`, mux(474, 1, "", named(1, "47 72 C8 75 6E"), named(2, "01 BC D8 E0")))
	b.expect("1 Grün, 2 Мир")
	b = newBox(t, `market = "ge"; onid = 0x210C`, mux(474, 1, "", named(1, "C0 C1 C2")))
	b.prefer("charset", "geostd8")
	b.scan(searchOf("ge"))
	b.expect("1 აბგ")
}

// GE092Huffman expands a title with the table that its id names. The operator has published no tables.
func GE092Huffman(t T) {
	tables := map[uint8]*text.Huffman{}
	for id, file := range []string{"START:0:B:\nB:1:B:\nB:0:C:\nC:1:STOP:\n", "START:0:T:\nT:1:V:\nV:0:3:\n3:1:STOP:\n"} {
		h, err := text.ParseHuffman([]byte(file))
		if err != nil {
			t.Fatalf("%v", err)
		}
		tables[uint8(id+1)] = h
	}
	text.UseHuffman(func(id uint8) *text.Huffman { return tables[id] })
	t.Cleanup(func() { text.UseHuffman(func(uint8) *text.Huffman { return nil }) })
	b := installed(t, `market = "ge"; onid = 0x210C`, mux(474, 1, "", service(1, "One", "number = 1"),
		event(`title = {hex = "1F 01 50"}; summary = {hex = "1F 03 50"}`), event(`title = {hex = "1F 02 50"}`)))
	b.watch("One")
	now, next := b.nowNext("One")
	b.is("the same bits by tables 1, 2 and a missing one", []string{now.Title, next.Title, now.Summary}, []string{"BBC", "TV3", text.Placeholder})
}
