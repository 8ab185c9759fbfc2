package inspect

import (
	"reflect"
	"slices"

	"github.com/aerial/aerial/dvb/ts"
)

// Merge returns what several multiplexes hold together, each thing once, with the counts summed.
// Unless there is only one, it has no PIDs, duration or bit rate.
func Merge(reports ...*Report) *Report {
	if len(reports) == 1 {
		return reports[0]
	}
	all := &Report{
		PacketSize: ts.PacketSize, LocalTimes: []LocalTime{}, Networks: []Network{}, Bouquets: []Bouquet{}, Services: []Service{},
		LCNs: []LCN{}, Events: []Event{}, PIDs: []PID{}, LimitsReached: []string{}, Applications: []Application{}, Updates: []Update{},
	}
	type number struct {
		LCN
		list uint8
	}
	addTimes, addLimits := adder(&all.LocalTimes, itself), adder(&all.LimitsReached, itself)
	addNetworks, addBouquets := adder(&all.Networks, func(n Network) uint16 { return n.ID }), adder(&all.Bouquets, itself)
	addApplications, addUpdates := adder(&all.Applications, itself), adder(&all.Updates, itself)
	addServices := adder(&all.Services, func(s Service) Triplet { return s.Triplet })
	addEvents := adder(&all.Events, func(e Event) [4]uint16 { return [4]uint16{e.ONID, e.TSID, e.SID, e.ID} })
	addNumbers := adder(&all.LCNs, func(n LCN) number {
		key := number{n, n.list()}
		key.List = nil
		return key
	})
	for _, r := range reports { // a service's own multiplex knows most about it
		addServices(slices.DeleteFunc(slices.Clone(r.Services), func(s Service) bool { return !s.Actual }))
	}
	for _, r := range reports {
		addServices(r.Services)
		addEvents(r.Events)
		addNumbers(r.LCNs)
		addNetworks(r.Networks)
		addBouquets(r.Bouquets)
		addApplications(r.Applications)
		addUpdates(r.Updates)
		addTimes(r.LocalTimes)
		addLimits(r.LimitsReached)
		if all.UTC == nil {
			all.UTC = r.UTC
		}
		all.Packets, all.SkippedBytes, all.BrokenSections = all.Packets+r.Packets, all.SkippedBytes+r.SkippedBytes, all.BrokenSections+r.BrokenSections
		for field, sum := range reflect.ValueOf(&all.Errors).Elem().Fields() {
			sum.SetUint(sum.Uint() + reflect.ValueOf(r.Errors).FieldByIndex(field.Index).Uint())
		}
	}
	slices.SortFunc(all.Services, func(a, b Service) int { return a.compare(b.Triplet) })
	return all
}

func itself[T any](v T) T { return v }

// adder returns a function that appends the values whose keys it has not met.
func adder[T any, K comparable](to *[]T, key func(T) K) func([]T) {
	met := map[K]bool{}
	return func(values []T) {
		for _, v := range values {
			if k := key(v); !met[k] {
				met[k], *to = true, append(*to, v)
			}
		}
	}
}
