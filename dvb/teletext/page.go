package teletext

import (
	"math/bits"
	"strings"
)

// Colour has red in bit 0, green in bit 1 and blue in bit 2.
type Colour uint8

// The colours with which each row begins.
const (
	Black Colour = 0
	White Colour = 7
)

// Style is how a character is shown.
type Style struct {
	Ink, Paper Colour
	// Mosaic makes the character six blocks, one for each of its lowest bits: left then right, from the top.
	Mosaic, Separated bool
	// Tall covers the row below as well, which is then left blank.
	Tall, Flashing, Concealed bool
	// Boxed is all that shows of a page that lies over the picture.
	Boxed bool
}

// Cell is one place on a page.
type Cell struct {
	Character rune
	Style
}

// Page is a page, ready to be drawn.
type Page struct {
	Number  uint16 // as keyed, in hexadecimal digits: 0x100 to 0x8FE
	Subcode uint16
	PTS     int64 // of its header
	Overlay bool  // it is a subtitle or a newsflash
	Cells   [Rows][Columns]Cell
	Links   [4]uint16 // the pages of the red, green, yellow and blue keys; 0 for none
}

// Lines returns the text of the rows that have any, without the header.
func (p *Page) Lines() (lines []string) {
	for _, row := range p.Cells[1:] {
		var line strings.Builder
		for _, c := range row {
			if c.Mosaic || c.Concealed || p.Overlay && !c.Boxed {
				c.Character = ' '
			}
			line.WriteRune(c.Character)
		}
		if text := strings.TrimSpace(line.String()); text != "" {
			lines = append(lines, text)
		}
	}
	return lines
}

// The spacing attributes (table 26). Codes 0 to 7 choose the colour of letters, and 0x10 to 0x17 that of mosaics.
const (
	flash, steady, endBox, startBox    = 0x08, 0x09, 0x0a, 0x0b
	normalSize, doubleHeight           = 0x0c, 0x0d
	conceal, contiguous, separated     = 0x18, 0x19, 0x1a
	escape, blackPaper, newPaper       = 0x1b, 0x1c, 0x1d
	holdMosaics, releaseMosaics        = 0x1e, 0x1f
	mosaicColours, firstAfterAttribute = 0x10, 0x20
)

func (s *sheet) render(sets charsets) *Page {
	p := &Page{
		Number: s.number, Subcode: uint16(s.header >> 8 & subcodeMask), PTS: s.pts, Links: s.links,
		Overlay: s.header&(newsflash|subtitlePage) != 0,
	}
	option := uint8(bits.Reverse32(s.header) & 7) // C12 is its highest bit
	alphabets := [2]*alphabet{sets[0].alphabet(option), sets[1].alphabet(uint8(sets[1] & 7))}
	for i, row := range s.rows {
		if i == 0 && s.header&suppressHeader != 0 || i > 0 && s.header&inhibitDisplay != 0 {
			row = blankRow
		}
		renderRow(&p.Cells[i], &row, alphabets)
	}
	if s.header&inhibitDisplay == 0 {
		s.enhance(p, alphabets[0])
	}
	for i := 0; i < Rows; i++ {
		tall := false
		for x := range p.Cells[i] {
			c := &p.Cells[i][x]
			c.Tall = c.Tall && i > 0 && i < 23
			tall = tall || c.Tall
		}
		if tall {
			for x, c := range p.Cells[i] {
				p.Cells[i+1][x] = Cell{' ', Style{Paper: c.Paper, Boxed: c.Boxed}}
			}
			i++
		}
	}
	return p
}

// renderRow follows clause 12.2: some attributes act in their own cell, and the others after it.
func renderRow(cells *[Columns]Cell, row *[Columns]byte, alphabets [2]*alphabet) {
	style := Style{Ink: White}
	var held Cell
	var mosaics, holding bool
	for x, code := range row {
		switch code {
		case steady:
			style.Flashing = false
		case normalSize:
			if style.Tall {
				held = Cell{}
			}
			style.Tall = false
		case conceal:
			style.Concealed = true
		case contiguous, separated:
			style.Separated = code == separated
		case blackPaper:
			style.Paper = Black
		case newPaper:
			style.Paper = style.Ink
		case holdMosaics:
			holding = true
		}

		cell := Cell{' ', style}
		switch {
		case code < firstAfterAttribute:
			if holding && mosaics && held.Mosaic {
				cell.Character, cell.Mosaic, cell.Separated = held.Character, true, held.Separated
			}
		case mosaics && code&0x20 != 0:
			cell.Character, cell.Mosaic = rune(code&0x1f|code>>1&0x20), true
			held = cell
		default:
			cell.Character = alphabets[0].g0[code-' ']
		}
		cell.Separated = cell.Separated && cell.Mosaic
		cells[x] = cell

		switch {
		case code&^mosaicColours < 8:
			if mosaics != (code >= mosaicColours) {
				mosaics, held = !mosaics, Cell{}
			}
			style.Ink, style.Concealed = Colour(code&7), false
		case code == flash:
			style.Flashing = true
		case code == startBox || code == endBox:
			// Each should be sent twice, and act between the two. Subtitles often end with one.
			style.Boxed = code == startBox && (style.Boxed || x+1 < Columns && row[x+1] == startBox)
		case code == doubleHeight && !style.Tall:
			style.Tall, held = true, Cell{}
		case code == escape:
			alphabets[0], alphabets[1] = alphabets[1], alphabets[0]
		case code == releaseMosaics:
			holding = false
		}
	}
}

// The modes of a triplet that level 1.5 needs (tables 27 and 29).
const (
	modeRowColour, modePosition, modeHeader, modeEnd = 0x01, 0x04, 0x07, 0x1f
	modeG2, modeMarked                               = 0x0f, 0x10
)

// enhance puts in the characters of packets 26 (clause 12.3).
func (s *sheet) enhance(p *Page, a *alphabet) {
	row, letters := uint32(0), a.g0
	if letters['A'-' '] == 'A' {
		letters = plainLatin.g0
	}
	for _, packet := range s.enhancements {
		for _, triplet := range packet {
			address, mode, data := triplet&0x3f, triplet>>6&0x1f, triplet>>11
			var r rune
			switch {
			case address >= Columns && mode == modeEnd:
				return
			case address >= Columns && (mode == modePosition || mode == modeRowColour):
				row = (address-Columns+23)%24 + 1
			case address >= Columns && mode == modeHeader:
				row = 0
			case address >= Columns || data < ' ':
			case mode == modeG2:
				r = a.g2[data-' ']
			case mode == modeMarked && data == '*':
				r = '@'
			case mode >= modeMarked:
				r = marked(letters[data-' '], mode-modeMarked)
			}
			if r != 0 {
				c := &p.Cells[row][address]
				c.Character, c.Mosaic, c.Separated = r, false, false
			}
		}
	}
}
