package inspect

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/dvb/ts"
)

// builder reads the stored sections into a report. A table that is cut short gives its whole
// entries, so its parser's error is not needed.
type builder struct {
	*Analyser
	report *Report

	actual     *Triplet // the multiplex, by its SDT
	networks   map[uint16]*Network
	muxes      map[[3]uint16]int // a network's, onid and tsid: the place in Multiplexes
	bouquets   map[uint16]*Bouquet
	services   map[Triplet]*Service
	numbers    map[numberKey]*LCN
	events     map[eventKey]*Event
	nowAndNext map[Triplet]*[2]*Event
	components int
	noted      map[string]bool // limits reached
}

// Report describes the stream so far. Writing may go on afterwards.
func (a *Analyser) Report() *Report {
	r := &Report{
		Packets: a.packets, PacketSize: a.framer.Size(), SkippedBytes: a.framer.Skipped(),
		Duration:     math.Round(float64(a.packets)*a.clock.ticksPerPacket()/millisecond) / 1000,
		ConstantRate: a.clock.constantRate(),
		LocalTimes:   []LocalTime{}, PIDs: []PID{}, LimitsReached: []string{}, Applications: []Application{}, Updates: []Update{},
	}
	b := builder{
		Analyser: a, report: r, networks: map[uint16]*Network{}, muxes: map[[3]uint16]int{},
		bouquets: map[uint16]*Bouquet{}, services: map[Triplet]*Service{}, numbers: map[numberKey]*LCN{},
		events: map[eventKey]*Event{}, nowAndNext: map[Triplet]*[2]*Event{}, noted: map[string]bool{},
	}
	b.traffic()
	for _, s := range a.tables.all() {
		b.dataServices(s.Section, s.key.pid)
		switch s.Table {
		case si.TableNITActual, si.TableNITOther:
			b.network(s.Section)
		case si.TableBAT:
			b.bouquet(s.Section)
		case si.TableSDTActual, si.TableSDTOther:
			b.describeServices(s.Section)
		case si.TablePAT, si.TablePMT, si.TableAIT, si.TableUNT:
		default:
			b.guide(s.Section)
		}
	}
	r.Networks = sorted(b.networks, func(x, y *Network) int { return cmp.Compare(x.ID, y.ID) })
	r.Bouquets = sorted(b.bouquets, func(x, y *Bouquet) int { return cmp.Compare(x.ID, y.ID) })
	r.LCNs = sorted(b.numbers, compareLCNs)
	r.Events = sorted(b.events, compareEvents)
	b.programmes()
	b.whatIsOn()
	r.Services = sorted(b.services, func(x, y *Service) int { return x.compare(y.Triplet) })
	return r
}

func (t Triplet) compare(u Triplet) int {
	return cmp.Or(cmp.Compare(t.ONID, u.ONID), cmp.Compare(t.TSID, u.TSID), cmp.Compare(t.SID, u.SID))
}

func sorted[K comparable, V any](m map[K]*V, compare func(x, y *V) int) []V {
	pointers := make([]*V, 0, len(m))
	for _, v := range m {
		pointers = append(pointers, v)
	}
	slices.SortFunc(pointers, compare)
	values := make([]V, len(m))
	for i, v := range pointers {
		values[i] = *v
	}
	return values
}

// entry returns m[k], which is made if need be.
func entry[K comparable, V any](m map[K]*V, k K) *V {
	if m[k] == nil {
		m[k] = new(V)
	}
	return m[k]
}

// full says whether count has reached its limit, and notes that in the report.
func (b *builder) full(count, limit int, what string) bool {
	if count < limit {
		return false
	}
	if !b.noted[what] {
		b.noted[what] = true
		b.report.LimitsReached = append(b.report.LimitsReached, fmt.Sprintf("more than %d %s", limit, what))
	}
	return true
}

func (b *builder) decode(f text.Field) string { return b.options.Charset.Decode(f) }

func optional(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return &t
}

// rate returns the bit rate of so many of the stream's packets.
func (b *builder) rate(packets uint64) int64 {
	ticks := float64(b.packets) * b.clock.ticksPerPacket()
	if ticks == 0 {
		return 0
	}
	return int64(math.Round(float64(packets) * 8 * ts.PacketSize * ts.ClockRate / ticks))
}

// traffic fills in what does not come from stored tables.
func (b *builder) traffic() {
	r := b.report
	r.BitRate, r.UTC, r.Errors = b.rate(b.packets), optional(b.utc), b.errors
	r.Errors.SyncLoss, r.Errors.SyncByte = b.framer.SyncLosses, b.framer.SyncByteErrors
	if r.ConstantRate {
		r.Errors.PCRAccuracy = b.clock.inaccurate
	}
	for _, o := range b.offsets {
		r.LocalTimes = append(r.LocalTimes, LocalTime{o.Country, o.Region, int(o.At(b.utc) / time.Second)})
	}
	for _, s := range b.pids {
		if s == nil || s.packets == 0 {
			continue
		}
		r.PIDs = append(r.PIDs, PID{s.id, s.packets, s.scrambled, s.discontinuities, b.rate(s.packets)})
		if s.sections != nil {
			r.BrokenSections += s.sections.Broken
		}
	}
	if !b.hasCAT && slices.ContainsFunc(r.PIDs, func(p PID) bool { return p.Scrambled > 0 }) {
		r.Errors.CAT++
	}
	if b.tables.tables.refused {
		b.full(maxTableBytes, maxTableBytes, "bytes of tables")
	}
	if b.tables.guide.refused {
		b.full(maxGuideBytes, maxGuideBytes, "bytes of guide")
	}
}
