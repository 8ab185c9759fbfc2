package card

import (
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/aerial/aerial/dvb/teletext"
)

// TeletextSubtitle returns the subtitle with this number, as a page.
func TeletextSubtitle(page uint16, language string, number int64) teletext.Draft {
	text := Caption(language, number)
	d := teletext.Draft{Number: page, Charset: teletext.CharsetFor(language), Subtitle: true}
	// Double height, yellow, in a box.
	d.Rows[21] = strings.Repeat(" ", (teletext.Columns-utf8.RuneCountInString(text))/2-4) + "\x0d\x03\x0b\x0b" + text + "\x0a\x0a"
	return d
}

// TeletextPage returns page 100 for an even number, and page 101 for an odd one.
func TeletextPage(number int64, at time.Time) teletext.Draft {
	d := teletext.Draft{Number: 0x100 + uint16(number%2), Links: [4]uint16{0x100, 0x101}}
	d.Rows[0] = fmt.Sprintf("AERIAL %X %s\x03%s", d.Number, at.Format("Mon 02 Jan  "), at.Format(time.TimeOnly))
	d.Rows[24] = "\x01Index    \x02Test page"
	if d.Number == 0x100 {
		d.Rows[2] = "\x04\x1d\x03\x0d  Aerial Text"
		d.Rows[6] = "\x06Test page.......................\x07101"
		d.Rows[8] = " Key a number, or use a coloured key."
		return d
	}
	d.Rows[2] = "\x01\x1d\x07\x0d  Test page"
	d.Rows[5] = "\x01Red\x02Green\x03Yellow\x04Blue\x05Magenta\x06Cyan"
	d.Rows[7] = "\x08Flashing\x09\x18Revealed\x07Ærø à Besançon"
	d.Rows[9] = "\x17!\"$(0`5j,s/|\x7f\x12\x1a\x7f\x7f\x7f5j,s/|"
	return d
}
