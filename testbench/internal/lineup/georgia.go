package lineup

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/receiver"
)

const georgia = `market = "ge"; onid = 0x210C; country = "GEO"`

var georgianList = table("network", `id = 1; numbering = "bare-lists"`)

// GE002EveryService lists television, radio and interactive services, scrambled or not.
func GE002EveryService(t T) {
	b := installed(t, georgia, georgianList, mux(474, 1, "", service(1, "TV", "number = 1"), service(2, "Radio", `number = 2; type = "radio"`),
		service(3, "App", `number = 3; type = "data"`), service(4, "Pay", "number = 4; ca_system = 0x0B00")))
	b.expect("1 TV, 2 Radio, 3 App, 4 Pay")
	for i, name := range []string{"TV", "Radio", "App", "Pay"} {
		b.expectKey(i+1, name)
	}
}

// GE055Search clears all lists, covers both bands with no help from a NIT, and installs from SDT actual.
func GE055Search(t T) {
	b := installed(t, georgia, georgianList,
		mux(177.5, 1, "bandwidth = 7; nit_delivery = false", service(1, "First", "number = 1")),
		mux(858.166, 2, "nit_delivery = false", service(2, "Last", "number = 2")),
		mux(538, 3, "nit_delivery = false", service(3, "Gone", "number = 3")),
		mux(546, 4, "level = -110", service(4, "Only described", "number = 4")))
	b.expect("1 First, 2 Last, 3 Gone")
	b.move("First", 50)
	b.change("multiplex = 3", "level = -110")
	b.scan(receiver.Search{})
	b.expect("1 First, 2 Last")
}

// GE056BestCopy lists a service once, judged on both strength and quality.
func GE056BestCopy(t T) {
	b := installed(t, georgia, georgianList,
		mux(474, 1, "level = -40; cn = 21", service(1, "Clean wins", "number = 1")), table("multiplex.translator", "frequency = 482; level = -65"),
		mux(490, 2, "level = -66; cn = 30", service(2, "Strong wins", "number = 2")), table("multiplex.translator", "frequency = 498; level = -50; cn = 30"))
	b.expect("1 Clean wins, 2 Strong wins")
	b.expectFrom("Clean wins", "482 MHz, 474 MHz")
	b.expectFrom("Strong wins", "498 MHz, 490 MHz")
}

// GE057SearchTime finds ten multiplexes in under a minute, and in under five with the slowest tables.
func GE057SearchTime(t T) {
	for _, c := range []struct {
		name, tables string
		limit        time.Duration
	}{{"usual", "", time.Minute}, {"slowest", "; every = {nit = 10, sdt = 2}", 5 * time.Minute}} {
		parts := []string{georgia + c.tables, georgianList}
		for i := range 10 {
			parts = append(parts, mux(474+32*float64(i), i+1, "", service(i+1, "S", fmt.Sprint("number = ", i+1))))
		}
		b := newBox(t, parts...)
		start := b.air.Now()
		b.scan(receiver.Search{})
		took := b.air.Now().Sub(start)
		b.Logf("%d channels searched in %v of simulated time, with the %s table cycles", len(b.air.tuned), took, c.name)
		b.check(took < c.limit && len(b.Lineup().Channels) == 10 && b.channel("10").ID.SID == 10, "%d services in %v", len(b.Lineup().Channels), took)
	}
}

// GE058Tables shows an effect of each table that the receiver must process.
func GE058Tables(t T) {
	b := installed(t, georgia+`; local_time = [{offset = "+04:00"}]; every = {schedule = 5, schedule_later = 5, schedule_other = 5, schedule_other_later = 5}`,
		georgianList, table("bouquet", `id = 1; name = "Package"; multiplexes = [1]`),
		mux(474, 1, "", service(1, "Here", "number = 7; ca_system = 0x0B00; "+titles)),
		mux(482, 2, "", service(2, "There", "number = 8; "+titles)))
	b.watch("Here") // PAT, PMT
	b.run(11 * time.Second)
	b.change("service = 2", `name = "Renamed"`)
	b.run(11 * time.Second)
	b.expect("7 Here, 8 Renamed") // NIT, SDT actual and other
	b.check(slices.Equal(b.channel("Here").Bouquets, []string{"Package"}), "BAT: %q", b.channel("Here").Bouquets)
	cat := b.state().Multiplexes[0].CAT
	b.check(cat != nil && len(cat.Descriptors) > 0 && b.channel("Here").Scrambled, "CAT: %v", cat)
	for _, name := range []string{"Here", "Renamed"} {
		present, following := b.Guide().PresentFollowing(b.channel(name).ID)
		b.check(present != nil && following != nil && b.events(name) >= 30, "EIT: %s has %d events", name, b.events(name))
	}
	now, known := b.Clock().Now()
	_, offset := b.Clock().Local(now).Zone()
	b.check(known && offset == 4*3600, "TDT and TOT: known %v, offset %d s", known, offset)
}

// GE060ChannelLists reads tag 0x87's fields, with or without a specifier, and whatever its reserved bits.
func GE060ChannelLists(t T) {
	const name = "Kutaisi and Im\xc2ereti 23" // 23 bytes of table 00
	b := installed(t, georgia, table("network", "id = 1; numbering = []"),
		mux(474, 1, fmt.Sprintf(`nit_descriptors = "87 25 05 17 %X 47454F 08 0001 83 1F 0002 7C 02"`, name), service(1, "Top", ""), service(2, "Flag", "")),
		mux(482, 2, `nit_descriptors = "5F 04 00000029 87 14 09 00 47454F 04 0003 FC 09 05 00 47454F 04 0003 FC 03"`, service(3, "Second", "")))
	b.expect("(2 Flag), 3 Second, 799 Top")
	list := b.Lineup().List
	b.check(list != nil && *list == lineup.RegionalList{ID: 5, Name: "Kutaisi and Iméreti 23", Country: "GEO"}, "the list is %v", list)
}

// GE061GE062Map places services at 1 to 799 in order, and the others from 800.
func GE061GE062Map(t T) {
	b := installed(t, georgia, georgianList, mux(474, 1, "", service(1, "Top", "number = 799"), service(2, "High", "number = 800"),
		service(3, "None", ""), service(4, "Zero", "number = 0"), service(5, "One", "number = [1, 5]")))
	b.expect("1 One, 799 Top, 800 High, 801 None, 802 Zero")
	b.expectReason("High", lineup.RuleInvalid, "Georgia 4.1.3.2")
}

// GE063Foreign sends other original networks to the overflow area, however large or well received.
func GE063Foreign(t T) {
	b := installed(t, georgia, georgianList, table("network", `id = 2; onid = 0x2033; numbering = "bare-lists"; country = "ARM"`),
		mux(474, 1, "network = 2; level = -40", service(1, "Abroad", "number = 1"), service(2, "Abroad too", "number = 2")),
		mux(482, 1, "level = -70", service(1, "Home", "number = 1")))
	b.expect("1 Home, 800 Abroad, 801 Abroad too")
	b.scan(receiver.Search{Settings: lineup.Settings{Market: "ge", HomeNetwork: 0x2033}})
	b.expect("1 Abroad, 2 Abroad too, 800 Home")
}

// GE064Clash gives a contested number to the better received multiplex.
func GE064Clash(t T) {
	b := installed(t, georgia, georgianList,
		mux(474, 1, "level = -72", service(1, "Weak", "number = 1")), mux(482, 2, "level = -55", service(2, "Strong", "number = 1")))
	b.expect("1 Strong, 800 Weak")
}

// GE065NoNumbers counts from 1 without gaps, home services first, when the home network signals nothing.
func GE065NoNumbers(t T) {
	b := installed(t, georgia, table("network", "id = 1; numbering = []"), table("network", `id = 2; onid = 0x2033; numbering = "bare-lists"`),
		mux(474, 1, "network = 2", service(1, "Abroad", "number = 1")),
		mux(482, 2, "", service(2, "A", ""), service(3, "B", ""), service(4, "C", "")))
	b.expect("1 A, 2 B, 3 C, 4 Abroad")
	b.watch("A")
	b.change("service = 3", "on = false")
	b.run(2 * time.Second)
	b.expect("1 A, 2 C, 3 Abroad")
}

// GE066SingleList shows radio at 1000 plus its number.
func GE066SingleList(t T) {
	b := newBox(t, georgia, georgianList, mux(474, 1, "", service(1, "TV", "number = 1"), service(2, "Radio", `number = 1; type = "radio"`)))
	b.scan(receiver.Search{Settings: lineup.Settings{Market: "ge", SingleList: true}})
	b.expect("1 TV, 1001 Radio")
}

// GE067Regions gathers the country's lists from all multiplexes, and numbers by the one chosen.
func GE067Regions(t T) {
	list := func(id int, name, country string) string {
		return table("network.list", `scheme = "bare-lists"; id = %d; name = %q; key = %q; country = %q`, id, name, name, country)
	}
	b := newBox(t, georgia,
		table("network", "id = 1"), list(0, "Abroad", "ARM"), list(1, "Central", "GEO"), list(2, "North", "GEO"),
		table("network", "id = 2"), list(2, "North", "GEO"), list(3, "South", "GEO"),
		mux(474, 1, "", service(1, "Central", "numbers = {Central = 1, North = 100}"), service(2, "National", "number = 2")),
		mux(482, 2, "network = 2", service(3, "North", "numbers = {North = 1, South = 100}")))
	report := b.scan(receiver.Search{})
	b.expect("1 Central, 2 National, 800 North")
	b.check(strings.Contains(fmt.Sprint(report.Notes), `the others are 2 "North", 3 "South"`), "a script is told %q", report.Notes)
	b.scan(receiver.Search{ChooseList: func(lists []lineup.RegionalList) (uint8, error) {
		b.check(fmt.Sprint(lists) == `[1 "Central" 2 "North" 3 "South"]`, "the viewer is offered %v", lists)
		return 2, nil
	}})
	b.restart()
	b.update()
	b.expect("1 North, 2 National, 100 Central")
	b.expectReason("North", lineup.RuleList, "Georgia 4.1.3.3")
}

// GE069Evolution never searches while the viewer watches, does so in standby, and gives way at once.
func GE069Evolution(t T) {
	b := installed(t, georgia, georgianList,
		mux(474, 1, "", service(1, "One", "number = 1")),
		mux(482, 2, "", service(2, "Closing", "number = 2")),
		mux(602, 3, "on = false", service(3, "Opening", "number = 3")))
	b.watch("One")
	b.change("multiplex = 2", "on = false")
	b.change("multiplex = 3", "on = true")
	b.change("service = 1", "number = 10")
	b.run(70 * time.Second)
	b.expect("2 Closing, 10 One")
	b.stayed()

	b.Standby()
	one := b.channel("One").ID
	b.air.onTune = func() {
		if len(b.air.tuned) == 5 {
			b.must(b.Watch(one))
		}
	}
	b.run(2 * time.Second)
	b.check(len(b.air.tuned) == 6 && b.Status().Programme != nil, "the search did not give way: %v", b.air.tuned)
	b.Standby()
	b.run(time.Second)
	b.expect("3 Opening, 10 One")
}

// GE070Services adds and removes services as the SDT actual does, and moves no other.
func GE070Services(t T) {
	b := installed(t, georgia, georgianList, mux(474, 1, "", service(1, "One", "number = 1"), service(2, "Later", "in_sdt = false"),
		service(3, "Leaving", "number = 3"), service(4, "Steady", "")))
	b.expect("1 One, 3 Leaving, 800 Steady")
	b.watch("One")
	b.change("service = 2", "in_sdt = true")
	b.change("service = 3", "in_sdt = false")
	b.run(2 * time.Second)
	b.expect("1 One, 800 Steady, 801 Later")
	b.stayed()
}

// GE071GE072Multiplexes adds a new multiplex, keeps one through a shower, and removes one that stays away.
func GE071GE072Multiplexes(t T) {
	b := installed(t, georgia, georgianList,
		mux(474, 1, "", service(1, "One", "number = 1")), mux(482, 2, "", service(2, "Fading", "number = 2")),
		mux(490, 3, "level = -110", service(3, "New", "number = 3")))
	b.change("multiplex = 3", "level = -60")
	for _, level := range []string{"-110", "-60", "-110"} {
		b.change("multiplex = 2", "level = "+level)
		b.update()
		b.expect("1 One, 2 Fading, 3 New")
	}
	b.update()
	b.expect("1 One, 3 New")
}

// GE073Succession lets a new service take the number of one that was not found, and else goes by quality.
func GE073Succession(t T) {
	b := installed(t, georgia, georgianList,
		mux(474, 1, "level = -45", service(1, "Lost", "number = 1")), mux(482, 2, "level = -45", service(2, "Kept", "number = 2")),
		mux(490, 3, "level = -110", service(3, "Heir", "number = 1"), service(4, "Rival", "number = 2")))
	b.change("multiplex = 1", "level = -110")
	b.change("multiplex = 3", "level = -70")
	b.update()
	b.expect("1 Heir, 2 Kept, 800 Lost, 801 Rival")
	b.expectReason("Heir", lineup.RuleMissing, "Georgia 4.1.3.4")
}

// GE074ViewersPlaces keeps a service where the viewer put it.
func GE074ViewersPlaces(t T) {
	b := installed(t, georgia, georgianList,
		mux(474, 1, "level = -70", service(1, "Moved", "number = 1")), mux(482, 2, "level = -45; on = false", service(2, "New", "number = 5")))
	b.move("Moved", 5)
	b.change("multiplex = 2", "on = true")
	b.change("service = 1", "number = 9")
	b.update()
	b.expect("5 Moved, 800 New")
}

// GE075Hidden leaves a hidden service out of the list, and tunes it by its number.
func GE075Hidden(t T) {
	b := installed(t, georgia, georgianList, mux(474, 1, "", service(1, "One", "number = 1"), service(2, "Test", "number = 2; hidden = true")))
	b.expect("1 One, (2 Test)")
	b.expectKey(2, "Test")
}

// GE077Dynamic acts on a new EIT and TOT within a second of their being sent. DK07GE077Programme has the PMT.
func GE077Dynamic(t T) {
	b := installed(t, georgia+`; every = {eit = 0.2, tdt = 0.2}`, georgianList,
		mux(474, 1, `local_time = [{offset = "+04:00"}]`, service(1, "One", `number = 1; event = [{id = 1, title = "Before"}]`)))
	b.watch("One")
	b.change("service = 1; event = 1", `title = "After"`)
	b.change("multiplex = 1", `local_time = [{offset = "+03:00"}]`)
	b.run(time.Second)
	now, _ := b.Clock().Now()
	present, _ := b.Guide().NowNext(b.channel("One").ID, now)
	_, offset := b.Clock().Local(now).Zone()
	b.check(present != nil && present.Title == "After" && offset == 3*3600, "now is %+v, and the offset %d s", present, offset)
	b.Logf("after the change, the offset is %d s", offset)
}

// GE081BackgroundGuide collects every multiplex's week in standby, and has it at once after a restart.
func GE081BackgroundGuide(t T) {
	b := installed(t, georgia, georgianList,
		mux(474, 1, "", service(1, "One", "number = 1; "+titles)), mux(482, 2, "", service(2, "Two", "number = 2; "+titles)))
	b.air.tuned = nil
	b.run(80 * time.Second)
	b.check(slices.Contains(b.air.tuned, 482*driver.MHz), "standby tuned %v", b.air.tuned)
	b.restart()
	for _, name := range []string{"One", "Two"} {
		now, _ := b.Guide().NowNext(b.channel(name).ID, b.air.Now().AddDate(0, 0, 7))
		b.check(now != nil, "%s has nothing in seven days' time, among %d events", name, b.events(name))
		b.Logf("%s has %d events, past the seventh day", name, b.events(name))
	}
}
