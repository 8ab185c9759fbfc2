package linuxdvb

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/internal/dvb/l1"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/dvbc"
	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/internal/phy/dvbt/demod"
	"github.com/aerial/aerial/internal/phy/t2"
	"github.com/aerial/aerial/phy"
)

var (
	fftNames   = map[uint32]string{fft1K: "1K", fft2K: "2K", fft4K: "4K", fft8K: "8K", fft16K: "16K", fft32K: "32K"}
	guardNames = map[uint32]string{
		guard1of4: "1/4", guard1of8: "1/8", guard1of16: "1/16", guard1of32: "1/32", guard1of128: "1/128", guard19of128: "19/128", guard19of256: "19/256",
	}
	// These are in the order in which the standards signal them.
	constellations = []uint32{qpsk, qam16, qam64, qam256}
	ratesT         = []uint32{rate1of2, rate2of3, rate3of4, rate5of6, rate7of8}
	ratesT2        = []uint32{rate1of2, rate3of5, rate2of3, rate3of4, rate4of5, rate5of6}
)

// describe fills in the mode of a locked signal, as far as the driver tells it, and returns the
// indicators' reference if that is far enough.
func (a *adapter) describe(s *driver.Status) *phy.Reference {
	t := &s.Tuning
	found, err := get(a, dtvSystem, dtvModulation, dtvCodeRate, dtvInnerFEC, dtvFFT, dtvGuard)
	if err != nil {
		s.Mode = t.Standard.String()
		return nil
	}
	modulation := found[dtvModulation].number()
	if t.Standard == driver.DVBC {
		for points, m := range modulations {
			if m == modulation && points >= 16 {
				t.QAM = points
			}
		}
		mode := dvbc.Mode{QAM: t.QAM, SymbolRate: float64(t.SymbolRate)}
		if s.Mode = t.Standard.String(); mode.Validate() != nil {
			return nil
		}
		s.Mode = mode.Describe()
		return new(dvbc.Reference(mode))
	}
	if found[dtvSystem].number() == systemT2 { // some find DVB-T2 when asked for DVB-T
		t.Standard = driver.DVBT2
	}
	s.Mode = fmt.Sprintf("%v, %g MHz", t.Standard, float64(cmp.Or(t.Bandwidth, 8*driver.MHz))/float64(driver.MHz))
	reference, coding := codingOf(t.Standard, modulation, found[dtvCodeRate].number())
	if reference == nil { // drivers differ in where they put DVB-T2's rate
		reference, coding = codingOf(t.Standard, modulation, found[dtvInnerFEC].number())
	}
	if reference == nil { // and one that reports nothing leaves zeros, which would read as 2K and 1/32
		return nil
	}
	if fft, guard := fftNames[found[dtvFFT].number()], guardNames[found[dtvGuard].number()]; fft != "" && guard != "" {
		s.Mode += fmt.Sprintf(", %s, guard %s", fft, guard)
	}
	s.Mode += ", " + coding
	return reference
}

func codingOf(standard driver.Standard, modulation, rate uint32) (_ *phy.Reference, name string) {
	constellation := slices.Index(constellations, modulation)
	if at := slices.Index(ratesT2, rate); standard == driver.DVBT2 && at >= 0 && constellation >= 0 {
		if c, err := t2.CodingOf(&l1.PLP{FECType: 1, CodeRate: uint8(at), Constellation: uint8(constellation)}); err == nil {
			return new(t2.Reference(c)), fmt.Sprint(c.Constellation, " ", c.Code.Rate())
		}
	}
	if at := slices.Index(ratesT, rate); standard == driver.DVBT && at >= 0 && constellation >= 0 && modulation != qam256 {
		p := dvbt.Parameters{Constellation: bicm.Constellation(constellation), Rates: [2]dvbt.CodeRate{dvbt.CodeRate(at)}}
		return new(demod.Reference(p, dvbt.High)), fmt.Sprint(p.Constellation, " ", p.Rates[dvbt.High])
	}
	return nil, ""
}

// errorRate follows a pair of the driver's counters, which only grow.
type errorRate struct {
	wrong, bits int64
	started     bool
	rate        float64
	known       bool
}

func (e *errorRate) update(wrongCount, bitCount *property) {
	wrongScale, wrong := wrongCount.statistic()
	bitScale, bits := bitCount.statistic()
	if wrongScale != scaleCounter || bitScale != scaleCounter {
		return
	}
	if e.started && bits > e.bits && wrong >= e.wrong {
		e.rate, e.known = min(float64(wrong-e.wrong)/float64(bits-e.bits), 1), true
	}
	e.wrong, e.bits, e.started = wrong, bits, true
}

// meter measures one tuning.
type meter struct{ channel, inner errorRate }

// measure returns the mode and the figures. Drivers give decibels, a scale of their own, or nothing.
func (m *meter) measure(a *adapter, t driver.Tuning, locked bool) driver.Status {
	s := driver.Status{Tuning: t}
	var reference *phy.Reference
	if locked {
		reference = a.describe(&s)
	}
	found, _ := get(a, dtvStrength, dtvCN, dtvChannelWrong, dtvChannelBits, dtvInnerWrong, dtvInnerBits) // a failure leaves them empty
	scale, level := found[dtvStrength].statistic()
	if s.HasLevel = scale == scaleDecibel; s.HasLevel {
		s.Level = float64(level) / 1000
		s.SSI = cmp.Or(reference, &middling).SSI(s.Level)
	} else {
		s.SSI = a.percent(found[dtvStrength], readStrength)
	}
	if !locked {
		return s
	}
	m.channel.update(found[dtvChannelWrong], found[dtvChannelBits])
	m.inner.update(found[dtvInnerWrong], found[dtvInnerBits])
	s.ChannelBER, s.InnerBER, s.HasBER = m.channel.rate, m.inner.rate, m.inner.known
	if scale, cn := found[dtvCN].statistic(); scale == scaleDecibel {
		s.CN = float64(cn) / 1000
		s.SQI = cmp.Or(reference, &middling).SQI(s.CN, s.InnerBER)
	} else {
		s.SQI = a.percent(found[dtvCN], readSNR)
	}
	return s
}

// middling stands in for a mode that the driver does not tell.
var middling = demod.Reference(dvbt.Parameters{Constellation: bicm.QAM64, Rates: [2]dvbt.CodeRate{dvbt.Rate2_3}}, dvbt.High)

// percent reads a relative statistic, or else the request of API version 3 that it replaced.
func (a *adapter) percent(p *property, older uintptr) int {
	scale, value := p.statistic()
	if scale != scaleRelative {
		var old uint16
		if a.control(older, unsafe.Pointer(&old)) != nil {
			return 0
		}
		value = int64(old)
	}
	return int(min(max(value, 0), math.MaxUint16) * 100 / math.MaxUint16)
}
