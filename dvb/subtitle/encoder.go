package subtitle

import (
	"cmp"
	"fmt"
	"image"
	"image/color"
	"time"

	"github.com/aerial/aerial/internal/dvb/bitwriter"
)

// Encoder writes each page as an epoch of its own.
type Encoder struct {
	// Colours and objects go on the ancillary page, which may be the composition page.
	CompositionPage, AncillaryPage uint16
	// ObjectWidth, if it is not 0, cuts each region into objects of that width.
	ObjectWidth int
}

// maxData is what fits a PES packet after its time stamp.
const maxData = 0xffff - 8

// Encode returns a display set, as the data of one or more PES packets that are to have the same
// time stamp. The version must differ from that of the set before, modulo 16.
func (e Encoder) Encode(p Page, version int) ([][]byte, error) {
	if len(p.Regions) > 256 {
		return nil, fmt.Errorf("%w: %d regions, limit 256", ErrTooLarge, len(p.Regions))
	}
	v := byte(version << 4)
	var segments, shared [][]byte
	if p.Display != standardDisplay {
		segments = append(segments, segment(segmentDisplay, e.CompositionPage, words([]byte{v | 7}, p.Display.X-1, p.Display.Y-1)))
	}
	page := []byte{byte(min(p.Timeout/time.Second, 255)), v | 0x0b} // a mode change
	for id, r := range p.Regions {
		page = words(append(page, byte(id), 0xff), r.Rect.Min.X, r.Rect.Min.Y)
	}
	segments = append(segments, segment(segmentPage, e.CompositionPage, page))
	var objects [][]byte
	for id, r := range p.Regions {
		depthCode := 1
		for depthCode < 3 && len(r.Palette) > 1<<(1<<depthCode) {
			depthCode++
		}
		depth := 1 << depthCode
		composition := words([]byte{byte(id), v | 0x0f}, r.Rect.Dx(), r.Rect.Dy())
		composition = append(composition, byte(depthCode<<5|depthCode<<2|3), byte(id), 0, 3)
		for x, width := 0, cmp.Or(e.ObjectWidth, r.Rect.Dx()); x < r.Rect.Dx(); x += width {
			composition = words(composition, len(objects), x, 0xf000)
			part := image.Rect(x, 0, x+width, r.Rect.Dy()).Add(r.Rect.Min).Intersect(r.Rect)
			top, bottom := codeField(r, part, 0, depth), codeField(r, part, 1, depth)
			object := words(append(words(nil, len(objects)), v|1), len(top), len(bottom))
			object = append(append(object, top...), bottom...)
			objects = append(objects, segment(segmentObject, e.AncillaryPage, append(object, make([]byte, len(object)%2)...)))
		}
		colours := []byte{byte(id), v | 0x0f}
		for i, c := range r.Palette {
			y, cr, cb, t := fromRGB(color.NRGBAModel.Convert(c).(color.NRGBA))
			colours = append(colours, byte(i), depthFlag[depth]|0x1f, y, cr, cb, t)
		}
		segments = append(segments, segment(segmentRegion, e.CompositionPage, composition))
		shared = append(shared, segment(segmentCLUT, e.AncillaryPage, colours))
	}
	return pack(append(append(append(segments, shared...), objects...), segment(segmentEnd, e.AncillaryPage, nil)))
}

func pack(segments [][]byte) (packets [][]byte, err error) {
	const endMarker = 0xff
	data := []byte{dataIdentifier, 0}
	for _, s := range segments {
		if 3+len(s) > maxData {
			return nil, fmt.Errorf("%w: a segment of %d bytes, limit %d", ErrTooLarge, len(s), maxData-3)
		}
		if len(data)+len(s) >= maxData {
			packets, data = append(packets, append(data, endMarker)), []byte{dataIdentifier, 0}
		}
		data = append(data, s...)
	}
	return append(packets, append(data, endMarker)), nil
}

func words(dst []byte, values ...int) []byte {
	for _, v := range values {
		dst = append(dst, byte(v>>8), byte(v))
	}
	return dst
}

func segment(kind byte, page uint16, body []byte) []byte {
	return append(words([]byte{syncByte, kind}, int(page), len(body)), body...)
}

func codeField(r *image.Paletted, part image.Rectangle, parity, depth int) []byte {
	var w bitwriter.Writer
	for y := part.Min.Y + parity; y < part.Max.Y; y += 2 {
		w.Put(8, blockTwoBit+depth/4)
		for line := r.Pix[r.PixOffset(part.Min.X, y):][:part.Dx()]; len(line) > 0; {
			length := 1
			for length < len(line) && line[length] == line[0] {
				length++
			}
			line = line[putRun(&w, depth, length, int(line[0])):]
		}
		w.Put([...]int{2: 6, 4: 8, 8: 16}[depth], 0)
		w.Append(blockEndOfLine)
	}
	return w.Bytes
}

// runForms lists the codes for runs of any colour, the longest first: the prefix and its width, the
// width of the length, and the lengths that 0 and the shortest run have (clause 7.2.5.2).
var runForms = [...][]struct{ prefixBits, prefix, lengthBits, base, least int }{
	2: {{6, 0b11, 8, 29, 29}, {6, 0b10, 4, 12, 12}, {3, 0b1, 3, 3, 3}},
	4: {{8, 0b1111, 8, 25, 25}, {8, 0b1110, 4, 9, 9}, {6, 0b10, 2, 4, 4}},
	8: {{9, 0b1, 7, 0, 3}},
}

// putRun writes the start of a run, and returns how many pixels that is.
func putRun(w *bitwriter.Writer, depth, length, code int) int {
	for _, f := range runForms[depth] {
		if length >= f.least {
			length = min(length, f.base+1<<f.lengthBits-1)
			w.Put(f.prefixBits, f.prefix, f.lengthBits, length-f.base, depth, code)
			return length
		}
	}
	if w.Put(depth, code); code == 0 {
		w.Put(depth, [...]int{2: 0b01, 4: 0b1100, 8: 1}[depth])
	}
	return 1
}
