package subtitle

import (
	"image/color"
	"math"
	"sync"
)

// clut is a family of colour tables: one for each depth of region.
type clut struct {
	two   [4]color.NRGBA
	four  [16]color.NRGBA
	eight [256]color.NRGBA
}

func (c *clut) table(depth int) []color.NRGBA {
	return [...][]color.NRGBA{2: c.two[:], 4: c.four[:], 8: c.eight[:]}[depth]
}

func (c *clut) palette(depth int) (p color.Palette) {
	for _, entry := range c.table(depth) {
		p = append(p, entry)
	}
	return p
}

// depthFlag marks an entry of a CLUT definition as belonging to the table of a depth.
var depthFlag = map[int]byte{2: 0x80, 4: 0x40, 8: 0x20}

// defaultCLUT has the contents of clause 10.
var defaultCLUT = sync.OnceValue(func() *clut {
	// Bits 0 to 2 of a code add low to red, green and blue, and bits 4 to 6 add high.
	mix := func(code, base, low, high int, alpha uint8) color.NRGBA {
		part := func(bit int) uint8 { return uint8(base + code>>bit&1*low + code>>(bit+4)&1*high) }
		return color.NRGBA{part(0), part(1), part(2), alpha}
	}
	c := &clut{two: [4]color.NRGBA{{}, {255, 255, 255, 255}, {0, 0, 0, 255}, {127, 127, 127, 255}}}
	for code := 1; code < 16; code++ {
		c.four[code] = mix(code, 0, 255>>(code/8), 0, 255)
	}
	for code := 1; code < 256; code++ {
		switch {
		case code < 8:
			c.eight[code] = mix(code, 0, 255, 0, 63)
		case code&0x88 == 0x00:
			c.eight[code] = mix(code, 0, 85, 170, 255)
		case code&0x88 == 0x08:
			c.eight[code] = mix(code, 0, 85, 170, 127)
		case code&0x88 == 0x80:
			c.eight[code] = mix(code, 127, 43, 85, 255)
		default:
			c.eight[code] = mix(code, 0, 43, 85, 255)
		}
	}
	return c
})

// defineCLUT reads clause 7.2.4.
func (d *Decoder) defineCLUT(b []byte) error {
	if len(b) < 2 {
		return ErrMalformed
	}
	c := d.cluts[b[0]]
	if c == nil {
		c = new(*defaultCLUT())
		d.cluts[b[0]] = c
	}
	for d.changed, b = true, b[2:]; len(b) > 0; {
		var entry color.NRGBA
		size := 4
		switch fullRange := len(b) > 1 && b[1]&1 != 0; {
		case fullRange && len(b) >= 6:
			entry, size = toRGB(b[2], b[3], b[4], b[5]), 6
		case !fullRange && len(b) >= 4: // the top 6, 4, 4 and 2 bits
			entry = toRGB(b[2]&0xfc, b[2]<<6|b[3]>>2&0x30, b[3]<<2&0xf0, b[3]<<6)
		default:
			return ErrMalformed
		}
		for depth := 2; depth <= 8; depth *= 2 {
			if table := c.table(depth); b[1]&depthFlag[depth] != 0 && int(b[0]) < len(table) {
				table[b[0]] = entry
			}
		}
		b = b[size:]
	}
	return nil
}

// The weights of red and blue in luminance, and the scales of the studio range (ITU-R BT.601).
const (
	kr, kb      = 0.299, 0.114
	lumaScale   = 219.0 / 255
	chromaScale = 224.0 / 255
)

func clamp(v float64) uint8 { return uint8(math.Round(min(max(v, 0), 255))) }

func toRGB(y, cr, cb, transparency byte) color.NRGBA {
	if y == 0 { // signals full transparency
		return color.NRGBA{}
	}
	luma := (float64(y) - 16) / lumaScale
	r := luma + (float64(cr)-128)/chromaScale*2*(1-kr)
	b := luma + (float64(cb)-128)/chromaScale*2*(1-kb)
	return color.NRGBA{clamp(r), clamp((luma - kr*r - kb*b) / (1 - kr - kb)), clamp(b), 255 - transparency}
}

func fromRGB(c color.NRGBA) (y, cr, cb, transparency byte) {
	if c.A == 0 {
		return 0, 0, 0, 255
	}
	r, g, b := float64(c.R), float64(c.G), float64(c.B)
	luma := kr*r + (1-kr-kb)*g + kb*b
	return clamp(16 + luma*lumaScale), clamp(128 + (r-luma)*chromaScale/2/(1-kr)), clamp(128 + (b-luma)*chromaScale/2/(1-kb)), 255 - c.A
}
