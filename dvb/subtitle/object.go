package subtitle

import (
	"bytes"
	"compress/zlib"
	"fmt"
	"image"
	"io"
)

// The types of pixel-data sub-block (table 21).
const (
	blockTwoBit    = 0x10
	blockFourBit   = 0x11
	blockEightBit  = 0x12
	blockMap2To4   = 0x20
	blockMap2To8   = 0x21
	blockMap4To8   = 0x22
	blockEndOfLine = 0xf0
)

// paintObject reads clause 7.2.5, and paints the object wherever a region has a place for it.
func (d *Decoder) paintObject(b []byte) error {
	if len(b) < 3 {
		return ErrMalformed
	}
	const asPixels, asProgressive = 0, 2
	id, method, keepsOne := uint16(word(b)), b[2]>>2&3, b[2]&2 != 0
	var fault error
	for _, r := range d.regions {
		if err := d.spend(len(r.objects)); err != nil {
			return err
		}
		for _, o := range r.objects {
			if o.id != id {
				continue
			}
			p := painter{region: r, origin: o.at, keepsOne: keepsOne}
			var err error
			switch method {
			case asPixels:
				err = p.fields(b[3:])
			case asProgressive:
				err = p.progressive(b[3:])
			} // strings of characters need a font that broadcaster and receiver have agreed on
			if d.changed = true; err != nil {
				fault = err
			}
			if err := d.spend(8*len(b) + p.painted); err != nil {
				return err
			}
		}
	}
	return fault
}

// painter draws one object, clipped to its region.
type painter struct {
	*region
	origin, at image.Point
	keepsOne   bool // colour 1 leaves what is beneath
	painted    int
}

func (p *painter) run(length int, code byte) {
	from, to := min(p.at.X, p.size.X), min(p.at.X+length, p.size.X)
	if p.at.X += length; p.at.Y < p.size.Y && (code != 1 || !p.keepsOne) {
		set(p.pixels[p.at.Y*p.size.X:][from:to], code)
		p.painted += to - from
	}
}

func (p *painter) fields(b []byte) error {
	if len(b) < 4 || len(b) < 4+word(b)+word(b[2:]) {
		return ErrMalformed
	}
	top, bottom := b[4:][:word(b)], b[4+word(b):][:word(b[2:])]
	if len(bottom) == 0 {
		bottom = top
	}
	if err := p.field(0, top); err != nil {
		return err
	}
	return p.field(1, bottom)
}

// field reads the sub-blocks of clause 7.2.5.1.
func (p *painter) field(parity int, data []byte) error {
	// The default maps, of clauses 10.4 to 10.6.
	map2To4, map2To8, map4To8 := [4]byte{0, 7, 8, 15}, [4]byte{0, 0x77, 0x88, 0xff}, [16]byte{}
	for i := range map4To8 {
		map4To8[i] = byte(i * 0x11)
	}
	r := bitReader{data: data}
	for p.at = p.origin.Add(image.Pt(0, parity)); r.at < 8*len(data); r.at = (r.at + 7) &^ 7 {
		switch kind := r.read(8); {
		case kind == blockTwoBit:
			p.codes(&r, twoBitRun, [...][]byte{4: map2To4[:], 8: map2To8[:]}[p.depth])
		case kind == blockFourBit && p.depth >= 4:
			p.codes(&r, fourBitRun, [...][]byte{8: map4To8[:]}[p.depth])
		case kind == blockEightBit && p.depth == 8:
			p.codes(&r, eightBitRun, nil)
		case kind == blockMap2To4:
			r.fill(map2To4[:], 4)
		case kind == blockMap2To8:
			r.fill(map2To8[:], 8)
		case kind == blockMap4To8:
			r.fill(map4To8[:], 8)
		case kind == blockEndOfLine:
			p.at = image.Pt(p.origin.X, p.at.Y+2)
		case kind != 0: // some encoders count the stuffing byte in
			return fmt.Errorf("%w: sub-block %#x in a region of %d bits", ErrMalformed, kind, p.depth)
		}
	}
	return nil
}

func (p *painter) codes(r *bitReader, next func(*bitReader) (length, code int), table []byte) {
	for length, code := next(r); length >= 0; length, code = next(r) {
		if table != nil {
			code = int(table[code])
		}
		p.run(length, byte(code))
	}
}

// endOfString is the length that the run readers give at the end (clause 7.2.5.2).
const endOfString = -1

func twoBitRun(r *bitReader) (length, code int) {
	switch code := r.read(2); {
	case code != 0:
		return 1, code
	case r.read(1) == 1:
		return 3 + r.read(3), r.read(2)
	}
	if r.read(1) == 1 {
		return 1, 0
	}
	switch r.read(2) {
	case 1:
		return 2, 0
	case 2:
		return 12 + r.read(4), r.read(2)
	case 3:
		return 29 + r.read(8), r.read(2)
	}
	return endOfString, 0
}

func fourBitRun(r *bitReader) (length, code int) {
	switch code := r.read(4); {
	case code != 0:
		return 1, code
	case r.read(1) == 0:
		if length = r.read(3); length == 0 {
			return endOfString, 0
		}
		return 2 + length, 0
	}
	if r.read(1) == 0 {
		return 4 + r.read(2), r.read(4)
	}
	switch form := r.read(2); form {
	case 2:
		return 9 + r.read(4), r.read(4)
	case 3:
		return 25 + r.read(8), r.read(4)
	default:
		return 1 + form, 0
	}
}

func eightBitRun(r *bitReader) (length, code int) {
	switch code := r.read(8); {
	case code != 0:
		return 1, code
	case r.read(1) == 1:
		return r.read(7), r.read(8)
	}
	if length = r.read(7); length == 0 {
		return endOfString, 0
	}
	return length, 0
}

// progressive reads clause 7.2.5.3: lines of bytes, filtered and compressed as in PNG.
func (p *painter) progressive(b []byte) error {
	if len(b) < 6 || len(b) < 6+word(b[4:]) || word(b) > p.size.X || word(b[2:]) > p.size.Y {
		return ErrMalformed
	}
	z, err := zlib.NewReader(bytes.NewReader(b[6:][:word(b[4:])]))
	if err != nil {
		return fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	line, above := make([]byte, 1+word(b)), make([]byte, 1+word(b))
	p.painted += 1<<16 + len(line)*word(b[2:]) // inflating costs, even where nothing shows
	for y := range word(b[2:]) {
		if _, err := io.ReadFull(z, line); err != nil {
			return fmt.Errorf("%w: %w", ErrMalformed, err)
		}
		filter := line[0]
		line[0], p.at = 0, p.origin.Add(image.Pt(0, y))
		for x := 1; x < len(line); x++ {
			line[x] += predict(filter, int(line[x-1]), int(above[x]), int(above[x-1]))
			p.run(1, line[x]&byte(1<<p.depth-1))
		}
		line, above = above, line
	}
	return nil
}

// predict is the filter of ISO/IEC 15948, clause 9.2.
func predict(filter byte, left, above, corner int) byte {
	switch filter {
	case 1:
		return byte(left)
	case 2:
		return byte(above)
	case 3:
		return byte((left + above) / 2)
	case 4:
		distance := func(v int) int { return max(left+above-corner-v, v+corner-left-above) }
		nearest := left
		for _, v := range [...]int{above, corner} {
			if distance(v) < distance(nearest) {
				nearest = v
			}
		}
		return byte(nearest)
	}
	return 0
}

// bitReader gives zeros after its data, which end any string.
type bitReader struct {
	data []byte
	at   int
}

// read returns up to eight bits.
func (r *bitReader) read(n int) int {
	pair := 0
	for i := r.at / 8; i < r.at/8+2; i++ {
		if pair <<= 8; i < len(r.data) {
			pair |= int(r.data[i])
		}
	}
	v := pair >> (16 - r.at%8 - n) & (1<<n - 1)
	r.at += n
	return v
}

func (r *bitReader) fill(table []byte, n int) {
	for i := range table {
		table[i] = byte(r.read(n))
	}
}
