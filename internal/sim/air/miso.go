package air

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/t2"
)

// readPaths reads the ways from the two MISO groups to the aerial: "off", or echoes joined by "+".
func readPaths(s *settings) (paths [2][]Echo) {
	for g, usual := range []string{"0:0", "2:-3:60"} {
		key := fmt.Sprintf("tx%d", g+1)
		list, given := s.lookup(key)
		if !given {
			list = usual
		}
		if list == "off" {
			continue
		}
		for text := range strings.SplitSeq(list, "+") {
			path, err := ParseEcho(text)
			if err != nil {
				s.fail(fmt.Errorf("%s: %w", key, err))
			}
			paths[g] = append(paths[g], path)
		}
		s.fail(within("the number of paths of "+key, float64(len(paths[g])), 1, maxRepeats))
	}
	if paths[0] == nil && paths[1] == nil {
		s.fail(errors.New("tx1 and tx2 cannot both be off"))
	}
	return paths
}

// encodeSecondGroup turns the carriers of the first MISO group into those of the second
// (clauses 9.1 and 9.2.8).
func encodeSecondGroup(carriers []complex64, symbol *t2.Symbol) {
	for _, p := range symbol.Pilots {
		if p.Negated {
			carriers[p.Carrier] = -carriers[p.Carrier]
		}
	}
	for pair := range slices.Chunk(symbol.Data, 2) {
		a, b := carriers[pair[0]], carriers[pair[1]]
		carriers[pair[0]], carriers[pair[1]] = complex(-real(b), imag(b)), complex(real(a), -imag(a))
	}
}

// groups adds up what arrives from the two MISO groups. Delays are rounded to whole samples, and
// count from the earliest path.
type groups struct {
	taps  []tap
	reach int     // the longest delay
	line  dsp.Vec // what was last returned, and then what has yet to arrive
	sent  int
}

type tap struct {
	group, delay int
	gain         complex64
}

func newGroups(paths [2][]Echo, sampleRate float64) *groups {
	earliest := math.Inf(1)
	for _, p := range slices.Concat(paths[0], paths[1]) {
		earliest = min(earliest, p.DelayMicros)
	}
	g := &groups{}
	for group := range paths {
		for _, p := range paths[group] {
			delay := int(math.Round((p.DelayMicros - earliest) * 1e-6 * sampleRate))
			g.taps = append(g.taps, tap{group, delay, complex64(cmplx.Rect(math.Pow(10, p.GainDB/20), p.PhaseDegrees*math.Pi/180))})
			g.reach = max(g.reach, delay)
		}
	}
	g.line = dsp.Make(g.reach + 2*int(t2.FFT32K))
	return g
}

// sum takes a symbol from each group. The result holds until the next call.
func (g *groups) sum(first, second dsp.Vec) dsp.Vec {
	n := first.Len()
	dsp.Copy(g.line, g.line.Slice(g.sent, g.sent+g.reach))
	g.line.Slice(g.reach, g.reach+n).Clear()
	for _, t := range g.taps {
		dsp.AddScaled(g.line.Slice(t.delay, t.delay+n), [...]dsp.Vec{first, second}[t.group], t.gain)
	}
	g.sent = n
	return g.line.Slice(0, n)
}
