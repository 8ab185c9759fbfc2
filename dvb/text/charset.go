// Package text reads and writes the text fields of service information (EN 300 468, annex A).
//
// A field may begin with a selector that names its character table. One that does not is in
// table 00 by the standard, but some networks send another table unannounced, so the table for
// unmarked text is the caller's choice: it is the receiver of [Charset.Decode] and [Charset.Encode].
package text

import (
	"fmt"
	"strings"
)

// Charset is a character table. The zero value is the standard's default.
type Charset uint8

// The tables of annex A, and GEOSTD8. [ISO8859] gives the rest.
const (
	Latin   Charset = 0x00 // table 00: ISO/IEC 6937 with the euro sign
	UCS2    Charset = 0x11 // the Basic Multilingual Plane, two bytes a character
	KSX1001 Charset = 0x12 // Korean
	GB2312  Charset = 0x13 // simplified Chinese
	Big5    Charset = 0x14 // traditional Chinese: a subset of UCS2, and coded like it
	UTF8    Charset = 0x15
	GEOSTD8 Charset = 0x20 // Georgian; it has no selector, so it can only be the table for unmarked text

	compressed Charset = 0x1f
	reserved   Charset = 0xff
)

const (
	lastPart    = 15   // values 1 to 15 of Charset are the parts of ISO/IEC 8859
	longForm    = 0x10 // selector followed by the part in 16 bits
	shortOffset = 4    // selectors 1 to 11 are parts 5 to 15
)

var names = map[Charset]string{
	Latin: "iso-6937", UCS2: "ucs-2", KSX1001: "ks-x-1001", GB2312: "gb2312", Big5: "big5",
	UTF8: "utf-8", GEOSTD8: "geostd8",
}

// ISO8859 returns a part of ISO/IEC 8859, and whether annex A has it: 1 to 11 and 13 to 15.
func ISO8859(part int) (Charset, bool) {
	if part < 1 || part > lastPart || part == 12 {
		return reserved, false
	}
	return Charset(part), true
}

// String returns a name that [ParseCharset] takes.
func (c Charset) String() string {
	if name, ok := names[c]; ok {
		return name
	}
	if _, ok := ISO8859(int(c)); ok {
		return fmt.Sprintf("iso-8859-%d", c)
	}
	return "reserved"
}

func (c Charset) known() bool { return c.singleByte() || c >= UCS2 && c <= UTF8 }

func (c Charset) singleByte() bool {
	_, part := ISO8859(int(c))
	return part || c == Latin || c == GEOSTD8
}

var aliases = map[string]Charset{
	"": Latin, "default": Latin, "table00": Latin, "latin1": 1, "latin2": 2, "latin5": 9, "latin9": 15,
}

// ParseCharset finds a table by name, whatever its case, spaces and hyphens.
func ParseCharset(name string) (Charset, error) {
	bare := strings.NewReplacer("-", "", "_", "", " ", "", "/iec", "", "iso", "").Replace
	key := bare(strings.ToLower(strings.TrimSpace(name)))
	if c, ok := aliases[key]; ok {
		return c, nil
	}
	for c := range GEOSTD8 + 1 {
		if c.known() && key == bare(c.String()) {
			return c, nil
		}
	}
	return Latin, fmt.Errorf("unknown character table %q: use iso-6937, iso-8859-N (1 to 11, 13 to 15), "+
		"geostd8, utf-8, ucs-2, ks-x-1001, gb2312 or big5", name)
}

// Field is text as it is broadcast, selector included.
type Field []byte

// String decodes the field by the standard.
func (f Field) String() string { return Latin.Decode(f) }

// Compressed returns the encoding_type_id and the data of a field whose selector is 0x1F.
func (f Field) Compressed() (id byte, data []byte, ok bool) {
	if len(f) < 2 || Charset(f[0]) != compressed {
		return 0, nil, false
	}
	return f[1], f[2:], true
}

// split parts the selector (table A.3) from the characters.
func (f Field) split(unmarked Charset) (Charset, []byte) {
	switch {
	case len(f) == 0:
		return Latin, nil
	case f[0] >= ' ':
		return unmarked, f
	case f[0] == longForm:
		if len(f) < 3 {
			return reserved, nil
		}
		c, _ := ISO8859(int(f[1])<<8 | int(f[2]))
		return c, f[3:]
	case f[0] > longForm:
		return Charset(f[0]), f[1:]
	case f[0] == 0:
		return reserved, f[1:]
	}
	c, _ := ISO8859(int(f[0]) + shortOffset)
	return c, f[1:]
}

// selector returns the shortest way to name c, or nil if there is none.
func (c Charset) selector() Field {
	switch {
	case c == Latin || c == GEOSTD8:
		return nil
	case c <= shortOffset:
		return Field{longForm, 0, byte(c)}
	case c <= lastPart:
		return Field{byte(c) - shortOffset}
	}
	return Field{byte(c)}
}
