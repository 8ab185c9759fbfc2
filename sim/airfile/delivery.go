package airfile

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/internal/phy/t2"
)

// bandwidthCode returns the code in a terrestrial or T2 delivery descriptor, or -1.
func bandwidthCode(b driver.Frequency) int {
	return slices.Index([]driver.Frequency{8000e3, 7000e3, 6000e3, 5000e3, 10000e3, 1700e3}, b)
}

func (m *multiplex) bitsPerSymbol() int { return bits.Len(uint(m.qam)) - 1 }

// capacity returns the bit rate of DVB-C, or of DVB-T in 8K at rate 3/4 with guard 1/16.
func (m *multiplex) capacity() float64 {
	const reedSolomon = 188.0 / 204
	symbols := float64(m.symbolRate)
	if m.standard == driver.DVBT {
		const carriers = 6048.0 / 8192
		symbols = float64(m.bandwidth) * 8 / 7 * carriers * 16 / 17 * 3 / 4
	}
	return symbols * float64(m.bitsPerSymbol()) * reedSolomon
}

func (m *multiplex) describe() string {
	switch m.standard {
	case driver.DVBT2:
		return m.mode.String()
	case driver.DVBT:
		return fmt.Sprintf("%v, 8K, guard 1/16, %d-QAM 3/4", m.bandwidth, m.qam)
	}
	return fmt.Sprintf("%d-QAM, %s MS/s", m.qam, decimal(float64(m.symbolRate)/1e6))
}

// delivery returns the descriptors that announce the multiplex (EN 300 468, 6.2.13 and 6.4.6.3).
func (m *multiplex) delivery(main driver.Frequency, translators []driver.Frequency) []si.Known {
	others := si.FrequencyList{Coding: 3}
	for _, f := range translators {
		others.Frequencies = append(others.Frequencies, uint64(f))
	}
	bandwidth := uint8(bandwidthCode(m.bandwidth))
	var d si.Known
	switch m.standard {
	case driver.DVBT2:
		if main == 0 {
			return []si.Known{&si.T2Delivery{PLP: m.plp, SystemID: 1}}
		}
		sizes := []t2.FFTSize{t2.FFT2K, t2.FFT8K, t2.FFT4K, t2.FFT1K, t2.FFT16K, t2.FFT32K}
		system := &si.T2Delivery{
			PLP: m.plp, SystemID: 1, Detailed: true, Bandwidth: bandwidth, Guard: uint8(m.mode.Guard),
			Mode: uint8(slices.Index(sizes, m.mode.FFT)), OtherFrequencies: len(translators) > 0,
		}
		for i, f := range slices.Insert(others.Frequencies, 0, uint64(main)) {
			system.Cells = append(system.Cells, si.T2Cell{ID: uint16(i), Frequencies: []uint64{f}})
		}
		return []si.Known{system}
	case driver.DVBT:
		d = &si.TerrestrialDelivery{
			Frequency: uint64(main), Bandwidth: bandwidth, HighPriority: true, NoTimeSlicing: true, NoMPEFEC: true,
			Constellation: uint8(m.bitsPerSymbol()/2 - 1), CodeRateHP: 2, Guard: 1, Mode: 1, OtherFrequencies: len(translators) > 0,
		}
	default:
		others.Coding = 2
		d = &si.CableDelivery{
			Frequency: uint64(main), OuterFEC: 2, Modulation: uint8(m.bitsPerSymbol() - 3), SymbolRate: uint32(m.symbolRate), InnerFEC: 15,
		}
	}
	if len(translators) == 0 {
		return []si.Known{d}
	}
	return []si.Known{d, &others}
}
