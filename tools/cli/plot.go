package cli

import (
	"errors"
	"fmt"

	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/tools/internal/plot"
)

func writePlot(out *output, r *report, scope phy.Scope) error {
	picture := plot.Signal{
		Title:    fmt.Sprintf("No reception; last stage locked: %s", r.Lock),
		Spectrum: curve(scope.Spectrum, 1e-6),
		Impulse:  curve(scope.Impulse, 1e6),
		Cells:    scope.Cells,
	}
	if r.description != "" && r.CN != nil {
		picture.Title = fmt.Sprintf("%s, C/N %.1f dB", r.description, *r.CN)
	}
	return errors.Join(picture.WritePNG(out), out.Close())
}

// curve returns a trace in dB below its peak, with its other axis scaled.
func curve(t phy.Trace, scale float64) []plot.Point {
	var points []plot.Point
	for i, dB := range t.DB() {
		points = append(points, plot.Point{X: (t.First + float64(i)*t.Step) * scale, Y: dB})
	}
	return points
}
