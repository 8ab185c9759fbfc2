package main

import (
	"math"
	"testing"

	"github.com/aerial/aerial/tools/internal/plot"
)

func TestCrossingIsInterpolatedOnALogScale(t *testing.T) {
	curve := []plot.Point{{X: 1, Y: 1}, {X: 2, Y: 0.05}, {X: 3, Y: 0.5}, {X: 4, Y: 0.02}, {X: 5}}
	if got := crossing(curve); math.Abs(got-3.5) > 1e-9 {
		t.Errorf("got %v, want 3.5", got)
	}
}
