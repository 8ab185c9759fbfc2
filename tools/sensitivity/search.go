package main

import (
	"slices"

	"github.com/aerial/aerial/tools/internal/plot"
)

// glimpse, in seconds, is enough to place the cliff.
const glimpse = 0.5

// trial receives so many seconds at a C/N in tenths of a dB. Unless whole, it ends at the first error.
type trial func(cn int, seconds float64, whole bool) (outcome, error)

// findThreshold returns the lowest C/N above low that has no error in so many seconds, or high+1.
// Failures end early and are cheap, so it bisects with glimpses, and then climbs with whole runs.
func findThreshold(try trial, low, high int, seconds float64) (int, error) {
	cn := high + 1
	for cn-low > 1 {
		middle := (low + cn) / 2
		o, err := try(middle, glimpse, false)
		if err != nil {
			return 0, err
		}
		if o.lost > 0 {
			low = middle
		} else {
			cn = middle
		}
	}
	for ; cn <= high; cn++ {
		if o, err := try(cn, seconds, false); err != nil || o.lost == 0 {
			return cn, err
		}
	}
	return cn, nil
}

// waterfall measures the losses below a threshold, down to where half of all packets are lost.
func waterfall(try trial, threshold, ideal int) (points []plot.Point, _ error) {
	const seconds, deepest = 1, 30
	for cn := threshold - 1; cn > threshold-deepest; cn-- {
		o, err := try(cn, seconds, true)
		if err != nil {
			return nil, err
		}
		share := float64(o.lost) / float64(o.judged)
		if points = append(points, plot.Point{X: dB(cn - ideal), Y: share}); share > 0.5 {
			break
		}
		if threshold-cn > 4 { // a gentle slope needs fewer points
			cn--
		}
	}
	slices.Reverse(points)
	return points, nil
}
