package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/aerial/aerial/phy/t2/demod"
	"github.com/aerial/aerial/tools/internal/plot"
)

// plotFloor is the least power that is drawn, against the peak.
const plotFloor = 1e-8

func writePlot(out *output, r *report, scope demod.Scope) error {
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
func curve(t demod.Trace, scale float64) []plot.Point {
	if len(t.Power) == 0 || slices.Max(t.Power) == 0 {
		return nil
	}
	peak, points := slices.Max(t.Power), make([]plot.Point, len(t.Power))
	for i, power := range t.Power {
		points[i] = plot.Point{X: (t.First + float64(i)*t.Step) * scale, Y: 10 * math.Log10(max(power/peak, plotFloor))}
	}
	return points
}
