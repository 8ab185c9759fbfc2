// Package subtitle reads and writes DVB subtitles (EN 300 743).
package subtitle

import (
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"slices"
	"time"
)

// Limits. The standard's decoder model holds 1.3 million pixels at the most.
const (
	maxSide   = 4096    // of the display
	maxPixels = 1 << 22 // in all the regions of an epoch
	// maxWork is how many pixels one PES packet may paint, however often it places its objects.
	maxWork = 4 * maxPixels
)

// Errors in a stream. A decoder goes on after any of them.
var (
	ErrMalformed = errors.New("malformed subtitle data")
	ErrTooLarge  = errors.New("subtitle too large")
)

// The types of segment (table 7).
const (
	segmentPage    = 0x10
	segmentRegion  = 0x11
	segmentCLUT    = 0x12
	segmentObject  = 0x13
	segmentDisplay = 0x14
	segmentEnd     = 0x80

	dataIdentifier = 0x20
	syncByte       = 0x0f
	segmentHead    = 6
)

// standardDisplay holds where no display definition is sent (clause 7.2.1).
var standardDisplay = image.Pt(720, 576)

// Page is what is on the screen from one display set until the next, or until its time-out.
type Page struct {
	Display image.Point // the size of the grid that covers the whole picture
	Timeout time.Duration
	// Regions have their places on the display as bounds, and their palettes are NRGBA.
	Regions []*image.Paletted
}

// Decoder follows one subtitle service. Set its pages, and give it the PES packets of its PID.
type Decoder struct {
	CompositionPage uint16
	// AncillaryPage holds colours and objects that services share. To ignore it, make it the composition page.
	AncillaryPage uint16

	display  image.Point
	window   image.Point // the origin of the regions' addresses
	timeout  time.Duration
	shown    []placement
	regions  map[uint16]*region
	cluts    map[byte]*clut
	acquired bool // a whole page has begun
	changed  bool
	hasEnds  bool // the stream marks the ends of its display sets
	work     int
}

// placement puts a region on the page, or an object in a region.
type placement struct {
	id uint16
	at image.Point
}

type region struct {
	size    image.Point
	depth   int // bits a pixel
	clut    byte
	pixels  []byte
	objects []placement
}

func word(b []byte) int { return int(binary.BigEndian.Uint16(b)) }

// Decode takes the data of a PES packet, and returns the page if a display set ends in it. Damage
// is reported, and what is sound is still used.
func (d *Decoder) Decode(data []byte) (page *Page, err error) {
	if len(data) < 2 || data[0] != dataIdentifier || data[1] != 0 {
		return nil, fmt.Errorf("%w: not a subtitle stream", ErrMalformed)
	}
	ended := false
	for d.work, data = 0, data[2:]; len(data) >= segmentHead && data[0] == syncByte; {
		kind, id, size := data[1], uint16(word(data[2:])), segmentHead+word(data[4:])
		if size > len(data) {
			err = fmt.Errorf("%w: segment %#x is cut short", ErrMalformed, kind)
			break
		}
		body := data[segmentHead:size]
		shared := id == d.AncillaryPage && (kind == segmentCLUT || kind == segmentObject || kind == segmentEnd)
		if data = data[size:]; id != d.CompositionPage && !shared {
			continue
		}
		if kind == segmentEnd {
			ended, d.hasEnds = true, true
		} else if fault := d.segment(kind, body); fault != nil {
			err = fmt.Errorf("segment %#x: %w", kind, fault)
		}
	}
	if d.changed && (ended || !d.hasEnds) {
		d.changed, page = false, d.page()
	}
	return page, err
}

func (d *Decoder) segment(kind byte, b []byte) error {
	switch {
	case kind == segmentDisplay:
		return d.defineDisplay(b)
	case kind == segmentPage:
		return d.composePage(b)
	case !d.acquired:
	case kind == segmentRegion:
		return d.composeRegion(b)
	case kind == segmentCLUT:
		return d.defineCLUT(b)
	case kind == segmentObject:
		return d.paintObject(b)
	}
	return nil
}

// defineDisplay reads clause 7.2.1.
func (d *Decoder) defineDisplay(b []byte) error {
	if len(b) < 5 || b[0]&8 != 0 && len(b) < 13 {
		return ErrMalformed
	}
	size := image.Pt(word(b[1:])+1, word(b[3:])+1)
	if max(size.X, size.Y) > maxSide {
		return fmt.Errorf("%w: a display of %v, limit %d", ErrTooLarge, size, maxSide)
	}
	if d.display, d.window = size, (image.Point{}); b[0]&8 != 0 {
		d.window = image.Pt(word(b[5:]), word(b[9:]))
	}
	return nil
}

// composePage reads clause 7.2.2. A normal case only updates a page, so one that comes before any
// acquisition point is of no use.
func (d *Decoder) composePage(b []byte) error {
	if len(b) < 2 {
		return ErrMalformed
	}
	const normalCase, modeChange = 0, 2
	if state := b[1] >> 2 & 3; state == modeChange || state != normalCase && !d.acquired {
		d.regions, d.cluts, d.acquired = map[uint16]*region{}, map[byte]*clut{}, true
	}
	d.timeout, d.shown, d.changed = time.Duration(b[0])*time.Second, d.shown[:0], d.acquired
	for b = b[2:]; len(b) >= 6; b = b[6:] {
		id := uint16(b[0])
		if !slices.ContainsFunc(d.shown, func(p placement) bool { return p.id == id }) {
			d.shown = append(d.shown, placement{id, image.Pt(word(b[2:]), word(b[4:]))})
		}
	}
	return nil
}

// composeRegion reads clause 7.2.3.
func (d *Decoder) composeRegion(b []byte) error {
	if len(b) < 10 {
		return ErrMalformed
	}
	id, fill, size, depth := uint16(b[0]), b[1]&8 != 0, image.Pt(word(b[2:]), word(b[4:])), 1<<(b[6]>>2&7)
	if depth < 2 || depth > 8 || size.X == 0 || size.Y == 0 {
		return ErrMalformed
	}
	r := d.regions[id]
	if r == nil || r.size != size || r.depth != depth {
		delete(d.regions, id)
		room := maxPixels
		for _, other := range d.regions {
			room -= len(other.pixels)
		}
		if max(size.X, size.Y) > maxSide || size.X*size.Y > room || d.work > maxWork {
			return fmt.Errorf("%w: a region of %v, limit %d pixels in all", ErrTooLarge, size, maxPixels)
		}
		r, fill = &region{size: size, depth: depth, pixels: make([]byte, size.X*size.Y)}, true
		d.regions[id] = r
	}
	if fill {
		if err := d.spend(len(r.pixels)); err != nil {
			return err
		}
		set(r.pixels, [...]byte{2: b[9] >> 2 & 3, 4: b[9] >> 4, 8: b[8]}[depth])
	}
	r.clut, r.objects, d.changed = b[7], r.objects[:0], true
	for b = b[10:]; len(b) >= 6; {
		size := 6
		if kind := b[2] >> 6; kind == 1 || kind == 2 { // characters, which have two colours
			size = min(8, len(b))
		} else if inStream := b[2]>>4&3 == 0; inStream {
			r.objects = append(r.objects, placement{uint16(word(b)), image.Pt(word(b[2:])&0xfff, word(b[4:])&0xfff)})
		}
		b = b[size:]
	}
	return nil
}

func set(pixels []byte, code byte) {
	for i := range pixels {
		pixels[i] = code
	}
}

func (d *Decoder) spend(pixels int) error {
	if d.work > maxWork {
		return fmt.Errorf("%w: over %d pixels painted by one packet", ErrTooLarge, maxWork)
	}
	d.work += pixels
	return nil
}

func (d *Decoder) page() *Page {
	p := &Page{Display: d.display, Timeout: d.timeout}
	if p.Display == (image.Point{}) {
		p.Display = standardDisplay
	}
	for _, shown := range d.shown {
		if r := d.regions[shown.id]; r != nil {
			colours := d.cluts[r.clut]
			if colours == nil {
				colours = defaultCLUT()
			}
			p.Regions = append(p.Regions, &image.Paletted{
				Pix: slices.Clone(r.pixels), Stride: r.size.X, Palette: colours.palette(r.depth),
				Rect: image.Rectangle{Max: r.size}.Add(shown.at).Add(d.window),
			})
		}
	}
	return p
}
