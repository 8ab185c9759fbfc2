package soak

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/sim/airfile"
)

// The box is switched on five minutes before midnight UTC, on the night when Denmark's clocks go
// forward, and ten minutes before the time stamps wrap.
var (
	switchOn = time.Date(2025, 3, 29, 23, 55, 0, 0, time.UTC)
	airStart = switchOn.Add(10*time.Minute - ts.PTSWrap/ts.PTSRate*time.Second)
)

const programmeLength = 2 * time.Minute

// multiplex and service are the truth about the air, against which the box is judged.
type multiplex struct {
	tsid int
	mhz  int
	// translator is the frequency of a weaker copy, or 0.
	translator int
}

type service struct {
	*multiplex
	id, number          int
	name                string
	on, paid, favourite bool
	// moved says that its streams are on their second set of PIDs.
	moved bool
}

const (
	onid                = 0x20d0
	strong, weak, faded = -55, -70, -120 // dBm
)

// undisturbed is the id of the one service that nothing befalls. It is the last, and has a multiplex to itself.
const undisturbed = 8

func newServices() (all []*service) {
	multiplexes := []*multiplex{{1, 482, 0}, {2, 506, 602}, {3, 546, 0}}
	for id := 1; id < undisturbed; id++ {
		all = append(all, &service{multiplex: multiplexes[id%3], id: id, number: id, name: fmt.Sprint("Channel ", id), on: true, paid: id == 7})
	}
	return append(all, &service{multiplex: &multiplex{4, 650, 0}, id: undisturbed, number: undisturbed, name: "All day", on: true})
}

func (s *service) entry() string { return fmt.Sprintf("%d-%d-%d", onid, s.tsid, s.id) }

// owns says whether a PID is one of its own, each of which has its id as the middle digit.
func (s *service) owns(pid uint16) bool {
	const emms = 0xf0
	return int(pid>>4) == 0x10+s.id || s.paid && pid == emms
}

func (s *service) components() string {
	pid := 0x101 + s.id<<4
	if s.moved {
		pid += 4
	}
	return fmt.Sprintf(`[{ type = "h264", pid = %d }, { type = "adts", pid = %d }]`, pid, pid+1)
}

// title is that of all the programmes of the service with an entry.
func title(entry string) string { return "Tonight on " + entry }

func airFile(services []*service) string {
	var b strings.Builder
	fmt.Fprintf(&b, `start = %s
seed = %d
leftovers = 20
bit_rate = 1_500_000
onid = %d
country = "DNK"
local_time = { zone = "Europe/Copenhagen" }
schedule_days = 1
every = { pat = "400ms", pmt = "400ms", cat = "400ms", schedule = "30s" }
`, airStart.Format(time.RFC3339), *seed, onid)
	for i, first := range services {
		m := first.multiplex
		if slices.ContainsFunc(services[:i], func(s *service) bool { return s.multiplex == m }) {
			continue
		}
		fmt.Fprintf(&b, "[[multiplex]]\ntsid = %d\nfrequency = %d\nlevel = %d\n", m.tsid, m.mhz, strong)
		if m.translator != 0 {
			fmt.Fprintf(&b, "translator = [{ frequency = %d, level = %d }]\n", m.translator, weak)
		}
		for _, s := range services {
			if s.multiplex != m {
				continue
			}
			fmt.Fprintf(&b, "[[multiplex.service]]\nid = %d\nname = %q\nnumber = %d\npmt_pid = %d\ncomponent = %s\nlength = %q\ntitles = %q\n",
				s.id, s.name, s.number, 0x100+s.id<<4, s.components(), programmeLength, title(s.entry()))
			if s.paid {
				fmt.Fprintf(&b, "scrambling = \"csa2\"\necm_pid = %d\n", 0x10f+s.id<<4)
			}
		}
	}
	return b.String()
}

// aerial holds an air file's frontend to the test's clock, and hides its own. The box then takes
// it for a real tuner, and does not hurry its searches or let it rest.
type aerial struct {
	driver.Frontend
	air *airfile.Frontend
	now func() time.Time
}

// catchUp loses what was sent while nobody was reading.
func (a aerial) catchUp() error {
	if behind := a.now().Sub(a.air.Now()); behind > driver.MaxStep {
		return a.air.Skip(behind)
	}
	return nil
}

func (a aerial) Tune(ctx context.Context, tuning driver.Tuning) error {
	if err := a.catchUp(); err != nil {
		return err
	}
	return a.air.Tune(ctx, tuning)
}

func (a aerial) Read(ctx context.Context, p []byte) (n int, err error) {
	for err = a.catchUp(); n == 0 && err == nil; n, err = a.air.Read(ctx, p) {
		time.Sleep(a.air.Now().Sub(a.now()))
	}
	return n, err
}
