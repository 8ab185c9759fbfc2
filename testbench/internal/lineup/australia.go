package lineup

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
)

const australia = `market = "au"; standard = "t"; bandwidth = 7; onid = 0x1010`

// AU01AU02Descriptor reads tag 0x83's fields, with no specifier or after any.
func AU01AU02Descriptor(t T) {
	b := installed(t, australia,
		mux(177.5, 1, `nit_descriptors = "83 0C 0001 FF E7 0002 7C 05 0003 80 07"`, service(1, "Top", ""), service(2, "Flag", ""), service(3, "Zeros", "")),
		mux(184.5, 2, `nit_descriptors = "5F 04 00003201 83 04 0004 FC 09"`, service(4, "Own", "")),
		mux(191.5, 3, `nit_descriptors = "5F 04 00000029 83 04 0005 FC 0A"`, service(5, "Foreign", "")))
	b.expect("(5 Flag), 7 Zeros, 9 Own, 10 Foreign, 999 Top")
}

// AU03Triplet tells services apart by all three ids, and numbers one that is not running.
func AU03Triplet(t T) {
	b := installed(t, australia,
		mux(177.5, 1, "", service(1, "A", "number = 1"), service(2, "Resting", "number = 4; running = false; in_pat = false; pmt = false")),
		mux(184.5, 2, "", service(1, "B", "number = 2")),
		mux(191.5, 1, "onid = 0x1011", service(1, "C", "number = 3")))
	b.expect("1 A, 2 B, 3 C, 4 Resting")
	b.check(b.channel("C").Entry == "4113-1-1", "C's id is %s", b.channel("C").Entry)
}

// AU04Order lists television and radio by number, and steps through them in that order.
func AU04Order(t T) {
	b := installed(t, australia,
		mux(177.5, 1, "", service(1, "Seventy", "number = 70"), service(2, "Seven", `number = 7; type = "hd"`), service(3, "Data", `number = 8; type = "data"`)),
		mux(564.5, 2, "", service(4, "Radio", `number = 200; type = "radio"`), service(5, "Two", "number = 2")))
	b.expect("2 Two, 7 Seven, (8 Data), 70 Seventy, 200 Radio")
	c := b.channel("Two")
	for _, want := range []int{7, 70, 200, 2} {
		c, _ = b.Lineup().Step(c, 1)
		b.check(c.Number == want, "channel up gives %d, not %d", c.Number, want)
	}
	c, _ = b.Lineup().Step(c, -1)
	b.check(c.Number == 200, "channel down from the first gives %d", c.Number)
}

// AU05AU07Hidden keeps a hidden service from the list, the guide and the keys, but not from an application.
func AU05AU07Hidden(t T) {
	b := installed(t, australia,
		mux(177.5, 1, "level = -45", service(1, "Shown", "number = 2"), service(2, "Secret", "number = 29; hidden = true"), service(3, "Squatter", "number = 3; hidden = true")),
		mux(184.5, 2, "level = -70", service(4, "Three", "number = 3")))
	b.expect("2 Shown, 3 Three, (29 Secret), (0 Squatter)")
	b.check(len(b.Lineup().Visible()) == 2, "the list and the guide have %d channels", len(b.Lineup().Visible()))
	b.expectKey(29, "")
	b.watch("Secret")
	b.is("the service that an application tuned by Secret's triplet", cmp.Or(b.Status().Programme, new(si.PMT)).ServiceID, 2)
}

// AU08Rereading takes a new NIT and SDT within one of their 10 s cycles, on the viewer's multiplex.
func AU08Rereading(t T) {
	b := installed(t, australia+"; every = {nit = 10, sdt = 10}", mux(177.5, 1, "", service(1, "Old", "number = 2")))
	b.expect("2 Old")
	b.watch("Old")
	b.run(10 * time.Second)
	b.change("service = 1", `name = "New", number = 20`)
	b.run(10500 * time.Millisecond)
	b.expect("20 New")
	b.stayed()
	b.restart()
	b.expect("20 New")
}

// AU09Translator keeps only the better of a parent and its translator, and falls back on the other.
func AU09Translator(t T) {
	b := installed(t, australia, mux(177.5, 1, "level = -72", service(1, "Five", "number = 5")), table("multiplex.translator", "frequency = 571.5; level = -50"))
	b.expect("5 Five")
	b.expectFrom("Five", "571.5 MHz, 177.5 MHz")
	b.expectReason("Five", lineup.RuleTranslator, "OP-41 3.2.2")
	b.watch("Five")
	b.change("multiplex = 1; translator = 571.5", "on = false")
	b.run(5 * time.Second)
	status := b.Status()
	b.check(status.Programme != nil && status.Place.String() == "177.5 MHz", "with the translator off: %v, %s", status.Place, status.Cause)
}

// AU10AU11Clash gives a number to the best received, 350 on to the others, and the last word to the viewer.
func AU10AU11Clash(t T) {
	b := installed(t, australia,
		mux(177.5, 1, "level = -70", service(1, "Far", "number = 2"), service(2, "Taken", "number = 351")),
		mux(184.5, 2, "level = -50", service(3, "Near", "number = 2")),
		mux(191.5, 3, "level = -62; onid = 0x1012", service(4, "Rival", "number = 2")))
	b.expect("2 Near, 350 Rival, 351 Taken, 352 Far")
	b.expectReason("Far", lineup.RuleClash, "OP-41 3.2.3")
	b.expectKey(352, "Far")
	far := b.channel("Far").ID
	b.edit(func(s *lineup.State, l *lineup.Lineup) error { return s.Prefer(l, far, 2) })
	b.expect("2 Far, 350 Rival, 351 Taken, 352 Near")
	b.scan(searchOf("au"))
	b.expect("2 Far, 350 Rival, 351 Taken, 352 Near")
}

// AU13Unnumbered gives 350 on to services with no number, and loses none when that range is full.
func AU13Unnumbered(t T) {
	var services, want []string
	for i := range 52 {
		number := 350 + i
		if number > 399 {
			number += 1024 - 400
		}
		services, want = append(services, service(i+1, fmt.Sprint("S", i), `type = "radio"`)), append(want, fmt.Sprintf("%d S%d", number, i))
	}
	b := installed(t, australia, mux(177.5, 1, "", services...))
	b.expect(strings.Join(want, ", "))
	b.expectReason("350", lineup.RuleUnnumbered, "OP-41 3.3")
}

// AU14F24SeveralNumbers lists and tunes each of a service's numbers, each under an id that a rescan keeps.
func AU14F24SeveralNumbers(t T) {
	b := installed(t, australia, mux(177.5, 1, "", service(1, "Main", "number = [21, 2]"), service(2, "Kids", "number = 20")))
	for range 2 {
		b.expect("2 Main, 20 Kids, 21 Main")
		ids := b.channel("2").Entry + " " + b.channel("21").Entry
		b.check(ids == "4112-1-1 4112-1-1.21", "the entries are %s", ids)
		b.expectKey(21, "Main")
		b.expectKey(2, "Main")
		b.scan(searchOf("au"))
	}
}

// AU15Range never uses 0 or 1000 to 1023.
func AU15Range(t T) {
	b := installed(t, australia, mux(177.5, 1, "", service(1, "Zero", "number = 0"), service(2, "Thousand", "number = 1000"),
		service(3, "Last", "number = 1023"), service(4, "Both", "number = [1, 1001]"), service(5, "Top", "number = 999")))
	b.expect("1 Both, 350 Zero, 351 Thousand, 352 Last, 999 Top")
}

// AU16PlaceMarker follows a number to a service that has one already, even on another multiplex.
func AU16PlaceMarker(t T) {
	b := installed(t, australia,
		mux(177.5, 1, "", service(1, "Main", "number = 9"), service(2, "Sport", "number = 91")),
		mux(184.5, 2, "", service(3, "Other", "number = 92")))
	b.watch("Main")
	b.change("service = 2", "on = false")
	b.change("service = 1", "number = [9, 91]")
	b.change("service = 3", `number = [92, 93], name = "Renamed"`)
	b.run(11 * time.Second)
	b.expect("9 Main, 91 Main, 92 Renamed, 93 Renamed")
	b.expectKey(91, "Main")
	b.stayed()
}
