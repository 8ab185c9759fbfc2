package media

import (
	"bytes"
	"hash/maphash"
	"image/png"

	"github.com/aerial/aerial/dvb/teletext"
	"github.com/aerial/aerial/internal/host/programme"
)

type cue struct {
	Track  string   `json:"track"`
	Start  float64  `json:"start"` // seconds on the time line
	End    float64  `json:"end"`   // unless another cue starts first
	Width  int      `json:"width,omitempty"`
	Height int      `json:"height,omitempty"`
	Images []bitmap `json:"images,omitempty"`
	Runs   []run    `json:"runs,omitempty"`
}

type bitmap struct {
	X   int    `json:"x"`
	Y   int    `json:"y"`
	PNG []byte `json:"png"`
}

// run is cells of teletext that lie side by side and have one style.
type run struct {
	Row       int             `json:"row"`
	Column    int             `json:"column"`
	Text      string          `json:"text"` // of a mosaic, "0" plus its six bits
	Ink       teletext.Colour `json:"ink"`
	Paper     teletext.Colour `json:"paper,omitempty"`
	Mosaic    bool            `json:"mosaic,omitempty"`
	Separated bool            `json:"separated,omitempty"`
	Tall      bool            `json:"tall,omitempty"`
	Flashing  bool            `json:"flashing,omitempty"`
	Concealed bool            `json:"concealed,omitempty"`
}

type page struct {
	Number  int    `json:"number"`
	Subcode uint16 `json:"subcode"`
	Overlay bool   `json:"overlay"`
	Links   [4]int `json:"links"`
	Runs    []run  `json:"runs"`
}

// overlay sends subtitles and teletext.
type overlay struct {
	out   *output
	clock *timeline
	png   png.Encoder

	seed    maphash.Seed
	digests map[int]uint64 // of the latest of each page, without its header
	time    string
}

func (o *overlay) cue(c programme.Cue) {
	start := float64(o.clock.cue(c.PTS, c.Timed)) / second
	record := cue{Track: subtitleID(c.Track), Start: start, End: start + c.Timeout().Seconds()}
	if c.Text != nil {
		record.Runs = runs(c.Text, 1)
	} else {
		record.Width, record.Height = c.Bitmap.Display.X, c.Bitmap.Display.Y
		for _, region := range c.Bitmap.Regions {
			var file bytes.Buffer
			if o.png.CompressionLevel = png.BestSpeed; o.png.Encode(&file, region) == nil {
				record.Images = append(record.Images, bitmap{region.Rect.Min.X, region.Rect.Min.Y, file.Bytes()})
			}
		}
	}
	o.out.json(recordCue, record)
}

// page sends one when it differs from the last with its number, and the header's clock when that does.
func (o *overlay) page(p *teletext.Page) {
	number := decimal(p.Number)
	if number == 0 {
		return
	}
	var clock []rune
	for _, c := range p.Cells[0][teletext.Columns-8:] {
		clock = append(clock, c.Character)
	}
	if !p.Overlay && string(clock) != o.time && !p.Cells[0][teletext.Columns-1].Mosaic {
		o.time = string(clock)
		o.out.json(recordClock, o.time)
	}
	if o.digests == nil {
		o.seed, o.digests = maphash.MakeSeed(), map[int]uint64{}
	}
	body := *p
	body.PTS, body.Cells[0] = 0, [teletext.Columns]teletext.Cell{}
	if digest := maphash.Comparable(o.seed, body); digest != o.digests[number] {
		o.digests[number] = digest
		record := page{Number: number, Subcode: p.Subcode, Overlay: p.Overlay, Runs: runs(p, 0)}
		for i, link := range p.Links {
			record.Links[i] = decimal(link)
		}
		o.out.json(recordPage, record)
	}
}

// decimal returns a page's number, or 0 if a keypad cannot reach it.
func decimal(page uint16) int {
	if page&0xf > 9 || page>>4&0xf > 9 {
		return 0
	}
	return int(page>>8*100 + page>>4&0xf*10 + page&0xf)
}

// runs returns the cells that show, from a row on.
func runs(p *teletext.Page, from int) []run {
	all := []run{}
	for row := from; row < teletext.Rows; row++ {
		cells := p.Cells[row][:]
		for x := 0; x < len(cells); {
			start, s, blank := x, cells[x].Style, true
			var text []rune
			for ; x < len(cells) && cells[x].Style == s; x++ {
				r := cells[x].Character
				if s.Mosaic {
					r += '0'
				}
				text, blank = append(text, r), blank && r == ' '
			}
			if p.Overlay && s.Boxed || !p.Overlay && (!blank || s.Paper != teletext.Black) {
				all = append(all, run{row, start, string(text), s.Ink, s.Paper, s.Mosaic, s.Separated, s.Tall, s.Flashing, s.Concealed})
			}
		}
	}
	return all
}
