package conformance

import (
	"bytes"
	_ "embed" // the page's template
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/aerial/aerial/testbench/internal/scenario"
)

//go:embed page.html
var pageHTML string

// tally counts the verdicts of one area.
type tally struct {
	Area   string
	Counts map[Verdict]int
	Total  int
}

type figure struct {
	Title  string
	Source template.URL
}

type pageRow struct {
	Result
	Figures []figure
}

// WriteHTML writes one page that needs no other file, with the plots that the scenarios drew.
func (r *Report) WriteHTML(w io.Writer) error {
	page := struct {
		*Report
		Summary  string
		Verdicts []Verdict
		Areas    []tally
		Rows     []pageRow
	}{Report: r, Summary: r.summary(), Verdicts: verdicts}
	for _, result := range r.Results {
		i := slices.IndexFunc(page.Areas, func(t tally) bool { return t.Area == result.Area })
		if i < 0 {
			i, page.Areas = len(page.Areas), append(page.Areas, tally{Area: result.Area, Counts: map[Verdict]int{}})
		}
		page.Areas[i].Counts[result.Verdict]++
		page.Areas[i].Total++
		row := pageRow{Result: result}
		for _, p := range result.plots {
			source, err := drawPlot(p)
			if err != nil {
				return fmt.Errorf("the plot %q of %s: %w", p.Title, result.ID, err)
			}
			row.Figures = append(row.Figures, figure{p.Title, source})
		}
		page.Rows = append(page.Rows, row)
	}
	t, err := template.New("page").Parse(pageHTML)
	if err != nil {
		return err
	}
	return t.Execute(w, page)
}

// drawPlot returns a plot as a data URL. In a PNG nothing can run, and the layout needs none of the reader's fonts.
func drawPlot(from scenario.Plot) (template.URL, error) {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = from.Title, from.XLabel, from.YLabel
	p.Legend.Top, p.Title.Padding = true, 4
	for _, f := range []*font.Font{
		&p.Title.TextStyle.Font, &p.Legend.TextStyle.Font, &p.X.Label.TextStyle.Font, &p.Y.Label.TextStyle.Font, &p.X.Tick.Label.Font, &p.Y.Tick.Label.Font,
	} {
		f.Variant, f.Size = "Sans", 10
	}
	p.Add(plotter.NewGrid())
	for i, series := range from.Series {
		var points plotter.XYs
		for _, xy := range series.Points {
			if sum := xy[0] + xy[1]; !math.IsNaN(sum) && !math.IsInf(sum, 0) {
				points = append(points, plotter.XY{X: xy[0], Y: xy[1]})
			}
		}
		line, err := plotter.NewLine(points)
		if err != nil {
			return "", err
		}
		line.Color, line.Width = plotutil.DarkColors[i%len(plotutil.DarkColors)], vg.Points(1.2)
		if p.Add(line); series.Name != "" {
			p.Legend.Add(series.Name, line)
		}
	}
	// The legend gets room above the lines.
	p.Y.Max += (p.Y.Max - p.Y.Min) * 0.1 * float64(len(from.Series))
	canvas := vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(16*vg.Centimeter, 8*vg.Centimeter), vgimg.UseDPI(192))}
	p.Draw(draw.New(canvas))
	var png bytes.Buffer
	if _, err := canvas.WriteTo(&png); err != nil {
		return "", err
	}
	return template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(png.Bytes())), nil
}
