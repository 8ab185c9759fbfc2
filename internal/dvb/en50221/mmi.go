package en50221

import "github.com/aerial/aerial/dvb/text"

// MaxItems is the most that a menu has: the count and the choice are one byte, and 0xFF is "unknown".
const MaxItems = 254

// Menu is a menu or a list of the high-level MMI (8.6.5).
type Menu struct {
	// List says that its items are only to be read.
	List                    bool
	Title, Subtitle, Bottom text.Field
	Items                   []text.Field
}

// APDU writes it.
func (m Menu) APDU() APDU {
	a := APDU{TagMenuLast, []byte{byte(len(m.Items))}}
	if m.List {
		a.Tag = TagListLast
	}
	for _, t := range append([]text.Field{m.Title, m.Subtitle, m.Bottom}, m.Items...) {
		a.Body = APDU{tagTextLast, t}.append(a.Body)
	}
	return a
}

// ParseMenu reads the joined bodies of a menu's or a list's APDUs.
func ParseMenu(list bool, body []byte) (Menu, error) {
	r := reader{rest: body, what: "menu"}
	line := func() (t text.Field) {
		for {
			part := r.apdu()
			if t = append(t, part.Body...); part.Tag == tagTextMore {
				continue
			} else if part.Tag != tagTextLast {
				r.fail("object %#x in place of text", part.Tag)
			}
			return t
		}
	}
	r.u8() // the count, which may be unknown
	m := Menu{List: list, Title: line(), Subtitle: line(), Bottom: line()}
	for r.more() {
		if m.Items = append(m.Items, line()); len(m.Items) > MaxItems {
			r.fail("more than %d items", MaxItems)
		}
	}
	return m, r.err
}

// Enquiry asks the viewer to key something in (8.6.5).
type Enquiry struct {
	Secret bool
	Length uint8 // of the answer, or 0xFF if that is unknown
	Text   text.Field
}

// APDU writes it.
func (e Enquiry) APDU() APDU {
	return APDU{TagEnquiry, append([]byte{0xfe | flag(e.Secret, 1), e.Length}, e.Text...)}
}

// ParseEnquiry reads an APDU's body.
func ParseEnquiry(body []byte) (Enquiry, error) {
	r := reader{rest: body, what: "enquiry"}
	e := Enquiry{Secret: r.u8()&1 != 0, Length: r.u8()}
	e.Text = r.rest
	return e, r.err
}
