package teletext

import (
	"bytes"
	"math/bits"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/aerial/aerial/dvb/ts"
)

// Draft is a page to be sent.
type Draft struct {
	Number, Subcode uint16
	Charset         Charset
	Subtitle        bool
	// Rows hold text, spacing attributes and the codes of mosaics. The first is the header's 32
	// places. A letter that the set lacks is sent in packet 26 if it can be, and else as "?".
	Rows  [Rows]string
	Links [4]uint16
}

// PES returns a packet with the pages, each whole and ended. It fills a whole number of transport
// packets, as EN 300 472 asks.
func PES(pts int64, drafts ...Draft) ts.PES {
	const dataIdentifier, privateStream, headerStuffing = 0x10, 0xbd, 31
	data := []byte{dataIdentifier}
	for _, d := range drafts {
		kind := byte(unitPage)
		if d.Subtitle {
			kind = unitSubtitle
		}
		for _, packet := range d.packets() {
			data = append(data, kind, unitSize, 0xe0, framingCode) // no line is named
			for _, b := range packet {
				data = append(data, bits.Reverse8(b))
			}
		}
	}
	for len(data)/(2+unitSize)%4 != 3 { // the header is as long as a unit
		data = append(append(data, unitStuffing, unitSize), bytes.Repeat([]byte{0xff}, unitSize)...)
	}
	return ts.PES{StreamID: privateStream, Timed: true, PTS: pts, DTS: pts, Stuffing: headerStuffing, Data: data}
}

func (d Draft) packets() (packets [][]byte) {
	magazine := uint32(d.Number >> 8 & 7)
	begin := func(row int) []byte { return appendNibbles(nil, 2, uint32(row)<<3|magazine) }
	addTriplets := func(row, designation int, filler uint32, triplets ...uint32) {
		packet := appendNibbles(begin(row), 1, uint32(designation))
		for _, v := range append(slices.Clone(triplets), slices.Repeat([]uint32{filler}, 13-len(triplets))...) {
			packet = appendTriplet(packet, v)
		}
		packets = append(packets, packet)
	}
	header := uint32(d.Number&0xff) | uint32(d.Subcode&subcodeMask)<<8 | erasePage | bits.Reverse32(uint32(d.Charset&7))
	if d.Subtitle {
		header |= subtitlePage | suppressHeader
	}
	title, _ := d.code(0)
	packets = append(packets, append(appendNibbles(begin(0), 8, header), title[:Columns-8]...))

	if d.Links != [4]uint16{} {
		packet := appendNibbles(begin(27), 1, 0)
		for _, link := range append(d.Links[:], 0, 0) {
			if link == 0 {
				link = 0xff
			}
			m := magazine ^ uint32(link>>8&7)
			packet = appendNibbles(packet, 6, uint32(link&0xff)|subcodeMask<<8|m&1<<15|m&6<<21)
		}
		packets = append(packets, append(packet, hamming[15], 0, 0)) // row 24 is shown; there is no check word
	}
	if d.Charset > 7 {
		addTriplets(28, 0, 0, uint32(d.Charset)<<7|uint32(d.Charset&15)<<14, uint32(d.Charset>>4))
	}
	var rows [][]byte
	var triplets []uint32
	for row := 1; row < Rows; row++ {
		if codes, more := d.code(row); d.Rows[row] != "" {
			rows, triplets = append(rows, append(begin(row), codes...)), append(triplets, more...)
		}
	}
	for i := 0; i < 16 && 13*i < len(triplets); i++ {
		addTriplets(26, i, 0x7f<<11|modeEnd<<6|0x3f, triplets[13*i:min(13*i+13, len(triplets))]...)
	}
	end := append(appendNibbles(begin(0), 8, 0xff), blankRow[8:]...)
	return append(append(packets, rows...), end)
}

// code returns a row's bytes, and the triplets for what they cannot say.
func (d Draft) code(row int) (codes []byte, triplets []uint32) {
	a := d.Charset.alphabet(uint8(d.Charset & 7))
	for x, r := range []rune(d.Rows[row] + string(blankRow[:]))[:Columns] {
		code, parts := '?', []rune(norm.NFD.String(string(r)))
		switch g0, g2, mark := slices.Index(a.g0, r), slices.Index(a.g2, r), slices.Index(diacritics[:], parts[len(parts)-1]); {
		case g0 >= 0:
			code = ' ' + rune(g0)
		case r < 0x80:
			code = r
		case g2 >= 0:
			triplets = append(triplets, uint32(x|modeG2<<6|(' '+g2)<<11))
		case len(parts) == 2 && parts[0] < 0x80 && mark > 0:
			code, triplets = parts[0], append(triplets, uint32(x|(modeMarked+mark)<<6|int(parts[0])<<11))
		}
		codes = append(codes, withParity(byte(code)))
	}
	if len(triplets) > 0 {
		triplets = slices.Insert(triplets, 0, uint32(Columns+row%24|modePosition<<6))
	}
	return codes, triplets
}
