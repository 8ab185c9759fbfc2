package lineup

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/receiver"
)

const (
	youSee = `market = "dk-yousee"; standard = "c"; onid = 0xFE00; country = "DNK"`
	homing = "every = {nit_other = 2, sdt_other = 2}"
	titles = `titles = ["News", "Film"]; length = "6h"`
)

func nitOther(id int, more string) string {
	return table("network", "id = %d; other = true; %s", id, more)
}

var nordig = nitOther(100, `name = "Cable"; numbering = "nordig-v1"`)

func searchOf(market string) receiver.Search {
	return receiver.Search{Settings: lineup.Settings{Market: market}}
}

func (b *box) scanNetwork(id uint16, noHD bool) {
	b.Helper()
	b.scan(receiver.Search{Settings: lineup.Settings{Market: b.market, NetworkID: id, NoHD: noHD}})
}

// DK02FullSize installs 500 services on 80 streams, 25 on the fullest, with long names and ten components.
func DK02FullSize(t T) {
	parts, sid := []string{youSee + "; schedule_days = 0", table("network", "id = 1; numbering = []"), nordig}, 0
	components := "component = [" + strings.Repeat(`{type = "aac"}, `, 10) + "]"
	name := func(sid int) string { return fmt.Sprintf("%-47s%03d", "A channel with a name of fifty bytes:", sid) }
	for i := range 80 {
		var services []string
		size := 6
		if i < 2 {
			size = []int{25, 7}[i]
		}
		for range size {
			sid++
			services = append(services, service(sid, name(sid), fmt.Sprintf("number = %d; %s", 30*sid, components)))
		}
		parts = append(parts, mux(143+8*float64(i), 1020+i, homing, services...))
	}
	b := installed(t, parts...)
	channels := b.Lineup().Channels
	b.is("channels", len(channels), 500)
	for i, c := range channels {
		b.check(c.Number == 30*(i+1) && c.Name == name(i+1) && len(c.Copies) == 1, "channel %d is %d %q", i+1, c.Number, c.Name)
	}
	b.watch("15000")
	b.is("components of the last", len(b.Status().Programme.Streams), 10)
}

// DK03DK13OneNetwork follows the chosen one of 120 NITs other, and never the NIT actual.
func DK03DK13OneNetwork(t T) {
	parts := []string{youSee, table("network", `id = 100; list = [{scheme = "nordig-v1", key = "actual"}]; multiplexes = [1020]`)}
	for id := 50; id < 170; id++ {
		parts = append(parts, nitOther(id, fmt.Sprintf(`name = "Net %d"; list = [{scheme = "nordig-v1", key = "n%d"}]`, id, id)))
	}
	b := installed(t, append(parts,
		mux(143, 1020, homing, service(1, "One", "number = 9; numbers = {actual = 5, n100 = 1, n169 = 69}")),
		mux(306, 1, "", service(2, "Two", "number = 8; numbers = {n100 = 2}")))...)
	b.expect("1 One, 2 Two")
	b.check(slices.Equal(b.Lineup().Networks, []string{"Net 100"}), "the networks are %q", b.Lineup().Networks)
	b.watch("One")
	b.expect("1 One, 2 Two")
	b.scanNetwork(169, false)
	b.expect("8 Two, 69 One")

	_, err := b.Scan(b.Context(), receiver.Search{Settings: lineup.Settings{Market: b.market, NetworkID: 7}, Plan: []driver.Tuning{{Frequency: 143 * driver.MHz}}})
	b.check(err != nil && strings.Contains(err.Error(), "no NIT other with network id 7; it carries 50, 51"), "an absent network: %v", err)
	b.expect("8 Two, 69 One")
}

// DK05GuideRates has every event after one round of the schedule, at 100 kbit/s and at 4 Mbit/s.
func DK05GuideRates(t T) {
	var services []string
	for i := range 20 {
		services = append(services, service(i+1, fmt.Sprint("S", i+1), `titles = "A title of some thirty letters"; component = [{type = "aac"}]`))
	}
	for _, c := range []struct {
		round     time.Duration
		low, high float64 // bit/s
	}{{42 * time.Second, 80e3, 100e3}, {900 * time.Millisecond, 4e6, 5e6}} {
		every := fmt.Sprintf("every = {nit_other = 2, eit = 5, schedule = %g, schedule_later = %[1]g}", c.round.Seconds())
		b := installed(t, youSee, nordig, mux(143, 1020, every, services...))
		b.watch("S1")
		b.Guide().Clear()
		b.record = true
		start := b.air.Now()
		b.run(c.round + c.round/50)
		packets := len(slices.DeleteFunc(b.seen, func(p ts.Packet) bool { return p.PID() != si.PIDEIT }))
		rate := float64(8*ts.PacketSize*packets) / b.air.Now().Sub(start).Seconds()
		b.Logf("%d events at %.0f kbit/s", b.Guide().Len(), rate/1e3)
		b.check(rate >= c.low && rate <= c.high, "the EIT came at %.0f kbit/s", rate/1e3)
		for _, channel := range b.Lineup().Channels {
			// Eight days from midnight, in half hours.
			b.check(b.events(channel.Name) == 8*48, "%s has %d events", channel.Name, b.events(channel.Name))
		}
	}
}

// DK06SlowCycles installs, sets the clock and fills the guide at the network's slowest rates.
func DK06SlowCycles(t T) {
	const slow = `every = {nit = 6, nit_other = 10, sdt = 0.5, sdt_other = 4, eit = 5, eit_other = 20, tdt = 30, ` +
		`schedule = 150, schedule_later = 1500, schedule_other = 1000, schedule_other_later = 3600, pat = 0.5, pmt = 0.5}`
	b := installed(t, youSee+"; "+slow, nordig,
		mux(143, 1020, "", service(1, "One", `number = 1; type = "radio"; component = [{type = "aac"}]; `+titles)),
		mux(306, 1, "", service(2, "Two", "number = 2; "+titles)))
	b.expect("1 One, 2 Two")
	b.watch("One")
	b.run(28 * time.Second)
	now, known := b.Clock().Now()
	b.check(known && now.Sub(b.air.Now()).Abs() <= 2*time.Second, "the clock says %v at %v", now, b.air.Now())
	present, _ := b.Guide().NowNext(b.channel("Two").ID, now)
	b.check(present != nil, "nothing is on the other multiplex's channel")
	b.run(time.Hour)
	b.check(b.events("One") >= 30 && b.events("Two") >= 30, "after an hour the guide has %d and %d events", b.events("One"), b.events("Two"))
}

// DK07GE077Programme follows a PMT within a second, as languages come and go and PIDs move.
func DK07GE077Programme(t T) {
	b := installed(t, youSee, nordig, mux(143, 1020, homing, service(1, "One", "number = 1; pmt_version = 31")))
	b.watch("One")
	b.record = true
	for _, step := range []struct {
		set  string
		pids []uint16
	}{
		{`component = [{type = "video", pid = 0x201}, {type = "audio", pid = 0x101}, {type = "subtitles", language = "dan", pid = 0x203}]`, []uint16{0x201, 0x101, 0x203}},
		{`pmt_pid = 0x300, component = [{type = "audio", language = "swe", pid = 0x301}]`, []uint16{0x301}},
	} {
		b.change("service = 1", step.set)
		b.seen = nil
		b.run(time.Second)
		var pids []uint16
		for _, s := range b.Status().Programme.Streams {
			pids = append(pids, s.PID)
		}
		b.is("a second after the PMT changed, the PIDs", pids, step.pids)
		b.check(b.saw(step.pids[0]), "the viewer gets nothing on PID %#x", step.pids[0])
	}
	b.stayed()
}

func (b *box) saw(pid uint16) bool {
	for i := range b.seen {
		if b.seen[i].PID() == pid {
			return true
		}
	}
	return false
}

// DK14DK21Background takes new NITs and SDTs without leaving the viewer's multiplex.
func DK14DK21Background(t T) {
	b := installed(t, youSee+"; every = {sdt_other = 4}", nordig,
		mux(143, 1020, homing, service(1, "Home", "number = 1")),
		mux(306, 1, "", service(2, "Watched", "number = 2"), service(3, "Leaving", "number = 3")),
		mux(314, 2, "on = false", service(4, "Coming", "number = 4")))
	b.watch("Watched")
	version := b.state().Network.Version
	b.change("service = 1", `name = "Other"`)
	b.change("service = 2", `name = "Actual"`)
	b.run(5 * time.Second)
	b.expect("1 Other, 2 Actual, 3 Leaving")
	b.check(b.state().Network.Version == version, "the NIT changed too")

	b.change("service = 3", "on = false")
	b.change("service = 1", "number = 11")
	b.change("multiplex = 2", "on = true")
	b.change("multiplex = 1020", "frequency = 322")
	b.run(11 * time.Second)
	b.expect("2 Actual, 4 Coming, 11 Other")
	b.expectFrom("Other", "322 MHz")
	b.stayed()
}

// DK16DK52Homing installs from the homing channel alone, and tunes the rest by their delivery descriptors.
func DK16DK52Homing(t T) {
	b := installed(t, youSee, nordig,
		mux(143, 1020, homing, service(1, "Home", "number = 1")),
		mux(450.25, 1, `qam = 256; symbol_rate = "6.9 MS/s"`, service(2, "Away", "number = 2")))
	b.expect("1 Home, 2 Away")
	b.check(slices.Equal(b.air.tuned, []driver.Frequency{143 * driver.MHz}), "the scan tuned %v", b.air.tuned)
	tuning := b.channel("Away").Copies[0].Tuning
	b.check(tuning == driver.Tuning{Standard: driver.DVBC, Frequency: 450_250 * driver.KHz, SymbolRate: 6_900_000, QAM: 256}, "the tuning is %+v", tuning)
	b.expectKey(2, "Away")
}

// DK17GuideMultiplex goes in standby to the multiplex that linkage 0x04 names, unless the viewer says not to.
func DK17GuideMultiplex(t T) {
	b := installed(t, youSee+`; every = {schedule = "never", schedule_later = "never"}`, nitOther(100, `numbering = "nordig-v1"; guide_multiplex = 2`),
		mux(143, 1020, homing, service(1, "One", "number = 1; "+titles)),
		mux(306, 2, "every = {schedule_other = 10, schedule_other_later = 20}", service(2, "Barker", `type = "data"`)))
	b.air.tuned = nil
	b.run(50 * time.Second)
	b.is("standby tuned", b.air.tuned, []driver.Frequency{306 * driver.MHz})
	b.check(b.events("One") >= 30, "the guide has %d events", b.events("One"))
	b.prefer("guide-linkage", "off")
	b.run(3 * time.Second)
	b.check(b.Status().Place.String() == "143 MHz", "with the linkage off it is on %v", b.Status().Place)
}

// DK18DK22Types installs the types of service that it can present, and passes over legacy signalling.
func DK18DK22Types(t T) {
	const links = `descriptors = ["4A 07 03FC FE00 0001 02", "4A 07 0001 FE00 0001 A0", "4A 08 0001 FE00 0001 A6 00", "4A 07 0001 FE00 0001 A7", "FE 01 00"]`
	var services []string
	for _, kind := range []int{0x01, 0x02, 0x07, 0x0a, 0x0c, 0x10, 0x11, 0x16, 0x19, 0x84, 0x87, 0x88} {
		services = append(services, service(kind, fmt.Sprintf("x%02X", kind),
			fmt.Sprintf(`type = %d; number = %d; descriptors = "5F 04 00000031 89 02 0102 90 01 00 FE 00"`, kind, kind)))
	}
	b := installed(t, youSee, nitOther(100, `numbering = "nordig-v1"; `+links),
		mux(143, 1020, homing+`; nit_descriptors = "5F 04 00000031 89 04 0001 0009 90 00"`, services...))
	b.expect("1 x01, 2 x02, 7 x07, 10 x0A, 17 x11, 22 x16, 25 x19")
	b.check(b.Lineup().Guide == nil, "a legacy linkage was taken for the guide's")
	b.scanNetwork(100, true)
	b.expect("1 x01, 2 x02, 7 x07, 10 x0A, 22 x16")
}

// DK19DK29DK32NorDig reads 0x83 as 14 bits, only after specifier 0x29, and lists the rest last.
func DK19DK29DK32NorDig(t T) {
	const loop = `nit_descriptors = ["83 04 0003 FC 01", "5F 04 00000028 83 04 0004 FC 02", "5F 04 00000029 83 08 0001 C1 2C 0002 FF FF"]`
	b := installed(t, youSee, nitOther(100, "numbering = []"),
		mux(143, 1020, homing+"; "+loop, service(1, "Gap", ""), service(2, "Top", ""), service(3, "Bare", ""), service(4, "EACEM", "")))
	b.expect("300 Gap, 16383 Top, 16384 Bare, 16385 EACEM")
	b.expectReason("Bare", lineup.RuleUnnumbered, "YouSee 3.5")
}

// DK20DK33ChannelDescriptor reads 0x82 as 16 bits, only after specifier 0x31, and hides the rest.
func DK20DK33ChannelDescriptor(t T) {
	const loop = `nit_descriptors = ["82 04 0003 0001", "5F 04 00000029 82 04 0004 0002", "5F 04 00000031 82 08 0001 0007 0002 FFFF"]`
	b := installed(t, youSee, nitOther(100, "numbering = []"),
		mux(143, 1020, homing+"; "+loop, service(1, "Seven", ""), service(2, "Top", ""), service(3, "Bare", ""), service(4, "NorDig", "")))
	b.expect("7 Seven, 65535 Top, (0 Bare), (0 NorDig)")
}

// DK30SharedNumber lets television and radio share a number, and keys the kind that is on.
func DK30SharedNumber(t T) {
	b := installed(t, youSee, nordig, mux(143, 1020, homing, service(1, "P1", `number = 1; type = "radio"`),
		service(2, "TV1", "number = 1"), service(3, "P2", `number = 2; type = "radio"`), service(4, "Twin", `number = 1; type = "hd"`)))
	b.expect("1 TV1, 1 P1, 2 P2, 3 Twin")
	b.expectKey(1, "TV1")
	b.expectKey(2, "P2")
	b.expectKey(1, "P1")
}

// DK31Hidden keeps a hidden service out of the list, and tunes it by its number.
func DK31Hidden(t T) {
	b := installed(t, youSee, nordig, mux(143, 1020, homing, service(1, "One", "number = 1"), service(2, "Test card", "number = 999; hidden = true")))
	b.expect("1 One, (999 Test card)")
	b.expectKey(999, "Test card")
}

// DK53NetworkForTheReceiver uses the NIT, and the scheme, that fit the receiver.
func DK53NetworkForTheReceiver(t T) {
	const both = `numbering = ["nordig-v1", "yousee"]`
	b := installed(t, youSee, nitOther(100, both+"; without = [2]"), nitOther(110, both+"; without = [1]"),
		nitOther(120, both+"; without = [2]"), nitOther(130, both+"; without = [1]"), nitOther(999, both+"; without = [1, 2]"),
		mux(143, 1020, homing, service(1, "HD", `type = "hd"; number = 1; numbers = {yousee = 101}`),
			service(2, "SD", "number = 1; numbers = {yousee = 101}"), service(3, "Must", "number = 3; numbers = {yousee = 103}")))
	b.expect("1 HD, 3 Must")
	b.scanNetwork(0, true)
	b.expect("1 SD, 3 Must")
	for id, want := range map[uint16]string{120: "101 HD, 103 Must", 130: "101 SD, 103 Must", 999: "3 Must"} {
		b.scanNetwork(id, false)
		b.expect(want)
	}
}

// DK54DK55ServiceLists installs the NIT's services alone, and by a manual scan all of one SDT's.
func DK54DK55ServiceLists(t T) {
	b := newBox(t, youSee, nordig,
		mux(143, 1020, homing, service(1, "Listed", "number = 1"), service(2, "Unlisted", "number = 2; in_list = false")),
		mux(306, 1, "", service(3, "Away", "number = 30"), service(4, "Extra", "number = 4; in_list = false")))
	manual := receiver.Search{Mode: receiver.Manual, Plan: []driver.Tuning{{Standard: driver.DVBC, Frequency: 306 * driver.MHz}}}
	b.scan(manual)
	b.watch("Extra")
	b.run(11 * time.Second)
	b.expect("1 Away, 2 Extra")
	b.scan(receiver.Search{})
	b.expect("1 Listed, 30 Away")
	b.scan(manual)
	b.expect("1 Listed, 30 Away, 31 Extra")
	b.check(b.channel("Extra").ID == si.Triplet{ONID: 0xfe00, TSID: 1, SID: 4}, "Extra is %v", b.channel("Extra").ID)
}
