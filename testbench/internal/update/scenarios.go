package update

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/host/ssu"
	"github.com/aerial/aerial/testbench/internal/scenario"
	"github.com/aerial/aerial/testbench/internal/serve"
)

// DK39LinkageInNITOther finds the service by the NIT other that the box follows, and only for its maker.
func DK39LinkageInNITOther(t scenario.T) {
	multiplex := recording(t, stream(t, ssu.Broadcast{}, release(2)))
	for linked, want := range map[uint32]string{oui: "offered", 0x123456: "idle"} {
		networks := "market = 'dk-yousee'\nstandard = 'c'\n[[network]]\nid = 1\nmultiplexes = [1]\n[[network]]\nid = 100\nother = true\nnumbering = 'nordig-v1'\n" + link(t, linked)
		c := serve.Config{Air: fmt.Sprintf(airFile, networks, 143, multiplex)}
		c.Search.Settings.NetworkID = 100
		s := start(t, factory(t), c).checked(nil)
		if t.Logf("a linkage for OUI 0x%06X: %s", linked, s.State); s.State != want {
			t.Errorf("want %s: %+v", want, s)
		}
	}
}

// DK40ChoosesTheStream has three carousels in one service. The first is labelled for another maker,
// and would be taken if it were read.
func DK40ChoosesTheStream(t scenario.T) {
	for _, label := range []uint32{oui, si.OUIDVB} {
		var components, sections []string
		other := release(4)
		other.Model.Model++
		for i, c := range []struct {
			label uint32
			ssu.Manifest
		}{{0x123456, release(3)}, {si.OUIDVB, other}, {label, release(2)}} {
			pid := 0x500 + i
			components = append(components, fmt.Sprintf("{ type = 11, pid = %d, descriptors = %s }", pid,
				hex(t, &si.UpdateStream{Makers: []si.UpdateMaker{{OUI: c.label, Type: si.UpdateSimple}}})))
			var a ts.Assembler
			for p := range slices.Chunk(stream(t, ssu.Broadcast{}, c.Manifest), ts.PacketSize) {
				if p := (*ts.Packet)(p); p.PID() == 0x101 {
					a.Push(p, func(s []byte) {
						sections = append(sections, fmt.Sprintf(`{ pid = %d, every = "2s", hex = "%X" }`, pid, s))
					})
				}
			}
		}
		multiplex := fmt.Sprintf("section = [%s]\nservice = [{ id = 9, type = 'data', component = [%s] }]", strings.Join(sections, ",\n"), strings.Join(components, ","))
		start(t, factory(t), serve.Config{Air: terrestrial(link(t, si.OUIDVB), multiplex)}).offered(2)
		t.Logf("of three streams, took the one labelled 0x%06X", label)
	}
}

// DK41BothProfiles takes an update with and without a UNT, and keeps to the UNT's schedule and targets.
func DK41BothProfiles(t scenario.T) {
	noon := time.Date(2031, 3, 4, 12, 0, 0, 0, time.UTC)
	from := func(d time.Duration) []si.UpdateSchedule {
		return []si.UpdateSchedule{{Start: noon.Add(d), End: noon.Add(48 * time.Hour)}}
	}
	onAir(t, ssu.Broadcast{}, release(2)).offered(2)
	onAir(t, ssu.Broadcast{Enhanced: true, Schedule: from(-time.Hour)}, release(2)).offered(2)
	for _, b := range []ssu.Broadcast{{Enhanced: true, Schedule: from(24 * time.Hour)}, {Enhanced: true, Serials: []string{"another"}}} {
		if s := onAir(t, b, release(2)).checked(nil); s.State != "idle" || s.Cause != "" {
			t.Errorf("%+v: %+v", b, s)
		}
	}
	t.Logf("simple and enhanced are offered; one for tomorrow and one for another serial number are not")
}

// DK42CarouselRates downloads at each end of the operator's range.
func DK42CarouselRates(t scenario.T) {
	for rate, turns := range map[int]int{100_000: 1, 20_000_000: 100} {
		s := onAir(t, ssu.Broadcast{BitRate: rate, Turns: turns}, release(2)).offered(2)
		t.Logf("%d bytes from a stream of %d bit/s", s.Next.Size, rate)
	}
}

// DK43GE118ChecksUnasked has an update begin, with no change to the NIT, while nobody watches.
func DK43GE118ChecksUnasked(t scenario.T) {
	b := onAir(t, ssu.Broadcast{}, release(1))
	first := b.checked(nil)
	if first.State != "idle" {
		t.Fatalf("with its own version on the air: %+v", first)
	}
	must(t, b.Air[0].Change(fmt.Sprintf("multiplex = 2\nset = { %s }", strings.TrimSpace(recording(t, stream(t, ssu.Broadcast{}, release(2)))))))
	b.hours.Add(1)
	b.checked(first.Checked)
	b.offered(2)
	t.Logf("found one hour after the last check")
}

// DK44DK45DK46GE120AsksTheViewer follows an update from the operator's notice to its installation.
func DK44DK45DK46GE120AsksTheViewer(t scenario.T) {
	notice := strings.Repeat("Ny software til din boks: hurtigere kanalskift på alle sendere. ", 5) + "Tænd først igen bagefter."
	m := release(2)
	m.Notices = map[string]string{"eng": "New software", "dan": "Makerens tekst"}
	c := serve.Config{Air: terrestrial(link(t, oui), recording(t, stream(t, ssu.Broadcast{Enhanced: true, Notices: map[string]string{"dan": notice}}, m)))}
	c.Search.Preferences = map[string]string{"menu-language": "dan"}
	b := start(t, factory(t), c)
	if s := b.offered(2); s.Notice != notice {
		t.Errorf("the notice is %q", s.Notice)
	}
	for range 3 {
		if later, woken := b.call("POST", "/postpone"), b.call("POST", "/wake"); later.Ask || !woken.Ask {
			t.Errorf("asks after a postponement: %v; after a wake: %v", later.Ask, woken.Ask)
		}
		b.restart(1)
	}
	if s := b.call("POST", "/install"); s.State != "installed" || b.call("POST", "/wake").Ask {
		t.Errorf("after the viewer's yes: %+v", s)
	}
	b.restart(2)
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, state := range []string{"downloading", "installing"} {
		if !slices.ContainsFunc(b.told, func(s ssu.Status) bool { return s.State == state && s.Percent > 0 && s.Percent < 100 }) {
			t.Errorf("no progress was shown while %s", state)
		}
	}
	t.Logf("a Danish notice of %d bytes; three reminders; installed only when told; %d reports of progress", len(notice), len(b.told))
}

// GE119GE122UpdateAndRestore plays the two test streams, on a multiplex that is not the viewer's.
func GE119GE122UpdateAndRestore(t scenario.T) {
	slots, restore := factory(t), release(1)
	restore.ReturnFrom = 2
	for _, m := range []ssu.Manifest{release(2), restore} {
		b := start(t, slots, serve.Config{Air: terrestrial(link(t, oui), recording(t, stream(t, ssu.Broadcast{}, m)))})
		b.offered(m.Version)
		b.call("POST", "/install")
		b.restart(m.Version)
		t.Logf("%v runs, and is shown", m.Release)
	}
}

// GE121IgnoresOthers offers nothing that is for another maker, model or hardware.
func GE121IgnoresOthers(t scenario.T) {
	for _, other := range []ssu.Model{{OUI: 0x123456, Model: 7, Hardware: 1}, {OUI: oui, Model: 8, Hardware: 1}, {OUI: oui, Model: 7, Hardware: 2}} {
		m := release(2)
		m.Model = other
		s := onAir(t, ssu.Broadcast{}, m).checked(nil)
		if t.Logf("%v: %s", other, s.State); s.State != "idle" || s.Cause != "" {
			t.Errorf("%+v", s)
		}
	}
}

// GE123FromAFile updates over the network, and from a stream on a memory stick.
func GE123FromAFile(t scenario.T) {
	b := start(t, factory(t), serve.Config{Air: terrestrial("", ""), NoScan: true})
	altered := pack(t, release(2))
	altered[len(altered)-1] ^= 1
	if status, text := b.Call("PUT", "/api/v1/update/package", string(altered), nil); status != http.StatusUnprocessableEntity || !strings.Contains(text, `"altered"`) {
		t.Errorf("an altered package: %d %s", status, text)
	}
	b.Call("PUT", "/api/v1/update/package", string(pack(t, release(2))), nil)
	b.call("POST", "/install")
	b.restart(2)
	_, err := b.slots.Offer(bytes.NewReader(stream(t, ssu.Broadcast{}, release(3))))
	must(t, err)
	b.call("POST", "/install")
	b.restart(3)
	t.Logf("installed an upload and a file; refused an altered one")
}
