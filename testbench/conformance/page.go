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
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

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
			source, err := drawSVG(p)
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

// drawSVG returns a plot as a data URL. As an image, nothing in it can run.
func drawSVG(from scenario.Plot) (template.URL, error) {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = from.Title, from.XLabel, from.YLabel
	p.Legend.Top = true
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
	p.Y.Max += (p.Y.Max - p.Y.Min) * 0.09 * float64(len(from.Series))
	canvas := vgsvg.New(16*vg.Centimeter, 8*vg.Centimeter)
	p.Draw(draw.New(canvas))
	var svg bytes.Buffer
	if _, err := canvas.WriteTo(&svg); err != nil {
		return "", err
	}
	return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg.Bytes())), nil
}
