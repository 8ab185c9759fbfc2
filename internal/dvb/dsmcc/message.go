package dsmcc

import (
	"bytes"
	"fmt"

	"github.com/aerial/aerial/dvb/si"
)

// The tables, and the types of the streams that carry them.
const (
	TableControl si.TableID = 0x3b
	TableData    si.TableID = 0x3c
	TableEvents  si.TableID = 0x3d

	StreamCarousel si.StreamType = 0x0b
	StreamEvents   si.StreamType = 0x0c
	StreamAny      si.StreamType = 0x0d
)

// BlockSize is the most of a module that a section holds.
const BlockSize = 4066

const (
	downloadProtocol = 0x1103 // protocolDiscriminator and dsmccType
	messageInfo      = 0x1002
	messageBlock     = 0x1003
	messageServer    = 0x1006
	serverIDSize     = 20
	maxBlocks        = 1 << 16
)

// Message is a [Server], an [Info] or a [Block].
type Message interface {
	// Section writes it.
	Section() ([]byte, error)
}

// Server is the DownloadServerInitiate message (DSI), the root of a carousel.
type Server struct {
	Transaction uint32
	// Private is the groups of a data carousel, or the root of an object carousel.
	Private []byte
}

// Info is the DownloadInfoIndication message (DII), which lists a group of modules.
type Info struct {
	Transaction, Download uint32
	BlockSize             uint16
	Modules               []Module
}

// Module is an entry of an [Info].
type Module struct {
	ID      uint16
	Size    uint32
	Version uint8
	Info    []byte
}

// Block is the DownloadDataBlock message (DDB), a piece of a module.
type Block struct {
	Download uint32
	Module   uint16
	Version  uint8
	Number   uint16
	Last     uint16 // the module's last block; it is only written
	Data     []byte
}

// Parse reads a download message, which shares the section's memory.
func Parse(s si.Section) (Message, error) {
	// The other form has a checksum in place of the CRC, and DVB does not use it.
	if !s.Long || s.Table != TableControl && s.Table != TableData {
		return nil, si.ErrWrongKind
	}
	r := newReader(s.Body)
	protocol, kind, id, _, adaptation := r.u16(), r.u16(), r.u32(), r.u8(), r.u8()
	r = r.part(2)
	r.take(uint32(adaptation))
	var m Message
	switch {
	case protocol != downloadProtocol:
	case kind == messageServer:
		r.take(serverIDSize)
		r.counted(2) // compatibility
		m = Server{id, r.counted(2)}
	case kind == messageInfo:
		info := Info{Transaction: id, Download: r.u32(), BlockSize: r.u16()}
		r.take(10) // flow control, which a broadcast has not
		r.counted(2)
		r.each(2, func() { info.Modules = append(info.Modules, Module{r.u16(), r.u32(), r.u8(), r.counted(1)}) })
		m = info
	case kind == messageBlock:
		b := Block{Download: id, Module: r.u16(), Version: r.u8()}
		r.u8()
		b.Number = r.u16()
		b.Data = r.p
		m = b
	}
	if m == nil || !r.ok() {
		return nil, fmt.Errorf("message 0x%04X: %w", kind, ErrMalformed)
	}
	return m, nil
}

func section(s si.Section, kind uint16, id uint32, body []byte) ([]byte, error) {
	s.Long, s.Body = true, fields{}.u16(downloadProtocol).u16(kind).u32(id).u8(0xff, 0).counted(2, body)
	return s.Bytes()
}

// Section writes the message.
func (m Server) Section() ([]byte, error) {
	body := fields(bytes.Repeat([]byte{0xff}, serverIDSize)).u16(0).counted(2, m.Private)
	return section(si.Section{Table: TableControl, Extension: uint16(m.Transaction)}, messageServer, m.Transaction, body)
}

// Section writes the message.
func (m Info) Section() ([]byte, error) {
	body := fields{}.u32(m.Download).u16(m.BlockSize).u8(0, 0).u32(0).u32(0).u16(0).u16(uint16(len(m.Modules)))
	for _, module := range m.Modules {
		if len(module.Info) > 0xff {
			return nil, fmt.Errorf("module %d has %d bytes of information: %w", module.ID, len(module.Info), si.ErrRange)
		}
		body = body.u16(module.ID).u32(module.Size).u8(module.Version).counted(1, module.Info)
	}
	return section(si.Section{Table: TableControl, Extension: uint16(m.Transaction)}, messageInfo, m.Transaction, body.u16(0))
}

// Section writes the message.
func (m Block) Section() ([]byte, error) {
	s := si.Section{Table: TableData, Extension: m.Module, Version: m.Version & 0x1f, Number: uint8(m.Number), Last: uint8(min(m.Last, 0xff))}
	return section(s, messageBlock, m.Download, fields{}.u16(m.Module).u8(m.Version, 0xff).u16(m.Number).u8(m.Data...))
}

// Add lists a module, whose size it fills in, and returns the sections that carry its data.
func (m *Info) Add(module Module, data []byte) (sections [][]byte, err error) {
	if m.BlockSize == 0 {
		m.BlockSize = BlockSize
	}
	size := int(m.BlockSize)
	if limit := int(min(MaxModule, int64(size)*maxBlocks)); len(data) > limit {
		return nil, fmt.Errorf("a module of %d bytes is %w of %d", len(data), ErrLimit, limit)
	}
	for at := 0; at < len(data); at += size {
		s, err := Block{m.Download, module.ID, module.Version, uint16(at / size), uint16((len(data) - 1) / size), data[at:min(at+size, len(data))]}.Section()
		if err != nil {
			return nil, err
		}
		sections = append(sections, s)
	}
	module.Size = uint32(len(data))
	m.Modules = append(m.Modules, module)
	return sections, nil
}

// Group is an entry of a two-layer data carousel's [Server]. Its ID is the transaction of its [Info].
type Group struct {
	ID, Size      uint32
	Compatibility si.Compatibility
}

// Groups reads the GroupInfoIndication. Private data may follow each group or the last alone:
// the layout that accounts for every byte is taken.
func (m Server) Groups() ([]Group, error) {
	for _, afterEach := range []bool{true, false} {
		var groups []Group
		r := newReader(m.Private)
		r.each(2, func() {
			g := Group{ID: r.u32(), Size: r.u32()}
			g.Compatibility, _ = si.ParseCompatibility(r.counted(2)) // one maker's fault must not hide another's group
			if r.counted(2); afterEach {
				r.counted(2)
			}
			groups = append(groups, g)
		})
		if !afterEach {
			r.counted(2)
		}
		if r.ok() && len(r.p) == 0 {
			return groups, nil
		}
	}
	return nil, fmt.Errorf("the list of groups: %w", ErrMalformed)
}

// SetGroups writes what [Server.Groups] reads.
func (m *Server) SetGroups(groups ...Group) error {
	f := fields{}.u16(uint16(len(groups)))
	for _, g := range groups {
		compatibility, err := g.Compatibility.Bytes()
		if err != nil {
			return err
		}
		f = f.u32(g.ID).u32(g.Size).counted(2, compatibility).u16(0).u16(0)
	}
	m.Private = f
	return nil
}

// Event is a stream event that is to be acted on at once (TS 102 809, B.2.4).
type Event struct {
	ID      uint16
	Version uint8 // changes for each new firing
	Data    []byte
}

const (
	tagStreamEvent = 0x1a
	maxEventID     = 0x3fff // above it are the sections of timed events
	eventHead      = 10
)

// ParseEvent reads a section of "do it now" events. The result shares its memory.
func ParseEvent(s si.Section) (Event, error) {
	if s.Table != TableEvents || !s.Long || s.Extension > maxEventID {
		return Event{}, si.ErrWrongKind
	}
	for d := range si.Descriptors(s.Body).All() {
		if d.Tag == tagStreamEvent && len(d.Data) >= eventHead && newReader(d.Data).u16() == s.Extension {
			return Event{s.Extension, s.Version, d.Data[eventHead:]}, nil
		}
	}
	return Event{}, fmt.Errorf("event %d: %w", s.Extension, ErrMalformed)
}

// Section writes the event.
func (e Event) Section() ([]byte, error) {
	if e.ID > maxEventID {
		return nil, fmt.Errorf("event %d: %w", e.ID, si.ErrRange)
	}
	body, err := si.Loop(&si.Descriptor{Tag: tagStreamEvent, Data: fields{}.u16(e.ID).u32(0xfffffffe).u32(0).u8(e.Data...)})
	if err != nil {
		return nil, err
	}
	return si.Section{Table: TableEvents, Long: true, Extension: e.ID, Version: e.Version, Body: body}.Bytes()
}
