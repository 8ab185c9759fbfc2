package headend

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

const (
	firstPID  = 0x100
	pcrPeriod = 0.03 // seconds
	// decoderDelay is how long after its first packet is due a picture or a sound is presented.
	decoderDelay = 0.25
)

func (s Service) wrap(err error) error { return fmt.Errorf("service %d: %w", s.ID, err) }
func (e Event) wrap(err error) error   { return fmt.Errorf("event %d: %w", e.ID, err) }

// plan makes the feeds. At equal times the one made first goes first, so the PAT leads.
func (s *Source) plan(m *Multiplex) error {
	every := s.options.Intervals
	if min(every.PAT, every.PMT, every.SDT, every.NIT, every.EIT, every.TDT) < 0 {
		return errors.New("a table's interval is negative")
	}
	if s.options.Start.IsZero() {
		return errors.New("the start time is not set")
	}
	pat := si.PAT{TransportStreamID: m.TransportStreamID, Programmes: []si.Programme{{PID: si.PIDNIT}}}
	pid, taken := firstPID, map[uint16]bool{0: true}
	for _, service := range m.Services {
		if taken[service.ID] {
			return service.wrap(errors.New("its id is 0 or another's"))
		}
		taken[service.ID] = true
		pat.Programmes = append(pat.Programmes, si.Programme{ServiceID: service.ID, PID: uint16(pid)})
		if pid += 1 + len(service.Components); pid > ts.NullPID {
			return service.wrap(errors.New("no PIDs are left"))
		}
	}
	if err := s.repeat(si.PIDPAT, cmp.Or(every.PAT, 100*time.Millisecond), pat); err != nil {
		return err
	}
	for i, service := range m.Services {
		if err := s.planService(service, pat.Programmes[1+i].PID); err != nil {
			return service.wrap(err)
		}
	}
	sdt, sdtErr := m.sdt()
	nit, nitErr := m.nit()
	if err := cmp.Or(sdtErr, nitErr); err != nil {
		return err
	}
	return cmp.Or(
		s.repeat(si.PIDSDT, cmp.Or(every.SDT, time.Second), sdt),
		s.repeat(si.PIDNIT, cmp.Or(every.NIT, 5*time.Second), nit),
		s.planGuide(m, cmp.Or(every.EIT, time.Second)),
		s.planTime(m.Network, cmp.Or(every.TDT, 5*time.Second)))
}

func sectionsOf(tables ...table) (all [][]byte, err error) {
	for _, t := range tables {
		sections, err := t.Sections()
		if err != nil {
			return nil, err
		}
		all = append(all, sections...)
	}
	return all, nil
}

// addTables adds a feed of sections that take at most size bytes.
func (s *Source) addTables(pid uint16, every time.Duration, size int, sections func(now time.Time) [][]byte) {
	const room = ts.PacketSize - 5 // after the header and a pointer
	w := ts.Packetiser{PID: pid}
	s.add(feed{period: every.Seconds(), packets: (size + room - 1) / room, hurry: true,
		batch: func(dst []byte, _ int, now float64) []byte {
			return w.AppendSections(dst, sections(s.timeAt(now))...)
		}})
}

func totalSize(sections [][]byte) (size int) {
	for _, section := range sections {
		size += len(section)
	}
	return size
}

// repeat adds a table that never changes.
func (s *Source) repeat(pid uint16, every time.Duration, t table) error {
	sections, err := sectionsOf(t)
	if err == nil {
		s.addTables(pid, every, totalSize(sections), func(time.Time) [][]byte { return sections })
	}
	return err
}

func (s *Source) planService(service Service, pmtPID uint16) error {
	pmt := si.PMT{ServiceID: service.ID, PCRPID: ts.NullPID}
	for i, c := range service.Components {
		stream, err := c.stream(pmtPID + 1 + uint16(i))
		if err != nil {
			return err
		}
		pmt.Streams = append(pmt.Streams, stream)
		if _, ok := contents[c.Type]; ok && pmt.PCRPID == ts.NullPID {
			pmt.PCRPID = stream.PID
		}
	}
	err := s.repeat(pmtPID, cmp.Or(s.options.Intervals.PMT, 100*time.Millisecond), pmt)
	for _, stream := range pmt.Streams {
		if makeContent, ok := contents[stream.Type]; ok {
			s.addContent(stream.PID, makeContent(), stream.PID == pmt.PCRPID)
		}
	}
	return err
}

func (s *Source) addContent(pid uint16, c content, withPCR bool) {
	var pes []byte
	w := ts.Packetiser{PID: pid}
	batch := func(dst []byte, number int, _ float64) []byte {
		pts := math.Round((float64(number)*c.period + decoderDelay) * ts.PTSRate)
		pes = ts.AppendPES(pes[:0], c.streamID, int64(pts), c.unit)
		return w.AppendPES(dst, pes, true)
	}
	packets := len(batch(nil, 0, 0)) / ts.PacketSize
	w.Counter = 0
	media := s.add(feed{period: c.period, packets: packets, batch: batch})
	if !withPCR {
		return
	}
	s.add(feed{period: pcrPeriod, packets: 1, batch: func(dst []byte, _ int, now float64) []byte {
		// With no payload, it repeats the counter of the last packet that was let out.
		var p ts.Packet
		counter := w.Counter - 1 - uint8(len(media.left)/ts.PacketSize)
		p.Fill(ts.Header{PID: pid, Counter: counter, HasPCR: true, PCR: int64(math.Round(now * ts.ClockRate))}, nil)
		return append(dst, p[:]...)
	}})
}

func (s *Source) planGuide(m *Multiplex, every time.Duration) error {
	var guides []*guide
	total := 0
	for _, service := range m.Services {
		g, size, err := m.newGuide(service)
		if err != nil {
			return service.wrap(err)
		}
		if size > 0 {
			guides, total = append(guides, g), total+size
		}
	}
	if total > 0 {
		s.addTables(si.PIDEIT, every, total, func(now time.Time) [][]byte {
			tables := make([]table, 2*len(guides))
			for i, g := range guides { // a service's two sections are kept apart
				tables[i], tables[len(guides)+i] = g.tables(now)
			}
			sections, _ := sectionsOf(tables...) // newGuide has written every event once
			return sections
		})
	}
	return nil
}

func (s *Source) planTime(n Network, every time.Duration) error {
	offsets, err := si.Loop(&n.LocalTimes)
	write := func(now time.Time) ([][]byte, error) {
		if len(n.LocalTimes) == 0 {
			return sectionsOf(si.TDT{UTC: now})
		}
		return sectionsOf(si.TDT{UTC: now}, si.TOT{UTC: now, Descriptors: offsets})
	}
	latest, startErr := write(s.options.Start)
	if err := cmp.Or(err, startErr); err != nil {
		return err
	}
	s.addTables(si.PIDTDT, every, totalSize(latest), func(now time.Time) [][]byte {
		if sections, err := write(now); err == nil { // the clock stops at the last date that can be sent
			latest = sections
		}
		return latest
	})
	return nil
}
