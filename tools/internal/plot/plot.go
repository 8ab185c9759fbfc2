// Package plot draws signals and measurements as PNG pictures.
package plot

import (
	"image/color"
	"io"
	"math"
	"strconv"
	"strings"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// Point is a point of a curve.
type Point struct{ X, Y float64 }

const (
	dpi    = 144
	margin = 14 // points
)

var (
	ink   = color.RGBA{0x22, 0x2b, 0x38, 0xff}
	muted = color.RGBA{0x6b, 0x75, 0x84, 0xff}
	rule  = color.RGBA{0xe1, 0xe5, 0xeb, 0xff}
	// Okabe and Ito's palette, which colour-blind readers can tell apart.
	palette = []color.RGBA{
		{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
		{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x00, 0x00, 0xff},
	}
)

func style(size vg.Length, c color.Color) text.Style {
	return text.Style{
		Color: c, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		XAlign: draw.XCenter, Handler: gonum.DefaultTextHandler,
	}
}

// newPanel returns labelled axes with a grid.
func newPanel(title, x, y string) *gonum.Plot {
	p := gonum.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Title.TextStyle, p.Title.Padding = style(12, ink), 8
	p.Title.TextStyle.YAlign = draw.YTop
	for _, a := range []*gonum.Axis{&p.X, &p.Y} {
		a.Label.TextStyle.Font, a.Label.TextStyle.Color, a.Label.Padding = style(10, ink).Font, ink, 4
		a.Tick.Label.Font, a.Tick.Label.Color = style(9, muted).Font, muted
		a.Color, a.Tick.Color, a.Tick.Length, a.Padding = muted, muted, 4, 0
		a.Tick.Marker = gonum.TickerFunc(roundTicks)
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = rule, rule
	grid.Vertical.Width, grid.Horizontal.Width = 0.5, 0.5
	p.Add(grid)
	return p
}

// roundTicks marks up to eleven multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) []gonum.Tick {
	const most = 10
	step := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > most {
			step *= factor
		}
	}
	var ticks []gonum.Tick
	decimals := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	for i := range most + 1 {
		if v := (math.Ceil(low/step) + float64(i)) * step; v <= high {
			ticks = append(ticks, gonum.Tick{Value: v, Label: strings.Replace(strconv.FormatFloat(v, 'f', decimals, 64), "-", "−", 1)})
		}
	}
	return ticks
}

// drawable returns the points whose coordinates are numbers of a size that axes can span.
func drawable(points []Point) plotter.XYs {
	var kept plotter.XYs
	for _, p := range points {
		if math.Abs(p.X) < 1e15 && math.Abs(p.Y) < 1e15 {
			kept = append(kept, plotter.XY(p))
		}
	}
	return kept
}

// render writes the PNG that paint draws. Sizes are in points.
func render(w io.Writer, width, height vg.Length, paint func(draw.Canvas)) error {
	picture := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))
	paint(draw.Crop(draw.New(picture), margin, -margin, margin, -margin))
	_, err := vgimg.PngCanvas{Canvas: picture}.WriteTo(w)
	return err
}

// drawPanel draws p, or its title and a note if p is to stay empty.
func drawPanel(c draw.Canvas, p *gonum.Plot, empty bool, note string) {
	if !empty {
		p.Draw(c)
		return
	}
	c.FillText(p.Title.TextStyle, vg.Point{X: c.Center().X, Y: c.Max.Y}, p.Title.Text)
	c = draw.Crop(c, margin, 0, 0, -22)
	c.SetColor(color.RGBA{0xf4, 0xf6, 0xf8, 0xff})
	c.Fill(c.Path())
	c.FillText(style(11, muted), c.Center(), note)
}
