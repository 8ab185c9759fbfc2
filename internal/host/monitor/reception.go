package monitor

import (
	"cmp"
	"iter"
	"maps"
	"slices"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
)

// sections yields the last complete version, or failing that, if partial, what there is.
func (t *table) sections(partial bool) iter.Seq[si.Section] {
	return func(yield func(si.Section) bool) {
		if t == nil {
			return
		}
		parts := t.whole
		if parts == nil && partial {
			parts = t.parts
		}
		for _, raw := range parts {
			if s, err := si.ParseSection(raw); err == nil && !yield(s) {
				return
			}
		}
	}
}

// join reads a table's sections as one, or returns nil if it has none. A section that is cut short
// gives its whole entries.
func join[T any](t *table, partial bool, parse func(si.Section) (T, error), extend func(all *T, next T)) (all *T) {
	for s := range t.sections(partial) {
		if next, _ := parse(s); all == nil {
			all = &next
		} else {
			extend(all, next)
		}
	}
	return all
}

func (t *Tables) readSDT(k key, partial bool) *si.SDT {
	sdt := join(t.tables[k], partial, si.ParseSDT, func(all *si.SDT, next si.SDT) {
		all.Services = append(all.Services, next.Services...)
	})
	if sdt != nil && len(sdt.Services) > maxServices {
		t.reached("%d services in an SDT", maxServices)
		sdt.Services = slices.Clone(sdt.Services[:maxServices])
	}
	return sdt
}

func (t *Tables) readNIT(k key, partial bool) *si.NIT {
	return join(t.tables[k], partial, si.ParseNIT, func(all *si.NIT, next si.NIT) {
		all.Descriptors, all.Transports = slices.Concat(all.Descriptors, next.Descriptors), append(all.Transports, next.Transports...)
	})
}

// PMT returns a service's PMT, or nil.
func (t *Tables) PMT(sid uint16) *si.PMT {
	return join(t.tables[key{table: si.TablePMT, extension: sid}], false, si.ParsePMT, func(*si.PMT, si.PMT) {})
}

// Stream returns the stream's ids as far as the SDT and the PAT give them.
func (t *Tables) Stream() si.StreamID {
	switch {
	case t.sdt != nil:
		return si.StreamID{ONID: t.sdt.onid, TSID: t.sdt.extension}
	case t.pat != nil:
		return si.StreamID{TSID: t.pat.extension}
	}
	return si.StreamID{}
}

// Is says whether the tables so far are those of a stream. Until an SDT comes, the PAT decides.
func (t *Tables) Is(stream si.StreamID) bool {
	if t.sdt != nil && stream.ONID != 0 {
		return t.Stream() == stream
	}
	return t.pat != nil && t.pat.extension == stream.TSID
}

// Reception returns the tables, with no place or signal. If partial, a table that has never been
// complete counts for what it has.
func (t *Tables) Reception(partial bool) lineup.Reception {
	r := lineup.Reception{Multiplex: lineup.Multiplex{Stream: t.Stream()}}
	for _, k := range slices.SortedFunc(maps.Keys(t.tables), func(a, b key) int {
		return cmp.Or(cmp.Compare(a.onid, b.onid), cmp.Compare(a.extension, b.extension))
	}) {
		switch k.table {
		case si.TableSDTActual:
			r.SDT = t.readSDT(k, partial)
		case si.TableSDTOther:
			r.Described = appendIf(r.Described, t.readSDT(k, partial))
		case si.TableNITActual:
			r.Networks = appendIf(r.Networks, t.readNIT(k, partial))
		case si.TableNITOther:
			r.Network = t.readNIT(k, partial)
		case si.TablePMT:
			r.Programmes = appendIf(r.Programmes, t.PMT(k.extension))
		case si.TableCAT:
			r.CAT = join(t.tables[k], partial, si.ParseCAT, func(all *si.CAT, next si.CAT) {
				all.Descriptors = slices.Concat(all.Descriptors, next.Descriptors)
			})
		case si.TableBAT:
			r.Bouquets = appendIf(r.Bouquets, join(t.tables[k], partial, si.ParseBAT, func(all *si.BAT, next si.BAT) {
				all.Descriptors, all.Transports = slices.Concat(all.Descriptors, next.Descriptors), append(all.Transports, next.Transports...)
			}))
		default:
		}
	}
	if t.sdt == nil && t.pat != nil { // the NIT may know the original network
		for _, nit := range r.Networks {
			if i := slices.IndexFunc(nit.Transports, func(e si.Transport) bool { return e.TransportStreamID == r.Stream.TSID }); i >= 0 {
				r.Stream.ONID = nit.Transports[i].OriginalNetworkID
			}
		}
	}
	return r
}

func appendIf[T any](all []T, v *T) []T {
	if v == nil {
		return all
	}
	return append(all, *v)
}

// Progress is how far a table, or the least advanced of several, has come.
type Progress uint8

// The stages.
const (
	Absent Progress = iota
	Begun
	Complete
)

func (t *Tables) progress(k *key) Progress {
	switch {
	case k == nil || t.tables[*k] == nil:
		return Absent
	case t.tables[*k].whole == nil:
		return Begun
	}
	return Complete
}

// Programmes is the progress of the PAT and all its PMTs.
func (t *Tables) Programmes() Progress {
	if t.progress(t.pat) < Complete {
		return Absent
	}
	if t.counts[si.TablePMT] < len(t.programmes) {
		return Begun
	}
	return Complete
}

// Services is the progress of the SDT actual. One that the PAT does not bear out may be left over
// from another stream, and counts as absent.
func (t *Tables) Services() Progress {
	if t.sdt != nil && t.pat != nil && t.sdt.extension != t.pat.extension {
		return Absent
	}
	return t.progress(t.sdt)
}

// Network is the progress of the NIT other that is kept, or else of a NIT actual.
func (t *Tables) Network() Progress {
	if t.config.Network != 0 {
		return t.progress(&key{table: si.TableNITOther, extension: t.config.Network})
	}
	best := Absent
	for k := range t.tables {
		if k.table == si.TableNITActual {
			best = max(best, t.progress(&k))
		}
	}
	return best
}

// Described is the progress of the SDTs of the streams in the NIT other that is kept.
func (t *Tables) Described() Progress {
	least := Complete
	if nit := t.readNIT(key{table: si.TableNITOther, extension: t.config.Network}, false); nit != nil {
		for _, e := range nit.Transports {
			other := key{si.TableSDTOther, e.TransportStreamID, e.OriginalNetworkID}
			if actual := (key{si.TableSDTActual, other.extension, other.onid}); t.tables[actual] == nil {
				least = min(least, t.progress(&other))
			}
		}
	}
	return least
}
