package lineup

import (
	"slices"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
)

// Tunable says whether a terrestrial or cable channel can be on a frequency. A NIT writes 0 or all
// ones for one that it does not know.
func Tunable(f driver.Frequency) bool { return f >= 40*driver.MHz && f <= 1300*driver.MHz }

// linkGuide is the linkage type of the multiplex with the complete SI (EN 300 468, 6.2.19).
const linkGuide = 0x04

// bandwidths are by the code of a terrestrial or T2 delivery descriptor.
var bandwidths = [16]driver.Frequency{8 * driver.MHz, 7 * driver.MHz, 6 * driver.MHz, 5 * driver.MHz, 10 * driver.MHz, 1700 * driver.KHz}

// Tunings returns where a NIT says that a stream is sent, on cable or from terrestrial
// transmitters. Frequencies that cannot be real are left out.
func Tunings(t si.Transport) []driver.Tuning {
	var all []driver.Tuning
	var base driver.Tuning
	add := func(frequencies ...uint64) {
		for _, f := range frequencies {
			if base.Frequency = driver.Frequency(f); Tunable(base.Frequency) {
				all = append(all, base)
			}
		}
	}
	for d := range si.Each[si.CableDelivery](t.Descriptors) {
		base = driver.Tuning{Standard: driver.DVBC, SymbolRate: int(d.SymbolRate)}
		if d.Modulation >= 1 && d.Modulation <= 5 {
			base.QAM = 8 << d.Modulation
		}
		add(d.Frequency)
	}
	for d := range si.Each[si.TerrestrialDelivery](t.Descriptors) {
		base = driver.Tuning{Standard: driver.DVBT, Bandwidth: bandwidths[d.Bandwidth&0xf]}
		add(d.Frequency)
	}
	for d := range si.Each[si.T2Delivery](t.Descriptors) {
		base = driver.Tuning{Standard: driver.DVBT2, Bandwidth: bandwidths[d.Bandwidth&0xf], PLP: d.PLP, HasPLP: true}
		for _, cell := range d.Cells {
			add(cell.Frequencies...)
			for _, subcell := range cell.Subcells {
				add(subcell.Frequency)
			}
		}
	}
	if base.Standard != driver.AnyStandard {
		for d := range si.Each[si.FrequencyList](t.Descriptors) {
			add(d.Frequencies...)
		}
	}
	return all
}

// announced returns the tunings of each stream in a NIT.
func announced(nit *si.NIT) map[si.StreamID][]driver.Tuning {
	all := map[si.StreamID][]driver.Tuning{}
	for _, t := range nit.Transports {
		all[streamIn(t)] = append(all[streamIn(t)], Tunings(t)...)
	}
	return all
}

// translates says whether m's NIT links all the copies as parent and translators.
func (m *Multiplex) translates(copies []Copy) bool {
	for _, nit := range m.Networks {
		for _, t := range nit.Transports {
			if streamIn(t) != m.Stream {
				continue
			}
			if d, _ := si.Find[si.TerrestrialDelivery](t.Descriptors); d.OtherFrequencies {
				listed := Tunings(t)
				return !slices.ContainsFunc(copies, func(c Copy) bool {
					return !slices.ContainsFunc(listed, func(t driver.Tuning) bool { return c.SameChannel(Place{Tuning: t}) })
				})
			}
		}
	}
	return false
}
