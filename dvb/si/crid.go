package si

import "strconv"

// CRIDs is the content identifier descriptor, 0x76 (TS 102 323, 12.1).
type CRIDs []CRID

// CRID names an event's content, so that its repeats and its series can be found.
type CRID struct {
	Type     CRIDType
	Location uint8  // 0: ID is given; 1: Ref is
	ID       []byte // may leave out the authority, and then begins with "/"
	Ref      uint16 // an entry of the content identifier table
}

// CRIDType says what a [CRID] names.
type CRIDType uint8

// The types of TS 102 323.
const (
	CRIDProgramme      CRIDType = 1
	CRIDSeries         CRIDType = 2
	CRIDRecommendation CRIDType = 3
)

// Standard returns the type of TS 102 323, where t is the same type as the UK numbers it.
func (t CRIDType) Standard() CRIDType {
	if t >= 0x31 && t <= 0x33 {
		return t - 0x30
	}
	return t
}

func (*CRIDs) kind() kind { return kind{tag: 0x76} }
func (d *CRIDs) code(c *coder) {
	list(c, d, func(r *CRID) {
		field(c, 6, &r.Type)
		field(c, 2, &r.Location)
		switch r.Location {
		case 0:
			counted(c, 8, &r.ID)
		case 1:
			field(c, 16, &r.Ref)
		}
	})
}

// Series is what YouSee packs into a series CRID (DK-37).
type Series struct {
	ID         uint32
	OneService bool   // the id holds on this service alone, not across the network
	Title      []byte // only for display
}

// YouSeeSeries splits a series CRID of the form "/", a flag, eight hexadecimal digits and a title.
func (r CRID) YouSeeSeries() (Series, bool) {
	const head, maxTitle = 10, 54
	p := r.ID
	if r.Type.Standard() != CRIDSeries || len(p) < head || len(p) > head+maxTitle || p[0] != '/' || p[1] != '0' && p[1] != '1' {
		return Series{}, false
	}
	id, err := strconv.ParseUint(string(p[2:head]), 16, 32)
	if err != nil {
		return Series{}, false
	}
	return Series{uint32(id), p[1] == '1', p[head:]}, true
}

// EventTag is YouSee's descriptor 0x88 in an EIT: how an event is offered for catching up (DK-36).
type EventTag struct {
	InRAM, OnDisk       bool // where the video server has it
	RAMTrick, DiskTrick bool // that copy can be paused and wound
}

func (*EventTag) kind() kind { return kind{tag: 0x88} }
func (d *EventTag) code(c *coder) {
	c.flag(&d.InRAM)
	c.flag(&d.OnDisk)
	c.flag(&d.RAMTrick)
	c.flag(&d.DiskTrick)
	c.reserved(4)
}

// EventTag returns the tag in an event's loop: a 0x88 of one byte, under YouSee's or NorDig's
// specifier or none. All its flags are false if there is none.
func (l Descriptors) EventTag() (tag EventTag) {
	if data, ok := l.youSee(tag.kind().tag, 1, 1); ok {
		tag.code(&coder{buf: data})
	}
	return tag
}
