package plot

import (
	"io"
	"math"
	"slices"
	"strconv"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Chart is a line chart.
type Chart struct {
	Title, XLabel, YLabel string
	// LogY makes the vertical axis logarithmic. Points that are not above zero are then left out.
	LogY   bool
	Series []Series
}

// Series is one curve of a chart.
type Series struct {
	Name   string
	Points []Point
}

var markers = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{}}

// WritePNG draws the chart, with a legend beside it.
func (ch Chart) WritePNG(w io.Writer) error {
	p, legend := newPanel(ch.Title, ch.XLabel, ch.YLabel), gonum.NewLegend()
	legend.TextStyle.Font, legend.TextStyle.Color = style(10, ink).Font, ink
	legend.Top, legend.Left, legend.Padding, legend.YOffs = true, true, 4, -22
	empty, legendWidth := true, vg.Length(0)
	for i, s := range ch.Series {
		curve, hue := drawable(s.Points), palette[i%len(palette)]
		if ch.LogY {
			// The logarithms go on a linear axis, whose ticks are named as powers.
			curve = slices.DeleteFunc(curve, func(p plotter.XY) bool { return p.Y <= 0 })
			for i := range curve {
				curve[i].Y = math.Log10(curve[i].Y)
			}
		}
		line := &plotter.Line{XYs: curve, LineStyle: draw.LineStyle{Color: hue, Width: 1.4}}
		dots := &plotter.Scatter{XYs: curve, GlyphStyle: draw.GlyphStyle{Color: hue, Radius: 2.4, Shape: markers[i%len(markers)]}}
		if len(curve) > 0 {
			p.Add(line, dots)
			empty = false
		}
		if s.Name != "" {
			legend.Add(s.Name, line, dots)
			legendWidth = max(legendWidth, legend.TextStyle.Width(s.Name)+legend.ThumbnailWidth+margin+4)
		}
	}
	if ch.LogY {
		p.Y.Max = math.Ceil(p.Y.Max)
		p.Y.Min, p.Y.Tick.Marker = min(math.Floor(p.Y.Min), p.Y.Max-1), gonum.TickerFunc(decadeTicks)
	}
	const width, height = 600, 400
	return render(w, width+min(legendWidth, width), height, func(c draw.Canvas) {
		drawPanel(draw.Crop(c, 0, -min(legendWidth, width), 0, 0), p, empty, "No points")
		legend.Draw(draw.Crop(c, width-margin, 0, 0, 0))
	})
}

// decadeTicks marks an axis of logarithms that runs between whole numbers.
func decadeTicks(low, high float64) []gonum.Tick {
	var ticks []gonum.Tick
	for power := low; power <= high; power++ {
		label := "1e" + strconv.Itoa(int(power))
		if math.Abs(power) <= 2 {
			label = strconv.FormatFloat(math.Pow(10, power), 'f', -1, 64)
		}
		ticks = append(ticks, gonum.Tick{Value: power, Label: label})
		for k := 2.0; k < 10 && power < high; k++ {
			ticks = append(ticks, gonum.Tick{Value: power + math.Log10(k)})
		}
	}
	return ticks
}
