package monitor

import (
	"iter"
	"math"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
)

var everyPID = func() (all driver.PIDSet) {
	for i := range all {
		all[i] = math.MaxUint32
	}
	return all
}()

// AddService adds to pids a service's components, PCR and ECMs, and the EMMs if it is scrambled.
// It returns the PMT, or nil if that has not come.
func (t *Tables) AddService(pids *driver.PIDSet, sid uint16) *si.PMT {
	pmt := t.PMT(sid)
	if pmt == nil {
		return nil
	}
	addStreams(pids, pmt)
	_, scrambled := si.Find[si.CA](pmt.Descriptors)
	for _, s := range pmt.Streams {
		_, found := si.Find[si.CA](s.Descriptors)
		scrambled = scrambled || found
	}
	for k, table := range t.tables {
		if k.table != si.TableCAT || !scrambled {
			continue
		}
		for section := range table.sections(false) {
			cat, _ := si.ParseCAT(section) // one that is cut short gives its whole entries
			for ca := range si.Each[si.CA](cat.Descriptors) {
				pids.Add(ca.PID)
			}
		}
	}
	return pmt
}

// Entrance yields the sections with which a service's stream begins, each with its PID: the PAT
// and the PMT. It yields nothing until both have come.
func (t *Tables) Entrance(sid uint16) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		pmt := t.tables[key{table: si.TablePMT, extension: sid}]
		if t.progress(t.pat) < Complete || pmt == nil || pmt.whole == nil {
			return
		}
		for _, raw := range t.tables[*t.pat].whole {
			if !yield(si.PIDPAT, raw) {
				return
			}
		}
		yield(t.programmes[sid], pmt.whole[0])
	}
}
