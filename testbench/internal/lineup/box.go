// Package lineup holds scenarios for the channel line-up, with its guide and preferences. Each puts a
// network on the simulated air, runs the real receiver on it, and is named after the requirements or
// field faults that it shows.
package lineup

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/sim/airfile"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// T runs a scenario.
type T = scenario.T

// table writes a TOML table from keys that are separated by semicolons.
func table(name, keys string, args ...any) string {
	return fmt.Sprintf("[[%s]]\n%s\n", name, strings.ReplaceAll(fmt.Sprintf(keys, args...), "; ", "\n"))
}

func mux(megahertz float64, tsid int, more string, services ...string) string {
	return table("multiplex", "frequency = %g; tsid = %d; %s", megahertz, tsid, more) + strings.Join(services, "")
}

func service(id int, name, more string) string {
	return table("multiplex.service", "id = %d; name = %q; %s", id, name, more)
}

// tuner notes where a frontend is tuned, and whether it feeds the aerial.
type tuner struct {
	*airfile.Frontend
	tuned  []driver.Frequency
	onTune func()

	feeding, loopThrough bool
}

func (t *tuner) LoopThrough() bool { return t.loopThrough }

func (t *tuner) PowerAntenna(_ context.Context, on bool) error {
	t.feeding = on
	return nil
}

func (t *tuner) Tune(ctx context.Context, tuning driver.Tuning) error {
	if t.tuned = append(t.tuned, tuning.Frequency); t.onTune != nil {
		t.onTune()
	}
	return t.Frontend.Tune(ctx, tuning)
}

// box is a receiver on an aerial.
type box struct {
	T
	*receiver.Receiver
	air    *tuner
	market string
	db     *store.Store
	seen   []ts.Packet // by the viewer, if recording
	record bool
}

// newBox puts the parts of an air file on the air. The first holds the keys at its top.
func newBox(t T, parts ...string) *box {
	t.Helper()
	text := "start = 2025-03-03T12:00:00Z\n" + strings.ReplaceAll(parts[0], "; ", "\n") + "\n" + strings.Join(parts[1:], "")
	a, err := airfile.Parse("scenario.toml", []byte(text))
	if err != nil {
		t.Fatalf("%v", err)
	}
	b := &box{T: t, air: &tuner{Frontend: a.NewFrontend(airfile.Options{})}, market: a.Market()}
	b.db, err = store.OpenMemory(t.Context())
	b.must(err)
	t.Cleanup(func() {
		b.air.Close()
		b.db.Close()
	})
	b.restart()
	return b
}

// installed is newBox and a full search.
func installed(t T, parts ...string) *box {
	t.Helper()
	b := newBox(t, parts...)
	b.scan(receiver.Search{})
	return b
}

// restart is a power cut: only what was saved is left.
func (b *box) restart() {
	b.Helper()
	var err error
	b.Receiver, err = receiver.New(b.Context(), b.air, b.db, receiver.Options{Packets: func(_ si.Triplet, packets []byte) {
		for p := range slices.Chunk(packets, ts.PacketSize) {
			if b.record {
				b.seen = append(b.seen, ts.Packet(p))
			}
		}
	}})
	b.must(err)
}

func (b *box) must(err error) {
	if b.Helper(); err != nil {
		b.Fatalf("%v", err)
	}
}

func (b *box) check(holds bool, format string, args ...any) {
	if b.Helper(); !holds {
		b.Errorf(format, args...)
	}
}

// is reports what was seen, which must print as want does.
func (b *box) is(what string, got, want any) {
	b.Helper()
	seen := fmt.Sprintf("%+v", got)
	b.check(seen == fmt.Sprintf("%+v", want), "%s: %s, not %+v", what, seen, want)
	b.Logf("%s: %s", what, cmp.Or(seen, "none"))
}

func (b *box) scan(s receiver.Search) receiver.Report {
	b.Helper()
	if s.Settings.Market == "" && s.Mode != receiver.Update {
		s.Settings.Market = b.market
	}
	report, err := b.Scan(b.Context(), s)
	b.must(err)
	return report
}

func (b *box) update() { b.Helper(); b.scan(receiver.Search{Mode: receiver.Update}) }

func (b *box) run(d time.Duration) { b.Helper(); b.must(b.RunFor(b.Context(), d)) }

// change alters the air now: keys name a table, and set has its new values.
func (b *box) change(keys, set string) {
	b.Helper()
	b.must(b.air.Change(strings.ReplaceAll(keys, "; ", "\n") + "\nset = {" + set + "}"))
}

func (b *box) channel(name string) lineup.Channel {
	b.Helper()
	c, err := b.Lineup().Find(name)
	b.must(err)
	return c
}

// watch tunes a channel, and waits until its tables have all come once.
func (b *box) watch(name string) {
	b.Helper()
	b.must(b.Watch(b.channel(name).ID))
	b.run(3 * time.Second)
	status := b.Status()
	b.check(status.Programme != nil && status.Cause == "", "%s is not received: %s", name, status.Cause)
	b.air.tuned = nil
}

func (b *box) stayed() {
	b.Helper()
	b.check(len(b.air.tuned) == 0, "the receiver left the multiplex, for %v", b.air.tuned)
}

func (b *box) edit(change func(*lineup.State, *lineup.Lineup) error) {
	b.Helper()
	b.must(b.Edit(b.Context(), change))
}

func (b *box) move(name string, number int) {
	b.Helper()
	id := b.channel(name).ID
	b.edit(func(s *lineup.State, _ *lineup.Lineup) error { return s.Move(id, number) })
}

// expect compares the line-up with text such as "1 One, (2 Hidden), 3 Three".
func (b *box) expect(want string) {
	b.Helper()
	var all []string
	for _, c := range b.Lineup().Channels {
		if c.Visible {
			all = append(all, fmt.Sprintf("%d %s", c.Number, c.Name))
		} else {
			all = append(all, fmt.Sprintf("(%d %s)", c.Number, c.Name))
		}
	}
	what := "the line-up"
	if strings.Contains(want, "(") {
		what += ", with hidden services in brackets"
	}
	b.is(what, strings.Join(all, ", "), want)
}

// expectKey checks which channel a number tunes; "" is none.
func (b *box) expectKey(number int, want string) {
	b.Helper()
	c, err := b.Key(number)
	if b.is(fmt.Sprint("keying ", number), c.Name, want); err == nil {
		b.run(time.Second)
		pmt := b.Status().Programme
		b.check(pmt != nil && pmt.ServiceID == c.ID.SID, "%d does not tune %s: %s", number, want, b.Status().Cause)
	}
}

// expectFrom checks where a channel is taken from, and its other copies.
func (b *box) expectFrom(name, want string) {
	b.Helper()
	var places []string
	for _, c := range b.channel(name).Copies {
		places = append(places, c.Place.String())
	}
	b.is(name+" comes from", strings.Join(places, ", "), want)
}

// expectReason checks that a channel's explanation cites a clause.
func (b *box) expectReason(name string, rule lineup.Rule, clause string) {
	b.Helper()
	reasons := b.channel(name).Reasons
	b.check(slices.ContainsFunc(reasons, func(r lineup.Reason) bool { return r.Rule == rule && r.Clause == clause }),
		"%s is not explained by %s, %s: %v", name, rule, clause, reasons)
}

func (b *box) state() (s lineup.State) {
	b.Helper()
	b.must(b.db.View(b.Context(), func(tx *store.Tx) (err error) {
		s, err = tx.Lineup()
		return err
	}))
	return s
}

func (b *box) prefer(name, value string) {
	b.Helper()
	b.must(b.db.Update(b.Context(), func(tx *store.Tx) error {
		settings, err := tx.Settings()
		if err == nil {
			settings, err = settings.Set(name, value)
		}
		if err != nil {
			return err
		}
		return tx.SetSettings(settings)
	}))
}

// events returns how many of a channel's events the guide has.
func (b *box) events(name string) int {
	b.Helper()
	return len(b.Guide().Events(b.channel(name).ID, time.Time{}, time.Time{}))
}
