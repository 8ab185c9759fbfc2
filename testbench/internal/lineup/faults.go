package lineup

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/receiver"
)

const generic = `market = "generic"`

// F09Leftovers installs and shows nothing of the last multiplex, even if the two share a stream id.
func F09Leftovers(t T) {
	for _, ids := range [][2]int{{1, 2}, {1, 1}} {
		b := installed(t, generic+"; leftovers = 200", table("network", "id = 1; onid = 1"), table("network", "id = 2; onid = 2"),
			mux(474, ids[0], "", service(1, "A", `number = 1; component = [{type = "video", pid = 0x500}]`)),
			mux(482, ids[1], "network = 2", service(1, "B", `number = 2; component = [{type = "video", pid = 0x600}]`)))
		b.watch("A")
		b.record = true
		b.watch("B")
		b.expect("1 A, 2 B")
		b.expectFrom("A", "474 MHz")
		b.expectFrom("B", "482 MHz")
		b.check(b.saw(0x600) && !b.saw(0x500), "B's viewer got B's video: %v, and A's: %v", b.saw(0x600), b.saw(0x500))
		for i := range b.seen {
			if p := &b.seen[i]; p.PID() == si.PIDSDT && p.Start() {
				s, _ := si.ParseSection(p.Payload()[1:])
				sdt, _ := si.ParseSDT(s)
				b.check(sdt.OriginalNetworkID != 1, "B's viewer got A's SDT")
			}
		}
	}
}

// F12Numbers reads a bare 0x83 as ten bits, but not for YouSee, and never mixes two schemes.
func F12Numbers(t T) {
	const bare = "83 08 00 0A FC 01 00 14 FC 02"
	for _, c := range []struct{ top, loop, want string }{
		{generic, bare, "1 Ten, 2 Twenty"},
		{`market = "au"`, bare, "1 Ten, 2 Twenty"},
		{generic, bare + " 5F 04 00000031 82 04 000A 0007", "1 Ten, 2 Twenty"},
		{`market = "au"`, bare + " 82 04 000A 0007", "1 Ten, 2 Twenty"},
		{generic, bare + " 5F 04 00000028 83 04 0014 FC 09", "9 Twenty, 10 Ten"},
		{youSee, "83 08 00 0A FC 05 00 14 FC 04", "1 Ten, 2 Twenty"},
		{youSee, bare + " 5F 04 00000031 82 04 000A 0007", "7 Ten, (0 Twenty)"},
		{youSee, "5F 04 00000029 83 04 0014 C0 02 5F 04 00000031 82 04 000A 0007", "2 Twenty, 3 Ten"},
	} {
		megahertz := 177.5
		if c.top == youSee {
			megahertz = 143
		}
		installed(t, c.top+"; bandwidth = 7", nitOther(100, "numbering = []"),
			mux(megahertz, 1, fmt.Sprintf("%s; nit_descriptors = %q", homing, c.loop), service(10, "Ten", ""), service(20, "Twenty", ""))).expect(c.want)
	}
}

// F13Lists uses the chosen list, or the country's, whichever comes last in the loop.
func F13Lists(t T) {
	const denmark, finland = " 87 0A 01 00 444E4B 04 0001 FC 68", " 87 0A 02 00 46494E 04 0001 FC 23"
	for _, loop := range []string{denmark + finland, finland + denmark} {
		b := installed(t, generic, mux(474, 1, fmt.Sprintf(`nit_descriptors = "5F 04 00000029%s"`, loop), service(1, "One", "")))
		b.expect("104 One")
		b.prefer("country", "FIN")
		b.restart()
		b.expect("35 One")
		for id, want := range map[uint8]string{1: "104 One", 2: "35 One"} {
			b.scan(receiver.Search{Settings: lineup.Settings{Market: "generic", ChannelList: &id}})
			b.expect(want)
		}
	}
}

// F14MisleadingNIT stores the frequency that locked, and follows the NIT only where it leads somewhere.
func F14MisleadingNIT(t T) {
	b := installed(t, generic,
		mux(538, 1, "nit_frequency = 490", service(1, "Moved", "number = 1")),
		mux(546, 2, "nit_frequency = 0", service(2, "Unplaced", "number = 2")),
		mux(557.3, 3, "", service(3, "Off the plan", "number = 3")))
	b.expect("1 Moved, 2 Unplaced, 3 Off the plan")
	b.expectFrom("Moved", "538 MHz")
	b.expectFrom("Unplaced", "546 MHz")
	b.expectFrom("Off the plan", "557.3 MHz")
	b.check(len(b.state().Multiplexes) == 3, "%d multiplexes", len(b.state().Multiplexes))
	for _, f := range b.air.tuned {
		b.check(f > 0, "the scan tuned %v", f)
	}
}

// F15SeveralPLPs installs each PLP as a multiplex, and tunes it again.
func F15SeveralPLPs(t T) {
	b := installed(t, generic+"; every = {nit = 1}",
		mux(474, 1, "plp = 0; nit_delivery = false", service(1, "A", "number = 1")), mux(474, 2, "plp = 1; nit_delivery = false", service(2, "B", "number = 2")),
		mux(474, 3, "plp = 2", service(3, "C", "number = 3")), mux(482, 4, "plp = 1", service(4, "D", "number = 4")))
	b.expect("1 A, 2 B, 3 C, 4 D")
	b.restart()
	for i, from := range []string{"474 MHz", "474 MHz PLP 1", "474 MHz PLP 2", "482 MHz PLP 1"} {
		name := string(rune('A' + i))
		b.expectFrom(name, from)
		b.expectKey(i+1, name)
	}
}

// F16AbsentService ends a scan without a PMT or a NIT, and keeps a service's place while it is away.
func F16AbsentService(t T) {
	b := newBox(t, generic+`; every = {nit = "never"}`, mux(474, 1, "",
		service(1, "First", ""), service(2, "Mine", ""), service(3, "Last", ""), service(4, "No PMT", "pmt = false; in_sdt = false")))
	took := b.scan(receiver.Search{Plan: []driver.Tuning{{Frequency: 474 * driver.MHz}}}).Took
	b.Logf("the scan took %v", took)
	b.check(took < 13*time.Second, "the scan took %v", took)
	b.move("Mine", 42)
	entry := b.channel("Mine").Entry
	for _, step := range [][2]string{{"false", "3 Last"}, {"true", "1 First, 3 Last, 42 Mine"}} {
		b.change("service = 1", "on = "+step[0])
		b.change("service = 2", "on = "+step[0])
		b.scan(receiver.Search{})
		b.expect(step[1])
	}
	b.check(b.channel("42").Entry == entry, "its id is now %s", b.channel("42").Entry)
}

// NothingFound says why, and keeps the old line-up.
func NothingFound(t T) {
	b := installed(t, generic, mux(474, 1, "", service(1, "One", "number = 1")))
	for level, why := range map[string]string{"-90": "474 MHz: a signal of -90 dBm, but no lock", "-120": "nothing locked on any of 57 channels"} {
		b.change("multiplex = 1", "level = "+level)
		for _, mode := range []receiver.Mode{receiver.Full, receiver.Update} {
			_, err := b.Scan(b.Context(), receiver.Search{Mode: mode})
			b.check(errors.Is(err, receiver.ErrNothingFound) && strings.Contains(err.Error(), why), "at %s dBm: %v", level, err)
			b.restart()
			b.expect("1 One")
		}
	}
}

// Simulcast swaps HD and SD versions, but only for an HD receiver that gets the HD one.
func Simulcast(t T) {
	for _, scheme := range []string{"eacem", "uk"} {
		down := ""
		if scheme == "eacem" { // the UK leaves the SD version's move unsaid
			down = "numbers = {eacem-hd = 51}"
		}
		b := installed(t, generic, table("network", `id = 1; numbering = ["%s", "%[1]s-hd"]`, scheme),
			mux(474, 1, "", service(1, "SD", "number = 1; "+down)),
			mux(482, 2, "", service(2, "HD", fmt.Sprintf(`type = "hd"; number = 51; numbers = {%s-hd = 1}`, scheme))))
		b.expect("1 HD, 51 SD")
		b.scan(receiver.Search{Settings: lineup.Settings{Market: "generic", NoHD: true}})
		b.expect("1 SD, 51 HD")
		b.change("multiplex = 2", "level = -120")
		b.scan(receiver.Search{})
		b.expect("1 SD")
	}
}

// WeakSignal installs all the same when one packet in twenty is damaged.
func WeakSignal(t T) {
	var services, want []string
	for i := 1; i <= 40; i++ {
		services, want = append(services, service(i, fmt.Sprint("Radio ", i), fmt.Sprintf(`type = "radio"; number = %d`, 2*i))), append(want, fmt.Sprintf("%d Radio %d", 2*i, i))
	}
	installed(t, generic, mux(474, 1, "errors = 0.05", services...)).expect(strings.Join(want, ", "))
}
