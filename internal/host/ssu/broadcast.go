package ssu

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"slices"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/dsmcc"
)

// The range of a [Broadcast]'s bit rate.
const (
	MinBitRate = 100_000
	MaxBitRate = 50_000_000
)

const (
	pidPMT, pidCarousel, pidUNT, pidPCR = 0x100, 0x101, 0x102, 0x103

	carouselTag = 0x51
	dataService = 0x0c
	moduleSize  = 16 << 20
	messagePart = 250 // bytes of text in a descriptor
)

// Broadcast is a transport stream that carries a package in a standard update carousel
// (TS 102 006, 8), with the PAT, PMT, SDT and NIT that lead to it.
type Broadcast struct {
	Service si.Triplet
	BitRate int // of the whole stream
	Turns   int // of the carousel; at least one
	// Enhanced announces it in a UNT, which repeats the package's notices.
	Enhanced bool
	// Notices replace those in the UNT. Schedule and Serials, if there are any, narrow it.
	Notices  map[string]string
	Schedule []si.UpdateSchedule
	Serials  []string
}

// table is the sections that are sent together on a PID.
type table struct {
	pid      uint16
	sections [][]byte
}

// draft writes tables and descriptors, and keeps their errors.
type draft struct{ err error }

func (d *draft) loop(descriptors ...si.Known) si.Descriptors {
	l, err := si.Loop(descriptors...)
	d.err = errors.Join(d.err, err)
	return l
}

func (d *draft) table(pid uint16, t interface{ Sections() ([][]byte, error) }) table {
	sections, err := t.Sections()
	d.err = errors.Join(d.err, err)
	return table{pid, sections}
}

func (d *draft) message(m dsmcc.Message) []byte {
	section, err := m.Section()
	d.err = errors.Join(d.err, err)
	return section
}

// Write sends a package. Its signed header is the first module, and is repeated with the control
// messages, so that a receiver can refuse it without fetching the image.
func (b Broadcast) Write(w io.Writer, pkg []byte) error {
	h, err := readHeader(bytes.NewReader(pkg))
	switch {
	case err != nil:
		return err
	case b.BitRate < MinBitRate || b.BitRate > MaxBitRate:
		return fmt.Errorf("a bit rate of %d is not from %d to %d", b.BitRate, MinBitRate, MaxBitRate)
	case b.Service.SID == 0:
		return errors.New("a service's id is not 0")
	}
	head := h.bytes()
	version := uint8(crc32.ChecksumIEEE(head)) // so that another package is another version
	group := 1<<31 | uint32(h.Version&0x3fff)<<16 | 2
	compatibility := si.Compatibility{
		{Type: si.CompatibleHardware, OUI: h.OUI, Model: h.Model.Model, Version: h.Hardware},
		{Type: si.CompatibleSoftware, OUI: h.OUI, Model: h.Model.Model, Version: h.Version},
	}
	var d draft
	server, info := dsmcc.Server{Transaction: group &^ 0xffff}, dsmcc.Info{Transaction: group, Download: group}
	d.err = server.SetGroups(dsmcc.Group{ID: group, Size: uint32(len(pkg)), Compatibility: compatibility})
	var modules [][][]byte
	for i, data := range slices.AppendSeq([][]byte{head}, slices.Chunk(pkg[len(head):], moduleSize)) {
		sections, err := info.Add(dsmcc.Module{ID: uint16(group)<<8 | uint16(i), Version: version}, data)
		modules, d.err = append(modules, sections), errors.Join(d.err, err)
	}
	control := append([][]byte{d.message(server), d.message(info)}, modules[0]...)
	tables := b.tables(&d, h.Manifest, compatibility, version&0x1f)
	if d.err != nil {
		return d.err
	}
	return b.play(w, tables, control, slices.Concat(modules[1:]...))
}

func (b Broadcast) tables(d *draft, m Manifest, compatibility si.Compatibility, version uint8) []table {
	s, name := b.Service, text.Field("Software update")
	announce := func(profile uint8) si.Known {
		return &si.UpdateStream{Makers: []si.UpdateMaker{{OUI: m.OUI, Type: profile, Versioned: true, Version: version}}}
	}
	tag := new(si.ComponentTag(carouselTag))
	streams := []si.Stream{{Type: dsmcc.StreamCarousel, PID: pidCarousel, Descriptors: d.loop(tag, announce(si.UpdateSimple))}}
	var tables []table
	if b.Enhanced {
		const privateSections = 0x05
		streams[0].Descriptors = d.loop(tag)
		streams = append(streams, si.Stream{Type: privateSections, PID: pidUNT, Descriptors: d.loop(announce(si.UpdateEnhanced))})
		devices := []si.UpdateDevices{{Compatibility: compatibility, Platforms: []si.UpdatePlatform{b.platform(d, m)}}}
		tables = append(tables, d.table(pidUNT, si.UNT{Action: actionUpdate, OUI: m.OUI, Version: version, Order: 0xff, Devices: devices}))
	}
	link := &si.UpdateLink{Service: s, Type: si.LinkUpdate, OUIs: []uint32{m.OUI}}
	return append([]table{
		d.table(si.PIDPAT, si.PAT{TransportStreamID: s.TSID, Programmes: []si.Programme{{PID: si.PIDNIT}, {ServiceID: s.SID, PID: pidPMT}}}),
		d.table(pidPMT, si.PMT{ServiceID: s.SID, Version: version, PCRPID: pidPCR, Streams: streams}),
		d.table(si.PIDNIT, si.NIT{
			NetworkID: s.ONID, Descriptors: d.loop(&si.NetworkName{Name: name}, link),
			Transports: []si.Transport{{TransportStreamID: s.TSID, OriginalNetworkID: s.ONID}},
		}),
		d.table(si.PIDSDT, si.SDT{TransportStreamID: s.TSID, OriginalNetworkID: s.ONID, Services: []si.Service{
			{ID: s.SID, Descriptors: d.loop(&si.ServiceInfo{Type: dataService, Name: name})},
		}}),
	}, tables...)
}

func (b Broadcast) platform(d *draft, m Manifest) si.UpdatePlatform {
	var targets []si.Known
	for _, serial := range b.Serials {
		targets = append(targets, new(si.TargetSerial(serial)))
	}
	operations := []si.Known{new(si.UpdateLocation(carouselTag))}
	for _, window := range b.Schedule {
		operations = append(operations, &window)
	}
	notices := b.Notices
	if notices == nil {
		notices = m.Notices
	}
	for _, language := range slices.Sorted(maps.Keys(notices)) {
		parts := text.Charset(0).Split(notices[language], messagePart)
		for i, part := range parts {
			operations = append(operations, &si.UpdateMessage{Number: uint8(i), Last: uint8(len(parts) - 1), Language: language, Text: part})
		}
	}
	return si.UpdatePlatform{Targets: d.loop(targets...), Operations: d.loop(operations...)}
}

// play interleaves the carousel with the clock and the tables, at a constant rate.
func (b Broadcast) play(w io.Writer, tables []table, control, blocks [][]byte) error {
	perSecond := b.BitRate / (8 * ts.PacketSize)
	carousel := ts.Packetiser{PID: pidCarousel}
	writers := map[uint16]*ts.Packetiser{}
	var sent, nextTables, nextControl int
	var out, waiting, data []byte
	emit := func(packet []byte) {
		if sent%max(perSecond/25, 6) == 0 { // each 40 ms, or at the lowest rate 90
			var p ts.Packet
			p.Fill(ts.Header{PID: pidPCR, HasPCR: true, PCR: int64(float64(sent) * 8 * ts.PacketSize * ts.ClockRate / float64(b.BitRate))}, nil)
			out, sent = append(out, p[:]...), sent+1
		}
		out, sent = append(out, packet...), sent+1
	}
	for n := range len(blocks) * cmp.Or(max(b.Turns, 0), 1) {
		if data, out = data[:0], out[:0]; n%len(blocks) == 0 || sent >= nextControl {
			data, nextControl = carousel.AppendSections(data, control...), sent+2*perSecond
		}
		data = carousel.AppendSections(data, blocks[n%len(blocks)])
		for packet := range slices.Chunk(data, ts.PacketSize) {
			if sent >= nextTables {
				waiting, nextTables = waiting[:0], sent+perSecond*2/5
				for _, t := range tables {
					if writers[t.pid] == nil {
						writers[t.pid] = &ts.Packetiser{PID: t.pid}
					}
					waiting = writers[t.pid].AppendSections(waiting, t.sections...)
				}
				for p := range slices.Chunk(waiting, ts.PacketSize) {
					emit(p)
				}
			}
			emit(packet)
		}
		if _, err := w.Write(out); err != nil {
			return err
		}
	}
	return nil
}
