package si

import "github.com/aerial/aerial/dvb/text"

// TableAIT is the application information table (TS 102 809, 5.3.4).
const TableAIT TableID = 0x74

// ApplicationHbbTV is the application type of HbbTV (TS 102 796, 7.2.3.1).
const ApplicationHbbTV = 0x0010

// AIT lists a service's applications of one type. Descriptor tags below 0x40 have meanings of
// their own in its loops.
type AIT struct {
	Test         bool // for receivers under test alone
	Type         uint16
	Version      uint8
	Descriptors  Descriptors // common to the applications
	Applications []Application
}

// Application is an entry of an [AIT].
type Application struct {
	Organisation uint32
	ID           uint16
	Control      Control
	Descriptors  Descriptors
}

// Control is what the broadcaster wants done with an application (TS 102 809, 5.2.4).
type Control uint8

// The control codes that HbbTV uses.
const (
	ControlAutostart Control = 1
	ControlPresent   Control = 2
	ControlKill      Control = 4
	ControlDisabled  Control = 7
)

// String returns a word such as "autostart".
func (c Control) String() string {
	names := [...]string{"reserved", "autostart", "present", "destroy", "kill", "prefetch", "remote", "disabled", "playback-autostart"}
	if int(c) >= len(names) {
		c = 0
	}
	return names[c]
}

func (t *AIT) code(c *coder) {
	c.descriptors(&t.Descriptors)
	c.reserved(4)
	c.sized(12, func() {
		list(c, &t.Applications, func(a *Application) {
			field(c, 32, &a.Organisation)
			field(c, 16, &a.ID)
			field(c, 8, &a.Control)
			c.descriptors(&a.Descriptors)
		})
	})
}

// ParseAIT reads a section of an AIT.
func ParseAIT(s Section) (AIT, error) {
	t := AIT{Test: s.Extension>>15 == 1, Type: s.Extension & 0x7fff, Version: s.Version}
	err := s.read(s.Table == TableAIT, t.code)
	return t, err
}

// Sections writes the table.
func (t AIT) Sections() ([][]byte, error) {
	s := Section{Table: TableAIT, Extension: t.Type, Version: t.Version}
	if t.Test {
		s.Extension |= 1 << 15
	}
	return s.writeSplit(len(t.Applications), func(c *coder, i, j int) {
		(&AIT{Descriptors: t.Descriptors, Applications: t.Applications[i:j]}).code(c)
	})
}

// Transports returns the ways by which an application is carried, the preferred one first.
func (t AIT) Transports(a Application) (found []ApplicationTransport) {
	info, _ := Find[ApplicationInfo](a.Descriptors)
	byLabel := map[uint8]ApplicationTransport{}
	for _, loop := range []Descriptors{t.Descriptors, a.Descriptors} { // its own override the common ones
		for d := range Each[ApplicationTransport](loop) {
			byLabel[d.Label] = d
		}
	}
	for _, label := range info.Labels {
		if d, ok := byLabel[label]; ok {
			found = append(found, d)
			delete(byLabel, label)
		}
	}
	return found
}

// ApplicationSignalling is descriptor 0x6F of a PMT: the stream carries these AITs. It may be empty.
type ApplicationSignalling []SignalledAIT

// SignalledAIT is an entry of [ApplicationSignalling].
type SignalledAIT struct {
	Type    uint16
	Version uint8
}

func (*ApplicationSignalling) kind() kind { return kind{tag: 0x6f} }
func (d *ApplicationSignalling) code(c *coder) {
	list(c, d, func(a *SignalledAIT) {
		c.reserved(1)
		field(c, 15, &a.Type)
		c.reserved(3)
		field(c, 5, &a.Version)
	})
}

// ApplicationInfo is the application descriptor, 0x00 of an AIT.
type ApplicationInfo struct {
	Profiles     []ApplicationProfile // any one of them will do
	ServiceBound bool                 // it ends with a change of service
	Visibility   uint8                // 3: viewers may be shown it
	Priority     uint8
	Labels       []byte // of its transports
}

// ApplicationProfile is what an application needs of a receiver.
type ApplicationProfile struct {
	Profile             uint16
	Major, Minor, Micro uint8
}

func (*ApplicationInfo) kind() kind { return kind{tag: 0x00} }
func (d *ApplicationInfo) code(c *coder) {
	c.sized(8, func() {
		list(c, &d.Profiles, func(p *ApplicationProfile) {
			field(c, 16, &p.Profile)
			field(c, 8, &p.Major)
			field(c, 8, &p.Minor)
			field(c, 8, &p.Micro)
		})
	})
	c.flag(&d.ServiceBound)
	field(c, 2, &d.Visibility)
	c.reserved(5)
	field(c, 8, &d.Priority)
	rest(c, &d.Labels)
}

// ApplicationNames is descriptor 0x01 of an AIT.
type ApplicationNames []ApplicationName

// ApplicationName is an entry of [ApplicationNames].
type ApplicationName struct {
	Language string
	Name     text.Field
}

func (*ApplicationNames) kind() kind { return kind{tag: 0x01} }
func (d *ApplicationNames) code(c *coder) {
	list(c, d, func(n *ApplicationName) {
		c.letters(&n.Language)
		counted(c, 8, &n.Name)
	})
}

// The protocols of an [ApplicationTransport].
const (
	ProtocolCarousel = 1
	ProtocolHTTP     = 3
)

// ApplicationTransport is the transport protocol descriptor, 0x02 of an AIT.
type ApplicationTransport struct {
	Protocol uint16
	Label    uint8

	Remote    bool // the carousel is in Service, and not in this one
	Service   Triplet
	Component ComponentTag

	URL []byte // the first base, for HTTP
}

func (*ApplicationTransport) kind() kind { return kind{tag: 0x02} }
func (d *ApplicationTransport) code(c *coder) {
	field(c, 16, &d.Protocol)
	field(c, 8, &d.Label)
	switch d.Protocol {
	case ProtocolCarousel:
		c.flag(&d.Remote)
		c.reserved(7)
		if d.Remote {
			field(c, 16, &d.Service.ONID)
			field(c, 16, &d.Service.TSID)
			field(c, 16, &d.Service.SID)
		}
		field(c, 8, &d.Component)
	case ProtocolHTTP:
		counted(c, 8, &d.URL)
		c.bits(8, 0) // HbbTV allows no extensions
	}
}

// ApplicationPath is the simple application location descriptor, 0x15 of an AIT: the first page.
type ApplicationPath []byte

func (*ApplicationPath) kind() kind      { return kind{tag: 0x15} }
func (d *ApplicationPath) code(c *coder) { rest(c, d) }

// The data broadcast ids that Aerial knows (TS 101 162).
const (
	BroadcastUpdate = 0x000a
	BroadcastHbbTV  = 0x0123
)

// DataBroadcastID is descriptor 0x66: what a data stream carries.
type DataBroadcastID struct {
	ID       uint16
	Selector []byte
}

func (*DataBroadcastID) kind() kind { return kind{tag: 0x66} }
func (d *DataBroadcastID) code(c *coder) {
	field(c, 16, &d.ID)
	rest(c, &d.Selector)
}

// CarouselID is descriptor 0x13 of a PMT: the stream has the root of an object carousel.
type CarouselID uint32

func (*CarouselID) kind() kind { return kind{tag: 0x13} }
func (d *CarouselID) code(c *coder) {
	field(c, 32, d)
	c.bits(8, 0) // the format: a standard boot
}

// Component returns the stream that has a tag.
func (t PMT) Component(tag ComponentTag) (Stream, bool) {
	for _, s := range t.Streams {
		if has, ok := Find[ComponentTag](s.Descriptors); ok && has == tag {
			return s, true
		}
	}
	return Stream{}, false
}
