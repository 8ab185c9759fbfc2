package demod

import (
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/ofdm"
	"github.com/aerial/aerial/internal/phy/t2"
)

// equaliser turns a frame's symbols into weighted cells.
//
// Each symbol is first turned to line up with the channel of those before it, so that its pilots
// can be combined with theirs. A symbol comes out once the pilots after it have arrived, but never
// waits for the next frame.
type equaliser struct {
	layout *t2.Layout
	dx, dy int
	signs  []float32 // of the pilots on every Dx-th carrier, which make up the comb
	phase0 int       // the first pilot of the comb that symbol 0 would carry

	ring           []heldSymbol // by l modulo its length
	pushed, popped int          // symbols of this frame

	guard      int
	centre     int // the delay in the middle of the paths
	profile    *ofdm.Profile
	profileAge int // periods
	branches   []branch
	hasChannel bool

	noise     *ofdm.NoiseMap
	residuals []ofdm.Residual
	sums      chassis.Sums
	ratio     float64 // of signal to noise, in the last symbol that came out

	unused         map[*t2.Symbol][]uint16
	cells, ordered []bicm.Cell
}

type heldSymbol struct {
	carriers dsp.Vec
	comb     dsp.Vec // the channel as its pilots show it; valid only where it has them
	dense    bool
	coherent bool
}

func newEqualiser(layout *t2.Layout) *equaliser {
	e := &equaliser{layout: layout, dx: layout.P2Spacing(), dy: 1, unused: map[*t2.Symbol][]uint16{}}
	if layout.DataSymbols > 0 {
		e.dx, e.dy = layout.Pattern.Spacing()
		e.phase0 = layout.Extension() / e.dx
	}
	e.signs = pilotSigns(layout.Symbol(0), 0, e.dx)
	e.branches = newBranches(layout, e.dx)
	first := &e.branches[0]
	padded := first.channel.Len()
	// A symbol needs the Dy-1 after it, and may need two rounds of pilots before it.
	e.ring = make([]heldSymbol, 3*e.dy)
	carriers := make([]dsp.Vec, e.dy)
	for i := range e.ring {
		if i < e.dy {
			carriers[i] = dsp.Make(padded)
		}
		e.ring[i] = heldSymbol{carriers: carriers[i%e.dy], comb: dsp.Make(len(e.signs))}
	}
	e.profile = ofdm.NewProfile(int(layout.FFT), first.p2.spacing, first.p2.values.Len())
	e.noise = ofdm.NewNoiseMap(layout.Carriers(), e.dx)
	e.cells, e.ordered = make([]bicm.Cell, padded), make([]bicm.Cell, layout.Carriers())
	return e
}

// pilotSigns returns the signs of a P2 symbol's pilots on a comb. Other symbols share them.
func pilotSigns(p2 *t2.Symbol, first, spacing int) (signs []float32) {
	for _, p := range p2.Pilots {
		if int(p.Carrier)%spacing == first {
			signs = append(signs, p.Value/abs(p.Value))
		}
	}
	return signs
}

func abs(x float32) float32 { return max(x, -x) }

// amplitude returns that of a symbol's pilots on the comb. The edge pilot is like them.
func amplitude(symbol *t2.Symbol) float32 { return abs(symbol.Pilots[0].Value) }

// restart forgets the channel. The next symbol is a frame's first.
func (e *equaliser) restart(guard, centre int) {
	e.guard, e.centre, e.hasChannel, e.profileAge = guard, centre, false, profilePeriods
	e.noise.Reset()
}

func (e *equaliser) held(l int) *heldSymbol { return &e.ring[l%len(e.ring)] }

func (e *equaliser) isP2(l int) bool { return l < e.layout.FFT.P2Symbols() }

// push takes the spectrum of symbol l, and the skew that it is expected to have. It returns the
// skew beyond that, and whether the symbol's pilots fit the channel at all.
// Call pop until it is empty before the next push.
func (e *equaliser) push(l int, spectrum dsp.Vec, expected ofdm.Skew) (residual ofdm.Skew, coherent bool) {
	if l == 0 {
		e.popped = 0
	}
	e.pushed = l + 1
	symbol, h := e.layout.Symbol(l), e.held(l)
	size, count := int(e.layout.FFT), e.layout.Carriers()
	carriers, below := h.carriers.Slice(0, count), count/2
	unskew(carriers.Slice(0, below), spectrum.Slice(size-below, size), -below, size, expected)
	unskew(carriers.Slice(below, count), spectrum.Slice(0, count-below), 0, size, expected)

	coherent = true
	if e.hasChannel {
		if residual, coherent = e.fitSkew(carriers, l); coherent {
			unskew(carriers, carriers, -below, size, residual)
		}
	}
	h.dense, h.coherent = symbol.Dense, coherent
	e.profileAge += size
	if !e.isP2(l) {
		e.readPilots(l, symbol)
	}
	return residual, coherent
}

// unskew copies carriers, of which the first has the given frequency, with a skew taken out.
func unskew(dst, src dsp.Vec, first, size int, skew ofdm.Skew) {
	step := -skew.Late / float64(size)
	dsp.Rotate(dst, src, float64(first)*step-skew.Phase, step)
}

// pop returns the next symbol's number and its cells, in the order of their addresses, or no
// cells if it must wait. They hold until the next call.
func (e *equaliser) pop() (l int, cells []bicm.Cell) {
	l = e.popped
	if l == e.pushed || !e.held(l).dense && e.pushed < min(l+e.dy, e.layout.Symbols()) {
		return l, nil
	}
	e.popped++
	symbol, h := e.layout.Symbol(l), e.held(l)
	if e.residuals = e.residuals[:0]; e.isP2(l) {
		e.estimateP2(l)
	} else {
		e.estimateData(l)
	}
	e.hasChannel = true

	count := e.layout.Carriers()
	level := dsp.Power(h.carriers.Slice(0, count)) / float64(count)
	noise := e.noise.Observe(e.residuals, level)
	if e.ratio = level/e.noise.Level() - 1; h.coherent {
		e.sums.Add(chassis.Sums{Symbols: 1, Level: level, Noise: noise})
	}

	channel := e.branches[0].channel
	if e.layout.MISO {
		e.noise.Combine(e.cells, h.carriers, channel, e.branches[1].channel, symbol.Data)
	} else {
		for _, k := range e.withoutData(symbol) {
			h.carriers.Re[k], h.carriers.Im[k] = channel.Re[k], channel.Im[k]
		}
		e.noise.Equalise(e.cells, h.carriers, channel)
	}
	cells, all := e.ordered[:len(symbol.Cells)], e.cells
	for i, k := range symbol.Cells {
		cells[i] = all[k]
	}
	return l, cells
}

// withoutData returns the carriers of a symbol that hold no cell.
func (e *equaliser) withoutData(symbol *t2.Symbol) []uint16 {
	carriers, ok := e.unused[symbol]
	if !ok {
		used := make([]bool, len(e.cells))
		for _, k := range symbol.Cells {
			used[k] = true
		}
		for k, used := range used {
			if !used {
				carriers = append(carriers, uint16(k))
			}
		}
		e.unused[symbol] = carriers
	}
	return carriers
}
