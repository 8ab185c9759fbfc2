package airfile

import (
	"fmt"
	"strings"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/internal/sim/air"
)

// physical reads the keys of the physical layer.
func (t *table) physical(m *multiplex) {
	keys := append(t.impairments(&m.channel), "clock_ppm", "inverted")
	m.channel.ClockPPM = t.quantity("clock_ppm", 0, -1000, 1000, unit{"ppm", 1})
	m.channel.Invert, m.channel.Seed = t.flag("inverted", false), t.seed
	switch {
	case m.samples != nil:
		t.refuse("is already in the samples", append(keys, "cn", "errors")...)
	case m.physical:
		t.refuse("is for packet level; on the physical layer, lower the C/N", "errors")
		m.channel.Rate = t.quantity("sample_rate", 0, 1e6, 64e6, rates...)
	default:
		t.refuse("needs physical = true", keys...)
		return
	}
	var err error
	if m.waveform, err = m.transmission(); t.check(t.at("physical"), err) && m.samples == nil && m.waveform.SampleRate() > 0 {
		t.check(t.at("physical"), m.channel.Validate(m.waveform))
	}
}

// impairments reads a key for each, and returns the keys. A value is as for aerial modulate, or a
// list of such.
func (t *table) impairments(c *air.Channel) (keys []string) {
	for _, i := range air.Impairments() {
		key := strings.ReplaceAll(i.Name, "-", "_")
		if key == "echo" {
			key = "echoes"
		}
		for _, n := range t.tables(key, 64) {
			if v, ok := n.number(); ok {
				t.check(n, i.Apply(c, decimal(v)))
			} else {
				t.check(n, i.Apply(c, t.textOf(n)))
			}
		}
		keys = append(keys, key)
	}
	return keys
}

func (m *multiplex) transmission() (air.Waveform, error) {
	switch m.standard {
	case driver.DVBT:
		return air.ParseWaveform(fmt.Sprintf("t:fft=8k,gi=1/16,rate=3/4,qam=%d,bw=%d", m.qam, m.bandwidth/driver.MHz))
	case driver.DVBC:
		return air.ParseWaveform(fmt.Sprintf("c:qam=%d,symbol-rate=%d", m.qam, m.symbolRate))
	}
	if len(m.mode.PLPs()) == 0 || m.samples != nil {
		return m.mode, nil // its mistake is known, or it is not sent
	}
	mode, err := m.mode.Shared([]uint8{m.plp})
	if err == nil {
		_, err = bitRateOf(mode, m.plp)
	}
	return mode, err
}

// bitRateOf returns the rate of the stream in one of a mode's data PLPs.
func bitRateOf(mode air.Mode, plp uint8) (float64, error) {
	for _, p := range mode.PLPs() {
		if p.ID == plp && !p.Common {
			return p.BitRate, nil
		}
	}
	return 0, fmt.Errorf("the mode has no data PLP %d", plp)
}
