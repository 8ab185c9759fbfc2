package si

import (
	"time"

	"github.com/aerial/aerial/dvb/text"
)

// The signalling of system software updates (TS 102 006).
const (
	TableUNT TableID = 0x4b

	// LinkUpdate is the type of a [Linkage] to a service that carries updates.
	LinkUpdate = 0x09
	// OUIDVB stands for any maker.
	OUIDVB = 0x00015a

	// UpdateSimple is the type of a stream that carries an update carousel.
	UpdateSimple = 1
	// UpdateEnhanced is the type of one that carries a UNT.
	UpdateEnhanced = 2
)

// UpdateLink is a [Linkage] of type [LinkUpdate] (TS 102 006, 6.1). Check Type after reading one.
type UpdateLink struct {
	Service Triplet
	Type    uint8
	OUIs    []uint32
}

func (*UpdateLink) kind() kind { return kind{tag: 0x4a} }
func (d *UpdateLink) code(c *coder) {
	field(c, 16, &d.Service.TSID)
	field(c, 16, &d.Service.ONID)
	field(c, 16, &d.Service.SID)
	if field(c, 8, &d.Type); d.Type != LinkUpdate {
		return
	}
	c.sized(8, func() {
		list(c, &d.OUIs, func(oui *uint32) {
			field(c, 24, oui)
			c.sized(8, func() {}) // the maker's selector
		})
	})
}

// UpdateStream is a [DataBroadcastID] with the id [BroadcastUpdate] (TS 102 006, 7.1). One with
// another id has no Makers.
type UpdateStream struct{ Makers []UpdateMaker }

// UpdateMaker is an entry of [UpdateStream].
type UpdateMaker struct {
	OUI       uint32
	Type      uint8
	Versioned bool // Version changes when the content does
	Version   uint8
}

func (*UpdateStream) kind() kind { return kind{tag: 0x66} }
func (d *UpdateStream) code(c *coder) {
	if c.bits(16, BroadcastUpdate) != BroadcastUpdate {
		return
	}
	c.sized(8, func() {
		list(c, &d.Makers, func(m *UpdateMaker) {
			field(c, 24, &m.OUI)
			c.reserved(4)
			field(c, 4, &m.Type)
			c.reserved(2)
			c.flag(&m.Versioned)
			field(c, 5, &m.Version)
			c.sized(8, func() {})
		})
	})
}

// Compatibility is DSM-CC's compatibility descriptor: the devices that something is for.
type Compatibility []Compatible

// The types of a [Compatible].
const (
	CompatibleHardware = 1
	CompatibleSoftware = 2
)

// Compatible is an entry of [Compatibility].
type Compatible struct {
	Type           uint8
	OUI            uint32 // 0 if the maker is named in some other way
	Model, Version uint16
}

func (d *Compatibility) code(c *coder) {
	if c.writing && len(*d) == 0 || !c.writing && !c.more() {
		return
	}
	c.bits(16, uint64(len(*d)))
	list(c, d, func(e *Compatible) {
		field(c, 8, &e.Type)
		c.sized(8, func() {
			if e.Type == 0 { // padding
				return
			}
			isOUI := c.bits(8, 1) == 1
			if field(c, 24, &e.OUI); !isOUI {
				set(c, &e.OUI, 0)
			}
			field(c, 16, &e.Model)
			field(c, 16, &e.Version)
			c.bits(8, 0) // sub-descriptors
		})
	})
}

// ParseCompatibility reads what follows the descriptor's length.
func ParseCompatibility(p []byte) (Compatibility, error) {
	var d Compatibility
	c := coder{buf: p}
	d.code(&c)
	return d, c.err
}

// Bytes writes what [ParseCompatibility] reads.
func (d Compatibility) Bytes() ([]byte, error) {
	c := coder{writing: true}
	d.code(&c)
	return c.buf, c.err
}

// UNT is one maker's update notification table (TS 102 006, 9.4). Descriptor tags below 0x40 have
// meanings of their own in its loops.
type UNT struct {
	Action      uint8 // 1: a software update
	OUI         uint32
	Version     uint8
	Order       uint8
	Descriptors Descriptors // in force where a platform's own do not replace them
	Devices     []UpdateDevices
}

// UpdateDevices is what a [UNT] says to one kind of device.
type UpdateDevices struct {
	Compatibility Compatibility
	Platforms     []UpdatePlatform
}

// UpdatePlatform says which of those devices are meant, all if Targets is empty, and what they are to do.
type UpdatePlatform struct{ Targets, Operations Descriptors }

func (t *UNT) code(c *coder) {
	field(c, 24, &t.OUI)
	field(c, 8, &t.Order)
	c.descriptors(&t.Descriptors)
	list(c, &t.Devices, func(d *UpdateDevices) {
		c.sized(16, func() { d.Compatibility.code(c) })
		c.sized(16, func() {
			list(c, &d.Platforms, func(p *UpdatePlatform) {
				c.descriptors(&p.Targets)
				c.descriptors(&p.Operations)
			})
		})
	})
}

// ParseUNT reads a section of a UNT.
func ParseUNT(s Section) (UNT, error) {
	t := UNT{Action: uint8(s.Extension >> 8), Version: s.Version}
	err := s.read(s.Table == TableUNT, t.code)
	return t, err
}

// Sections writes the table.
func (t UNT) Sections() ([][]byte, error) {
	hash := uint8(t.OUI>>16 ^ t.OUI>>8 ^ t.OUI)
	s := Section{Table: TableUNT, Extension: uint16(t.Action)<<8 | uint16(hash), Version: t.Version}
	return s.writeSplit(len(t.Devices), func(c *coder, i, j int) {
		part := t
		part.Devices = t.Devices[i:j]
		part.code(c)
	})
}

// UpdateSchedule is the scheduling descriptor, 0x01 of a UNT: when the carousel is on the air.
type UpdateSchedule struct {
	Start, End time.Time
	Final      bool
	// Periodic says that it is on only for Duration in each Period.
	Periodic bool
	// The units are 0 for seconds, 1 for minutes, 2 for hours and 3 for days.
	PeriodUnit, DurationUnit, CycleUnit uint8
	Period, Duration, Cycle             uint8
}

func (*UpdateSchedule) kind() kind { return kind{tag: 0x01} }
func (d *UpdateSchedule) code(c *coder) {
	c.instant(&d.Start)
	c.instant(&d.End)
	c.flag(&d.Final)
	c.flag(&d.Periodic)
	for _, unit := range []*uint8{&d.PeriodUnit, &d.DurationUnit, &d.CycleUnit} {
		field(c, 2, unit)
	}
	for _, count := range []*uint8{&d.Period, &d.Duration, &d.Cycle} {
		field(c, 8, count)
	}
}

// Next returns the first time from now on at which the carousel is on the air, if there is one.
func (d UpdateSchedule) Next(now time.Time) (time.Time, bool) {
	if now.Before(d.Start) {
		now = d.Start
	}
	units := [4]time.Duration{time.Second, time.Minute, time.Hour, day}
	if period := time.Duration(d.Period) * units[d.PeriodUnit&3]; d.Periodic && period > 0 {
		if into := now.Sub(d.Start) % period; into >= time.Duration(d.Duration)*units[d.DurationUnit&3] {
			now = now.Add(period - into)
		}
	}
	return now, now.Before(d.End)
}

// UpdateLocation is descriptor 0x03 of a UNT. Its low byte is the carousel's component tag.
type UpdateLocation uint16

func (*UpdateLocation) kind() kind { return kind{tag: 0x03} }
func (d *UpdateLocation) code(c *coder) {
	if c.bits(16, BroadcastUpdate) != BroadcastUpdate {
		c.fail(ErrWrongKind)
	}
	field(c, 16, d)
}

// UpdateMessage is descriptor 0x04 of a UNT: a part of a text for the viewer.
type UpdateMessage struct {
	Number, Last uint8
	Language     string
	Text         text.Field
}

func (*UpdateMessage) kind() kind { return kind{tag: 0x04} }
func (d *UpdateMessage) code(c *coder) {
	field(c, 4, &d.Number)
	field(c, 4, &d.Last)
	c.letters(&d.Language)
	rest(c, &d.Text)
}

// TargetSerial is descriptor 0x08 of a UNT: the serial number of a device that is meant.
type TargetSerial []byte

func (*TargetSerial) kind() kind      { return kind{tag: 0x08} }
func (d *TargetSerial) code(c *coder) { rest(c, d) }
