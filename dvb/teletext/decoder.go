// Package teletext reads and writes teletext pages at level 1.5 (EN 300 706), as DVB carries them
// (EN 300 472). Clauses are those of EN 300 706.
package teletext

import (
	"bytes"
	"math/bits"

	"github.com/aerial/aerial/dvb/ts"
)

// The size of a page, with its header and its row of links.
const (
	Rows    = 25
	Columns = 40
)

// maxPages is how many subpages a decoder remembers. One beyond them is still given, but from its
// latest transmission alone.
const maxPages = 8192

const (
	unitPage, unitSubtitle, unitStuffing = 0x02, 0x03, 0xff

	unitSize    = 44
	framingCode = 0xe4

	// The control bits of a header's eight nibbles (clause 9.3.1).
	erasePage      = 1 << 15
	newsflash      = 1 << 22
	subtitlePage   = 1 << 23
	suppressHeader = 1 << 24
	inhibitDisplay = 1 << 27
	serialMode     = 1 << 28
	subcodeMask    = 0x3f7f
)

// sheet is a page as it is sent.
type sheet struct {
	number       uint16
	header       uint32
	pts          int64
	rows         [Rows][Columns]byte
	enhancements [16][]uint32 // the triplets of each packet 26
	links        [4]uint16
	charsets     *charsets
	fresh        bool // it has changed since it was last given
}

// charsets are a page's first set, and the one that the code ESC switches to.
type charsets [2]Charset

// Decoder assembles the pages of one PID. The zero value is ready for use.
type Decoder struct {
	// Charset gives the group of languages for a broadcast that does not name one.
	Charset Charset

	open      [8]*sheet // by magazine
	magazines [8]*charsets
	sheets    map[[2]uint16]*sheet
}

// Decode takes a PES packet, and calls emit for each page that ends in it. A subtitle cannot wait
// for its end, so it is given as far as it has come, and again if it grows.
func (d *Decoder) Decode(pes ts.PES, emit func(*Page)) {
	if pes.AfterLoss { // a header may be lost, and its rows would land on another page
		d.open = [8]*sheet{}
	}
	if len(pes.Data) == 0 || pes.Data[0]>>4 != 1 {
		return
	}
	for b := pes.Data[1:]; len(b) >= 2 && len(b) >= 2+int(b[1]); b = b[2+int(b[1]):] {
		if (b[0] == unitPage || b[0] == unitSubtitle) && b[1] == unitSize {
			var packet [2 + Columns]byte
			for i := range packet {
				packet[i] = bits.Reverse8(b[4+i])
			}
			d.packet(packet[:], pes.PTS, emit)
		}
	}
	for _, s := range d.open {
		if s != nil && s.header&subtitlePage != 0 {
			d.give(s, emit)
		}
	}
}

func (d *Decoder) give(s *sheet, emit func(*Page)) {
	if s == nil || !s.fresh {
		return
	}
	sets := charsets{d.Charset, d.Charset}
	if s.charsets != nil {
		sets = *s.charsets
	} else if m := d.magazines[s.number>>8&7]; m != nil {
		sets = *m
	}
	s.fresh = false
	emit(s.render(sets))
}

func (d *Decoder) packet(b []byte, pts int64, emit func(*Page)) {
	address, ok := readNibbles(b[:2])
	if !ok {
		return
	}
	magazine, row, data := address&7, address>>3, b[2:]
	designation, known := readNibbles(data[:1])
	switch s := d.open[magazine]; {
	case row == 0:
		d.header(magazine, data, pts, emit)
	case row == 29 && known && designation == 0:
		if sets := readCharsets(data); sets != nil {
			d.magazines[magazine] = sets
		}
	case s == nil:
	case row < Rows:
		s.write(s.rows[row][:], data)
	case !known:
	case row == 26:
		s.enhancements[designation], s.fresh = s.enhancements[designation][:0], true
		for i := 1; i < Columns; i += 3 {
			if v, ok := readTriplet(data[i:]); ok {
				s.enhancements[designation] = append(s.enhancements[designation], v)
			}
		}
	case row == 27 && designation == 0:
		for i := range s.links { // clause 9.6.1: a link's magazine is relative to its page's
			if v, ok := readNibbles(data[1+6*i:][:6]); ok {
				s.links[i] = pageNumber(magazine^(v>>15&1|v>>21&6), v)
			}
		}
	case row == 28 && designation == 0:
		s.charsets, s.fresh = readCharsets(data), true
	}
}

// pageNumber returns 0 for a page that fills time, or links to nothing.
func pageNumber(magazine, digits uint32) uint16 {
	if digits&0xff == 0xff {
		return 0
	}
	return uint16((magazine+7)%8+1)<<8 | uint16(digits&0xff)
}

// header ends the page before it: that of its magazine, or in serial mode any.
func (d *Decoder) header(magazine uint32, data []byte, pts int64, emit func(*Page)) {
	header, ok := readNibbles(data[:8])
	for m, s := range d.open {
		if uint32(m) == magazine || s != nil && s.header&serialMode != 0 {
			d.give(s, emit)
			d.open[m] = nil
		}
	}
	key := [2]uint16{pageNumber(magazine, header), uint16(header >> 8 & subcodeMask)}
	if !ok || key[0] == 0 {
		return
	}
	s := d.sheets[key]
	if s == nil || header&erasePage != 0 {
		if d.sheets == nil {
			d.sheets = map[[2]uint16]*sheet{}
		}
		known := s != nil
		if s = blankSheet(key[0]); known || len(d.sheets) < maxPages {
			d.sheets[key] = s
		}
	}
	s.header, s.pts, d.open[magazine] = header, pts, s
	s.write(s.rows[0][8:], data[8:])
}

var blankRow = [Columns]byte(bytes.Repeat([]byte{' '}, Columns))

func blankSheet(number uint16) *sheet {
	s := &sheet{number: number}
	for i := range s.rows {
		s.rows[i] = blankRow
	}
	return s
}

// write keeps the earlier character where the new one is damaged.
func (s *sheet) write(row, data []byte) {
	for i, b := range data {
		if hasParity(b) {
			row[i] = b & 0x7f
		}
	}
	s.fresh = true
}

// readCharsets reads packet X/28/0 or M/29/0 (clause 9.4.2).
func readCharsets(data []byte) *charsets {
	first, ok1 := readTriplet(data[1:])
	second, ok2 := readTriplet(data[4:])
	if !ok1 || !ok2 {
		return nil
	}
	return &charsets{Charset(first >> 7 & 0x7f), Charset(first>>14 | second&7<<4)}
}
