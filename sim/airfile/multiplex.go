package airfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/file"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/internal/sim/headend"
	"github.com/aerial/aerial/phy/iq"
)

// Each service has a block of PIDs by its place in the file, so that it keeps them as others
// come and go. The blocks are smaller where there are many.
const (
	firstPID, emmPID     = 0x100, 0xf0
	pidBlock, smallBlock = 16, 4
)

// multiplex is a transport stream, and how it reaches the aerial. It never changes.
type multiplex struct {
	common
	node         *node
	network      *network // as it was when this was read
	name         string
	on           bool
	tsid         uint16
	plp          uint8
	mode         air.Mode     // of DVB-T2
	waveform     air.Waveform // of any standard, through the physical layer
	channel      air.Channel
	transmitters []transmitter // none unless it is on

	listing  *listing // nil if no NIT lists it
	services map[uint16]*node

	plan       *headend.Plan // nil for a recording
	tables     []headend.Table
	clockError time.Duration

	recording string
	samples   *file.SampleOptions // nil unless the recording is of samples
}

type transmitter struct {
	frequency driver.Frequency
	level     float64
	cn        float64 // the most that it has, whatever the level
	errors    float64 // the least share of packets that are damaged
}

// listing is what NITs say of a multiplex.
type listing struct {
	stream      si.StreamID
	delivery    []si.Known
	services    []listed
	descriptors si.Descriptors
}

func (m *multiplex) tuning(f driver.Frequency) driver.Tuning {
	t := driver.Tuning{Standard: m.standard, Frequency: f, Bandwidth: m.bandwidth, PLP: m.plp, HasPLP: m.standard == driver.DVBT2}
	if m.standard == driver.DVBC {
		t.SymbolRate, t.QAM = m.symbolRate, m.qam
	}
	return t
}

// multiplex reads one that may replace an earlier state of itself.
func (r *reader) multiplex(n *node, own *network, earlier *multiplex, at time.Time) *multiplex {
	t, mistakes := r.table(n), len(r.mistakes)
	t.get("network")
	m := &multiplex{node: n, network: own, common: t.common(own.common), name: t.text("name", ""), on: t.flag("on", true)}
	m.tsid, m.plp = t.id("tsid", 0), integer[uint8](t, "plp", 0, 0, 255)
	t.modulation(m)
	m.transmitters = []transmitter{t.transmitter(m.level)}
	var translators []driver.Frequency
	t.each("translator", 60, func(translator *table) {
		tx := translator.transmitter(translator.level(m.level))
		if translator.flag("listed", true) {
			translators = append(translators, tx.frequency)
		}
		if translator.flag("on", true) {
			m.transmitters = append(m.transmitters, tx)
		}
	})
	l := &listing{stream: si.StreamID{ONID: m.onid, TSID: m.tsid}, descriptors: t.descriptors("nit_descriptors")}
	if announced := t.megahertz("nit_frequency", m.transmitters[0].frequency, 0, 9999); t.flag("nit_delivery", true) {
		l.delivery = m.delivery(announced, translators)
	}

	var description headend.Multiplex
	if t.get("recording"); t.has("recording") {
		t.recording(m)
	} else {
		t.require("tsid")
		description = t.generated(m, l)
	}
	t.physical(m)
	if t.flag("in_nit", t.has("tsid")) && m.on {
		if m.listing = l; reflect.DeepEqual(l, earlier.listing) {
			m.listing = earlier.listing // so its NITs are not written again
		}
	}
	if !m.on {
		m.transmitters = nil
	}
	if t.done(); m.recording == "" && len(r.mistakes) == mistakes && r.afford(n, 0) {
		var err error
		m.plan, err = headend.NewPlan(description, earlier.plan, at)
		if wrong, ok := errors.AsType[*headend.ServiceError](err); ok {
			n = m.services[wrong.ID]
		}
		r.check(n, err)
	}
	return m
}

func (t *table) transmitter(level float64) transmitter {
	t.require("frequency")
	return transmitter{
		frequency: t.megahertz("frequency", 0, 40, 1300), level: level,
		cn: t.quantity("cn", bestCN, -20, 100, decibels...), errors: t.quantity("errors", 0, 0, 1, unit{"(a share)", 1}, unit{"%", 0.01}),
	}
}

// modulation settles the mode, the bandwidth and the bit rate.
func (t *table) modulation(m *multiplex) {
	capacity := 0.0
	switch m.standard {
	case driver.DVBT2:
		t.refuse("is for DVB-C; in DVB-T2 the mode has it", "qam", "symbol_rate")
		var err error
		name := cmp.Or(m.modeName, "t2:bw="+decimal(float64(cmp.Or(m.bandwidth, 8*driver.MHz))/1e6))
		if m.mode, err = t.mode(t.node, name); !t.check(t.at("bandwidth"), err) || m.mode.Bandwidth == 0 {
			return
		}
		own := driver.Frequency(math.Round(1e6 * float64(m.mode.Bandwidth)))
		if m.bandwidth != 0 && m.bandwidth != own {
			t.fail(t.at("mode"), "is %v wide, but the bandwidth is %v", own, m.bandwidth)
		}
		m.bandwidth, capacity = own, m.mode.BitRate()
	default:
		t.refuse("is for DVB-T2", "mode", "plp")
		if m.bandwidth = cmp.Or(m.bandwidth, 8*driver.MHz); m.standard == driver.DVBT && (m.qam != 16 && m.qam != 64 || bandwidthCode(m.bandwidth) > 3) {
			t.fail(t.at("standard"), "DVB-T has 16- or 64-QAM, in 5 to 8 MHz")
		}
		capacity = m.capacity()
	}
	if m.bitRate == 0 || m.physical {
		m.bitRate = capacity
	}
}

func (t *table) recording(m *multiplex) {
	t.refuse("a recording has its own", "service", "section", "cat_descriptors", "clock_error", "version")
	n := t.at("recording")
	if m.recording = filepath.FromSlash(t.textOf(n)); !filepath.IsAbs(m.recording) {
		m.recording = filepath.Join(t.dir, m.recording)
	}
	o := file.SampleOptions{Rate: t.quantity("sample_rate", 0, 1e6, 64e6, rates...)}
	if name := t.text("format", ""); t.has("format") {
		var err error
		o.Format, err = iq.ParseFormat(name)
		t.check(t.at("format"), err)
	}
	info, err := os.Stat(m.recording)
	if err == nil && (!info.Mode().IsRegular() || info.Size() == 0) {
		err = fmt.Errorf("%s is empty, or not a plain file", m.recording)
	}
	if !t.check(n, err) {
		return
	}
	samples, err := file.OpenSamples(m.recording, o)
	if errors.Is(err, file.ErrNoFormat) {
		t.refuse("needs a format", "sample_rate")
	} else if t.check(n, err) {
		m.samples, m.physical = &file.SampleOptions{Format: samples.Format, Rate: samples.Rate}, true
		t.check(n, samples.Close())
	}
}

func (t *table) generated(m *multiplex, l *listing) headend.Multiplex {
	d := headend.Multiplex{
		Network: headend.Network{Charset: m.charset, LocalTimes: m.localTimes}, NoNIT: true,
		OriginalNetworkID: m.onid, TransportStreamID: m.tsid, ScheduleDays: m.days, Version: t.version("version"),
	}
	m.clockError = t.duration("clock_error", 0, -longest, longest)
	m.services = map[uint16]*node{}
	pid, block := firstPID, pidBlock
	if firstPID+pidBlock*len(t.node.fields["service"].list()) > ts.NullPID {
		block = smallBlock
	}
	var systems []uint16
	t.each("service", maxServices, func(service *table) {
		s, listed := service.service(&m.common, pid, block)
		if pid += block; !service.flag("on", true) {
			return
		}
		if first := m.services[s.ID]; first != nil && service.has("id") {
			t.fail(service.at("id"), "the service on line %d has this id too", first.line)
		}
		m.services[s.ID], d.Services, l.services = service.node, append(d.Services, s), append(l.services, listed)
		systems = append(systems, service.caSystems()...)
	})
	slices.Sort(systems)
	for _, system := range slices.Compact(systems) {
		d.CAT = append(d.CAT, t.loop("service", &si.CA{System: system, PID: emmPID})...)
	}
	d.CAT = append(d.CAT, t.descriptors("cat_descriptors")...)
	t.each("section", 10_000, func(section *table) { m.tables = append(m.tables, section.section()) })
	return d
}

// section reads one that the other keys cannot describe.
func (t *table) section() headend.Table {
	t.require("pid")
	sent := headend.Table{PID: integer[uint16](t, "pid", 0, 0, ts.NullPID-1), Every: t.interval("every", time.Second)}
	if raw := t.get("hex"); raw != nil {
		t.refuse("give hex, or table and body", "table", "body")
		if sent.Sections = [][]byte{t.bytesOf(raw)}; len(sent.Sections[0]) > ts.MaxSection {
			t.fail(raw, "a section has at most %d bytes", ts.MaxSection)
		}
		return sent
	}
	t.require("table")
	s := si.Section{
		Table: integer[si.TableID](t, "table", 0, 0, 0xfe), Long: true, Extension: t.id("extension", 0),
		Version: t.version("version"), Number: integer[uint8](t, "number", 0, 0, 0xff), Body: t.bytesOf(t.get("body")),
	}
	s.Last = integer(t, "last", s.Number, 0, 0xff)
	p, err := s.Bytes()
	t.check(t.at("body"), err)
	sent.Sections = [][]byte{p}
	return sent
}
