package en50221

import (
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
)

// Resource identifies a resource's class, type and version (8.2.2).
type Resource uint32

// The resources, with no version.
const (
	ResourceManager Resource = 0x00010040
	ApplicationInfo Resource = 0x00020040
	CASupport       Resource = 0x00030040
	DateTime        Resource = 0x00240040
	MMI             Resource = 0x00400040
	ContentControl  Resource = 0x008c1000
)

const versionBits = 0x3f

// Kind returns it without its version.
func (r Resource) Kind() Resource { return r &^ versionBits }

// Version returns its version.
func (r Resource) Version() int { return int(r & versionBits) }

// Tag is the kind of an APDU.
type Tag uint32

// The objects of EN 50221, 8.8.2, and of CI Plus.
const (
	TagProfileEnquiry Tag = 0x9f8010
	TagProfile        Tag = 0x9f8011
	TagProfileChange  Tag = 0x9f8012

	TagApplicationEnquiry Tag = 0x9f8020
	TagApplication        Tag = 0x9f8021
	TagEnterMenu          Tag = 0x9f8022
	TagRequestReset       Tag = 0x9f8023
	TagDataRate           Tag = 0x9f8024

	TagCAEnquiry  Tag = 0x9f8030
	TagCAInfo     Tag = 0x9f8031
	TagCAPMT      Tag = 0x9f8032
	TagCAPMTReply Tag = 0x9f8033

	TagTimeEnquiry Tag = 0x9f8440
	TagTime        Tag = 0x9f8441

	TagCloseMMI       Tag = 0x9f8800
	TagDisplayControl Tag = 0x9f8801
	TagDisplayReply   Tag = 0x9f8802
	tagTextLast       Tag = 0x9f8803
	tagTextMore       Tag = 0x9f8804
	TagEnquiry        Tag = 0x9f8807
	TagAnswer         Tag = 0x9f8808
	TagMenuLast       Tag = 0x9f8809
	TagMenuMore       Tag = 0x9f880a
	TagMenuAnswer     Tag = 0x9f880b
	TagListLast       Tag = 0x9f880c
	TagListMore       Tag = 0x9f880d

	TagControlOpen       Tag = 0x9f9001
	TagControlOpened     Tag = 0x9f9002
	TagDataRequest       Tag = 0x9f9003
	TagDataReply         Tag = 0x9f9004
	TagSync              Tag = 0x9f9005
	TagSynced            Tag = 0x9f9006
	TagSecureDataRequest Tag = 0x9f9007
	TagSecureDataReply   Tag = 0x9f9008
	TagSecureSync        Tag = 0x9f9009
	TagSecureSynced      Tag = 0x9f9010
)

// APDU is an object of a resource (8.3).
type APDU struct {
	Tag  Tag
	Body []byte
}

func (a APDU) append(dst []byte) []byte {
	return appendSized(append16(append(dst, byte(a.Tag>>16)), uint16(a.Tag)), a.Body)
}

func (r *reader) apdu() APDU { return APDU{Tag(r.number(3)), r.sized()} }

// Profile returns the list of the resources that one side provides (8.4.1).
func Profile(resources ...Resource) APDU {
	a := APDU{Tag: TagProfile}
	for _, r := range resources {
		a.Body = append32(a.Body, uint32(r))
	}
	return a
}

// Application is how a module describes itself (8.4.2).
type Application struct {
	Type               uint8 // 1 for conditional access
	Manufacturer, Code uint16
	Name               text.Field // of its first menu; at most 255 bytes
}

// APDU writes it.
func (a Application) APDU() APDU {
	body := append16(append16([]byte{a.Type}, a.Manufacturer), a.Code)
	return APDU{TagApplication, append(append(body, byte(len(a.Name))), a.Name...)}
}

// ParseApplication reads an APDU's body.
func ParseApplication(body []byte) (Application, error) {
	r := reader{rest: body, what: "application information"}
	a := Application{r.u8(), r.u16(), r.u16(), r.bytes(int(r.u8()))}
	return a, r.err
}

// Time returns the date_time object (8.5.2), with the offset of t's zone.
func Time(t time.Time) (APDU, error) {
	const sectionHeader = 3
	tdt, err := si.TDT{UTC: t.UTC().Truncate(time.Second)}.Sections()
	if err != nil {
		return APDU{}, err
	}
	_, offset := t.Zone()
	return APDU{TagTime, append16(tdt[0][sectionHeader:], uint16(offset/60))}, nil
}
