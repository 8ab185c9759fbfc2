package si

import (
	"time"

	"github.com/aerial/aerial/dvb/text"
)

// ServiceType says what a service is (EN 300 468, 6.2.33).
type ServiceType uint8

// The commonest types.
const (
	TypeTelevision ServiceType = 0x01
	TypeRadio      ServiceType = 0x02
)

// IsTelevision says whether the type is television of any coding and definition.
func (t ServiceType) IsTelevision() bool {
	switch t {
	case TypeTelevision, 0x11, 0x16, 0x19, 0x1c, 0x1f, 0x20, 0x21, 0x22:
		return true
	}
	return false
}

// IsRadio says whether the type is radio of any coding.
func (t ServiceType) IsRadio() bool { return t == TypeRadio || t == 0x07 || t == 0x0a }

// NetworkName is descriptor 0x40.
type NetworkName struct{ Name text.Field }

func (*NetworkName) kind() kind      { return kind{tag: 0x40} }
func (d *NetworkName) code(c *coder) { rest(c, &d.Name) }

// BouquetName is descriptor 0x47.
type BouquetName struct{ Name text.Field }

func (*BouquetName) kind() kind      { return kind{tag: 0x47} }
func (d *BouquetName) code(c *coder) { rest(c, &d.Name) }

// ServiceList is descriptor 0x41: the services of a multiplex.
type ServiceList []ListedService

// ListedService is an entry of a [ServiceList].
type ListedService struct {
	ID   uint16
	Type ServiceType
}

func (*ServiceList) kind() kind { return kind{tag: 0x41} }
func (d *ServiceList) code(c *coder) {
	list(c, d, func(s *ListedService) {
		field(c, 16, &s.ID)
		field(c, 8, &s.Type)
	})
}

// ServiceInfo is the service descriptor, 0x48.
type ServiceInfo struct {
	Type           ServiceType
	Provider, Name text.Field
}

func (*ServiceInfo) kind() kind { return kind{tag: 0x48} }
func (d *ServiceInfo) code(c *coder) {
	field(c, 8, &d.Type)
	counted(c, 8, &d.Provider)
	counted(c, 8, &d.Name)
}

// Linkage is descriptor 0x4A: a pointer to a service or multiplex with something more to offer.
type Linkage struct {
	TransportStreamID, OriginalNetworkID, ServiceID uint16
	Type                                            uint8  // 4: the whole guide; 9: software update
	Data                                            []byte // as Type defines it
}

func (*Linkage) kind() kind { return kind{tag: 0x4a} }
func (d *Linkage) code(c *coder) {
	field(c, 16, &d.TransportStreamID)
	field(c, 16, &d.OriginalNetworkID)
	field(c, 16, &d.ServiceID)
	field(c, 8, &d.Type)
	rest(c, &d.Data)
}

// CA is descriptor 0x09: the PID of a CA system's ECMs in a PMT, or of its EMMs in the CAT.
type CA struct {
	System, PID uint16
	Data        []byte
}

func (*CA) kind() kind { return kind{tag: 0x09} }
func (d *CA) code(c *coder) {
	field(c, 16, &d.System)
	c.pid(&d.PID)
	rest(c, &d.Data)
}

// CASystems is the CA identifier descriptor, 0x53.
type CASystems []uint16

func (*CASystems) kind() kind      { return kind{tag: 0x53} }
func (d *CASystems) code(c *coder) { list(c, d, func(id *uint16) { field(c, 16, id) }) }

// LocalTimeOffsets is descriptor 0x58.
type LocalTimeOffsets []LocalTimeOffset

// LocalTimeOffset gives a region's local time, less UTC, before and after its next change.
// The two offsets share one sign.
type LocalTimeOffset struct {
	Country string
	Region  uint8 // 0 if the country has one zone
	Offset  time.Duration
	Change  time.Time
	Next    time.Duration
}

// At returns the offset in force at t, even if the broadcaster has not yet noted the change.
func (o LocalTimeOffset) At(t time.Time) time.Duration {
	if o.Change.IsZero() || t.Before(o.Change) {
		return o.Offset
	}
	return o.Next
}

func (*LocalTimeOffsets) kind() kind { return kind{tag: 0x58} }
func (d *LocalTimeOffsets) code(c *coder) {
	list(c, d, func(o *LocalTimeOffset) {
		west := o.Offset < 0 || o.Next < 0
		offset := func(v *time.Duration) {
			sign := time.Duration(1)
			if west {
				sign = -1
			}
			size := sign * *v
			c.clock(4, &size)
			set(c, v, sign*size)
		}
		c.letters(&o.Country)
		field(c, 6, &o.Region)
		c.reserved(1)
		c.flag(&west)
		offset(&o.Offset)
		c.instant(&o.Change)
		offset(&o.Next)
	})
}
