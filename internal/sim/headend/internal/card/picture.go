// Package card draws and codes the test card: a picture with a clock, a pip each second, and subtitles.
package card

import "time"

// The picture's format.
const (
	Width     = 640
	Height    = 360
	FrameRate = 25

	columns, rows = Width / 16, (Height + 15) / 16
)

type colour struct{ y, cb, cr uint8 }

// picture holds the colour of each macroblock.
type picture [rows * columns]colour

// Colours are those of BT.709.
var (
	white = colour{235, 128, 128}
	amber = colour{188, 42, 160}
	bars  = [...]colour{ // at 75 %
		{180, 128, 128}, {168, 44, 136}, {145, 147, 44}, {133, 63, 52}, {63, 193, 204}, {51, 109, 212}, {28, 212, 120}, {16, 128, 128},
	}
	// grounds tell one channel from the next.
	grounds = [...]colour{{44, 150, 116}, {50, 128, 108}, {42, 128, 152}, {42, 150, 138}, {52, 114, 138}, {44, 132, 126}, {52, 142, 106}}
)

// digits are three blocks wide and five high, an octal figure for each line.
var digits = [10]uint16{0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717}

func (p *picture) fill(x, y, width, height int, c colour) {
	for row := y; row < y+height; row++ {
		for i := range width {
			p[row*columns+x+i] = c
		}
	}
}

// draw paints all that stays for a second.
func (p *picture) draw(ground colour, at time.Time) {
	p.fill(0, 0, columns, rows, ground)
	for i, c := range bars {
		p.fill(i*columns/len(bars), 0, columns/len(bars), 5, c)
	}
	x := 6
	for _, r := range at.Format(time.TimeOnly) {
		if r == ':' {
			p.fill(x, 9, 1, 1, amber)
			p.fill(x, 11, 1, 1, amber)
			x += 2
			continue
		}
		for i := range 15 {
			if digits[r-'0']>>(14-i)&1 != 0 {
				p.fill(x+i%3, 8+i/3, 1, 1, white)
			}
		}
		x += 4
	}
	p.fill(7, 15, FrameRate, 1, colour{ground.y + 24, ground.cb, ground.cr})
}

// Video is the picture of one channel: colour bars, the time, and a bar that grows by a block with each frame.
type Video struct {
	Channel int  // chooses the background
	NoIDR   bool // each second begins with a recovery point in place of an IDR picture
}

// Second returns the access units of the stream's second with this number, whose clock shows at.
// Decoding can begin at the first.
func (v Video) Second(number int64, at time.Time) (units [FrameRate][]byte) {
	var p, last picture
	var previous *picture
	p.draw(grounds[v.Channel%len(grounds)], at)
	for i := range units {
		p.fill(7+i, 15, 1, 1, amber)
		units[i] = appendPicture(nil, &p, previous, number*FrameRate+int64(i), !v.NoIDR)
		last, previous = p, &last
	}
	return units
}
