package airfile_test

import (
	"testing"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/sim/airfile"
)

var noon = time.Date(2024, 4, 6, 12, 0, 0, 0, time.UTC)

// small is a multiplex that a test adds keys and tables to.
const small = `
[[multiplex]]
name = "a"
tsid = 1
frequency = 474
`

type rig struct {
	*airfile.Frontend
	t          *testing.T
	assemblers map[uint16]*ts.Assembler
	counters   map[uint16]*ts.Continuity
	jumps      int // of continuity counters
}

func start(t *testing.T, text string) *rig {
	t.Helper()
	a, err := airfile.ParseAt("air.toml", []byte(text), noon)
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{Frontend: a.NewFrontend(airfile.Options{}), t: t}
	t.Cleanup(func() { r.must(r.Close()) })
	return r
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func at(megahertz float64) driver.Tuning {
	return driver.Tuning{Frequency: driver.Frequency(megahertz * 1e6)}
}

// tune lets through the given PIDs, or with none, all.
func (r *rig) tune(tuning driver.Tuning, pids ...uint16) *rig {
	r.t.Helper()
	var filter *driver.PIDSet
	if len(pids) > 0 {
		filter = driver.PIDs(pids...)
	}
	r.must(r.SetFilter(r.t.Context(), filter))
	r.must(r.Tune(r.t.Context(), tuning))
	r.assemblers, r.counters = map[uint16]*ts.Assembler{}, map[uint16]*ts.Continuity{}
	return r
}

// packets reads for a while, and holds the frontend to the terms of a driver.Clock.
func (r *rig) packets(d time.Duration, each func(*ts.Packet)) {
	r.t.Helper()
	buffer := make([]byte, 100*ts.PacketSize)
	for end := r.Now().Add(d); r.Now().Before(end); {
		before := r.Now()
		n, err := r.Read(r.t.Context(), buffer)
		if step := r.Now().Sub(before); err != nil || step < 0 || step > driver.MaxStep {
			r.t.Fatalf("a read took %v: %v", step, err)
		}
		for i := 0; i < n; i += ts.PacketSize {
			p := (*ts.Packet)(buffer[i:])
			if r.counters[p.PID()] == nil {
				r.counters[p.PID()], r.assemblers[p.PID()] = new(ts.Continuity), new(ts.Assembler)
			}
			if p.PID() != ts.NullPID && !r.counters[p.PID()].Check(p) {
				r.jumps++
			}
			each(p)
		}
	}
}

// sections returns those that arrive in a while, by table.
func (r *rig) sections(d time.Duration) map[si.TableID][]si.Section {
	r.t.Helper()
	all := map[si.TableID][]si.Section{}
	r.packets(d, func(p *ts.Packet) {
		r.assemblers[p.PID()].Push(p, func(lent []byte) {
			if s, err := si.ParseSection(append([]byte(nil), lent...)); err == nil {
				all[s.Table] = append(all[s.Table], s)
			}
		})
	})
	return all
}

// status is that after a second.
func (r *rig) status() driver.Status {
	r.t.Helper()
	r.sections(time.Second)
	s, err := r.Status(r.t.Context())
	r.must(err)
	return s
}

// latest parses the last of some sections.
func latest[T any](t *testing.T, sections []si.Section, parse func(si.Section) (T, error)) T {
	t.Helper()
	if len(sections) == 0 {
		t.Fatalf("no %T arrived", *new(T))
	}
	table, err := parse(sections[len(sections)-1])
	if err != nil {
		t.Fatal(err)
	}
	return table
}
