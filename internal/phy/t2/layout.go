package t2

import (
	"math"

	"github.com/aerial/aerial/internal/phy/sequence"
)

// Pilot is a carrier of known value.
type Pilot struct {
	Carrier uint16
	// Negated says that the second MISO group sends -Value (clause 9.2.8). In a data symbol the
	// two edge pilots are negated when its number is odd.
	Negated bool
	Value   float32 // to be multiplied by the symbol's [PilotSign]
}

// Symbol says what each carrier of an OFDM symbol holds. Carriers count from the lowest active
// one; those in neither list are reserved or left empty.
type Symbol struct {
	Pilots []Pilot // in rising order
	// Cells holds the carrier of each usable cell, frequency interleaving included.
	Cells []uint16
	// Data holds, in MISO only, the data carriers in rising order. The Alamouti code works on
	// pairs 2i and 2i+1 of them (clause 9.1); the unused end of a closing symbol is among them.
	Data []uint16
	// Dense marks P2 and closing symbols, which have a pilot on every Dx-th carrier.
	Dense bool
}

// PilotSign returns the factor that all pilots of symbol l share (clause 9.2.2.2).
func PilotSign(l int) float32 { return antipodal(bit(frameSequence, l)) }

// Layout is the carrier map of a frame. It is safe for concurrent use.
type Layout struct {
	Format
	p2      []Symbol // even and odd
	data    []Symbol // by l mod Dy, which is even
	closing *Symbol
}

// NewLayout returns the layout of a valid format. With no data symbols it has only P2, which
// is enough to read L1-pre, and the pattern is ignored.
func NewLayout(f Format) *Layout {
	y := &Layout{Format: f}
	for l := range min(2, f.FFT.P2Symbols()) {
		y.p2 = append(y.p2, f.p2Symbol(l))
	}
	if f.DataSymbols == 0 {
		return y
	}
	_, dy := f.Pattern.Spacing()
	for l := range dy {
		y.data = append(y.data, f.dataSymbol(l))
	}
	if f.hasClosingSymbol() {
		closing := f.closingSymbol()
		y.closing = &closing
	}
	return y
}

// Symbol returns the map of symbol l; the first P2 symbol is 0.
func (y *Layout) Symbol(l int) *Symbol {
	switch {
	case l < y.FFT.P2Symbols():
		return &y.p2[l%2]
	case l == y.Symbols()-1 && y.closing != nil:
		return y.closing
	}
	return &y.data[l%len(y.data)]
}

// P2Cells returns the cells of all P2 symbols together.
func (y *Layout) P2Cells() int { return y.FFT.P2Symbols() * len(y.p2[0].Cells) }

// Cells returns the usable cells of a frame, those of L1 among them.
func (y *Layout) Cells() int {
	n := 0
	for l := range y.Symbols() {
		n += len(y.Symbol(l).Cells)
	}
	return n
}

// carrierMap holds a pilot's amplitude, reserved, or 0 for data, for each carrier.
type carrierMap []float32

const reserved = -1

func (m carrierMap) reserve(carriers []uint16, offset int) {
	for _, k := range carriers {
		m[int(k)+offset] = reserved
	}
}

func (m carrierMap) comb(first, step int, amplitude float32) {
	for k := first; k < len(m); k += step {
		m[k] = amplitude
	}
}

// p2Symbol follows clause 9.2.6.
func (f Format) p2Symbol(l int) Symbol {
	amplitude := float32(math.Sqrt(31) / 5)
	if f.P2Spacing() == 6 {
		amplitude = float32(math.Sqrt(37) / 5)
	}
	m := make(carrierMap, f.Carriers())
	m.reserve(reservedP2[f.FFT], f.Extension())
	m.comb(0, f.P2Spacing(), amplitude)
	for k := range f.Extension() {
		m[k], m[len(m)-1-k] = amplitude, amplitude
	}
	if f.MISO {
		m.keepPairsTogether(f.Extension(), amplitude)
	}
	return f.symbol(m, l, p2Kind)
}

// keepPairsTogether adds the pilots of a MISO P2 symbol: two inside each edge, and one for each
// data carrier whose partner between two pilots is reserved (clause 9.2.8).
func (m carrierMap) keepPairsTogether(extension int, amplitude float32) {
	for k := 1; k < len(m); k += 3 {
		edge := k == extension+1 || k == len(m)-extension-3
		if edge || m[k] == reserved || m[k+1] == reserved {
			for _, k := range []int{k, k + 1} {
				if m[k] != reserved {
					m[k] = amplitude
				}
			}
		}
	}
}

// negated reports whether the second MISO group inverts the pilot on carrier k of symbol l.
func (f Format) negated(k, l int, p2 bool) bool {
	if p2 {
		return k%6 == 3
	}
	if k == 0 || k == f.Carriers()-1 {
		return l%2 == 1
	}
	dx, _ := f.Pattern.Spacing()
	return k%(2*dx) == dx
}

// dataSymbol follows clauses 9.2.3 to 9.2.5 and 9.3.
func (f Format) dataSymbol(l int) Symbol {
	dx, dy := f.Pattern.Spacing()
	first := (f.Extension() + dx*l) % (dx * dy)
	m := make(carrierMap, f.Carriers())
	if f.ToneReservation {
		m.reserve(reservedData[f.FFT], first)
	}
	size, groups := sizes[f.FFT], continualGroups[f.Pattern]
	for _, group := range groups[:size.continualGroups] {
		for _, k := range group {
			if k := int(k) % size.continualModulus; k < len(m) {
				m[k] = f.continualAmplitude()
			}
		}
	}
	if f.Extended {
		for _, k := range continualExtended[f.FFT][f.Pattern] {
			m[k] = f.continualAmplitude()
		}
	}
	m.comb(first, dx*dy, f.Pattern.Amplitude())
	m.comb(0, len(m)-1, f.Pattern.Amplitude())
	return f.symbol(m, l, dataKind)
}

// closingSymbol follows clause 9.2.7.
func (f Format) closingSymbol() Symbol {
	dx, _ := f.Pattern.Spacing()
	usable := closingCells[carrierMode{f.FFT, f.Extended}][f.Pattern]
	m := make(carrierMap, f.Carriers())
	if f.ToneReservation {
		m.reserve(reservedP2[f.FFT], f.Extension())
		usable -= len(reservedP2[f.FFT])
	}
	m.comb(0, dx, f.Pattern.Amplitude())
	if f.FFT == FFT1K && (f.Pattern == 4 || f.Pattern == 5) || f.FFT == FFT2K && f.Pattern == 7 {
		m[len(m)-2] = f.Pattern.Amplitude() // keeps the number of cells even
	}
	s := f.symbol(m, f.Symbols()-1, closingKind)
	s.Cells = s.Cells[:usable]
	return s
}

type symbolKind uint8

const (
	p2Kind symbolKind = iota
	dataKind
	closingKind
)

func (f Format) symbol(m carrierMap, l int, kind symbolKind) Symbol {
	// A frequency has the same reference value in both carrier modes.
	offset := sizes[f.FFT].extension - f.Extension()
	w := sequence.Pilots(offset + len(m))[offset:]
	s := Symbol{Dense: kind != dataKind}
	data := make([]uint16, 0, len(m))
	for k, amplitude := range m {
		switch {
		case amplitude > 0:
			s.Pilots = append(s.Pilots, Pilot{
				Carrier: uint16(k), Value: amplitude * antipodal(w[k]), Negated: f.MISO && f.negated(k, l, kind == p2Kind),
			})
		case amplitude != reserved:
			data = append(data, uint16(k))
		}
	}
	if s.Cells = interleaveCarriers(f.FFT, l, data); f.MISO {
		s.Data = data
	}
	return s
}

// Amplitude returns the amplitude of scattered, edge and closing pilots (clause 9.2.3.2).
func (p Pattern) Amplitude() float32 {
	switch {
	case p <= 2:
		return 4.0 / 3
	case p <= 4:
		return 7.0 / 4
	}
	return 7.0 / 3
}

func (f Format) continualAmplitude() float32 {
	switch {
	case f.FFT <= FFT2K:
		return 4.0 / 3
	case f.FFT == FFT4K:
		return 4 * math.Sqrt2 / 3
	}
	return 8.0 / 3
}
