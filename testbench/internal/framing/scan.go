package framing

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/sim/airfile"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// narrow costs a fifth of an 8 MHz signal for each second that a scan listens.
const narrow = "t2:bw=1.7,fft=2k,gi=1/8,pp=2,l1=16,qam=64,frame=short,symbols=40"

// multiplex describes one with a single service, whose name and number follow from its id.
func multiplex(megahertz, plp, id int, mode string) string {
	return fmt.Sprintf("[[multiplex]]\nfrequency = %d\nplp = %d\ntsid = %d\nmode = %q\nphysical = true\nnit_delivery = false\n"+
		"[[multiplex.service]]\nid = %[3]d\nname = \"Service %[3]d\"\nnumber = %[5]d\ntitles = [\"News\"]\n", megahertz, plp, id, mode, 10*id)
}

// install scans two channels of the air through the physical layer.
func install(t T, multiplexes ...string) (*receiver.Receiver, *airfile.Frontend) {
	t.Helper()
	text := "start = 2025-03-03T12:00:00Z\nevery = {nit = 0.3, sdt = 0.3, eit = 0.3, tdt = 1}\n" + strings.Join(multiplexes, "")
	a, err := airfile.Parse("scenario.toml", []byte(text))
	must(t, err)
	frontend := a.NewFrontend(airfile.Options{OpenEngine: func(context.Context) (engine.Engine, error) { return scenario.Engine(t), nil }})
	db, err := store.OpenMemory(t.Context())
	must(t, err)
	t.Cleanup(func() {
		frontend.Close()
		db.Close()
	})
	box, err := receiver.New(t.Context(), frontend, db, receiver.Options{})
	must(t, err)
	_, err = box.Scan(t.Context(), receiver.Search{
		Settings: lineup.Settings{Market: "generic"},
		Plan:     []driver.Tuning{{Frequency: 474 * driver.MHz, Bandwidth: 1700 * driver.KHz}, {Frequency: 482 * driver.MHz, Bandwidth: 1700 * driver.KHz}},
	})
	must(t, err)
	return box, frontend
}

func expectChannels(t T, box *receiver.Receiver, want ...string) {
	t.Helper()
	var got []string
	for _, c := range box.Lineup().Channels {
		for _, from := range c.Copies {
			got = append(got, fmt.Sprintf("%d %s: %v PLP %d", c.Number, c.Name, from.Tuning.Frequency, from.Tuning.PLP))
		}
	}
	if t.Logf("installed %s", strings.Join(got, "; ")); !slices.Equal(got, want) {
		t.Errorf("wanted %s", strings.Join(want, "; "))
	}
}

// F15SeveralPLPsOnTheAir installs the PLPs of two signals from their samples, and names the others
// when it takes the first.
func F15SeveralPLPsOnTheAir(t T) {
	box, _ := install(t, multiplex(474, 0, 1, narrow), multiplex(474, 1, 2, narrow), multiplex(474, 2, 3, narrow), multiplex(482, 1, 4, narrow))
	expectChannels(t, box, "10 Service 1: 474 MHz PLP 0", "20 Service 2: 474 MHz PLP 1", "30 Service 3: 474 MHz PLP 2", "40 Service 4: 482 MHz PLP 1")

	s := send(t, small+",plp=0,type=common,plp=7,plp=2", 2)
	if r := s.receive(t, phy.Config{}); r.PLP != 7 || !slices.Equal(r.PLPs, []uint8{7, 2}) {
		t.Errorf("with no PLP named, %d was received, of %v", r.PLP, r.PLPs)
	}
}

// GE046CommonSI takes the services from the data PLPs' SDTs, and their numbers and programmes from
// the NIT and the EIT, which only the common PLP carries.
func GE046CommonSI(t T) {
	mode := narrow + ",plp=9,type=common,qam=16,plp=1,plp=2,type=2"
	box, frontend := install(t, multiplex(474, 1, 1, mode), multiplex(474, 2, 2, mode))
	expectChannels(t, box, "10 Service 1: 474 MHz PLP 1", "20 Service 2: 474 MHz PLP 2")

	_, err := box.Key(20)
	must(t, err)
	must(t, box.RunFor(t.Context(), time.Second))
	for _, c := range box.Lineup().Channels {
		now, _ := box.Guide().NowNext(c.ID, frontend.Now())
		if now == nil {
			t.Fatalf("%s has no programme", c.Name)
		}
		t.Logf("%s: a programme since %v", c.Name, now.Start.UTC().Format(time.TimeOnly))
	}
}
