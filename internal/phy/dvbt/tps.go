package dvbt

import (
	"errors"
	"slices"

	"github.com/aerial/aerial/internal/phy/bicm"
)

// ErrNotTPS reports bits whose sync word or parity is wrong.
var ErrNotTPS = errors.New("not a frame of TPS")

// TPSBits holds a frame's TPS, a bit for each symbol: 1 where the TPS cells change sign. The first
// symbol is the reference, and its bit means nothing.
type TPSBits [FrameSymbols]byte

// TPS is one frame of transmission parameter signalling (clause 4.6.2).
type TPS struct {
	// Parameters are those of the next super-frame.
	Parameters
	Frame int // in its super-frame
	// CellID is the identifier's high byte in even frames, and its low byte in odd ones.
	CellID    byte
	HasCellID bool
}

type field struct{ first, width int }

var (
	syncField          = field{1, 16}
	lengthField        = field{17, 6}
	frameField         = field{23, 2}
	constellationField = field{25, 2}
	inDepthField       = field{27, 1}
	alphaField         = field{28, 2}
	rateFields         = [...]field{High: {30, 3}, Low: {33, 3}}
	guardField         = field{36, 2}
	fftField           = field{38, 2}
	cellField          = field{40, 8}
	parityField        = field{54, 14}

	alphas = []int{0, 1, 2, 4}
)

const (
	evenSync = 0b0011010111101110
	oddSync  = evenSync ^ 0xffff
	// The length counts the bits in use from the length itself on.
	plainLength  = 23
	cellIDLength = 31
	// generator is that of the BCH (67, 53) code.
	generator = 1<<14 | 1<<9 | 1<<8 | 1<<6 | 1<<5 | 1<<4 | 1<<2 | 1<<1 | 1
)

func (b *TPSBits) get(f field) (value int) {
	for _, bit := range b[f.first:][:f.width] {
		value = value<<1 | int(bit&1)
	}
	return value
}

func (b *TPSBits) put(f field, value int) {
	for i := range f.width {
		b[f.first+i] = byte(value >> (f.width - 1 - i) & 1)
	}
}

func (b *TPSBits) parity() (remainder int) {
	for _, bit := range b[syncField.first:parityField.first] {
		if remainder = remainder<<1 ^ int(bit&1)<<parityField.width; remainder>>parityField.width != 0 {
			remainder ^= generator
		}
	}
	return remainder
}

// Bits encodes the frame.
func (t TPS) Bits() (b TPSBits) {
	b.put(syncField, [...]int{evenSync, oddSync}[t.Frame&1])
	if b.put(lengthField, plainLength); t.HasCellID {
		b.put(lengthField, cellIDLength)
		b.put(cellField, int(t.CellID))
	}
	b.put(frameField, t.Frame)
	b.put(constellationField, int(t.Constellation))
	b.put(alphaField, slices.Index(alphas, t.Alpha))
	for s := range t.Streams() {
		b.put(rateFields[s], int(t.Rates[s]))
	}
	b.put(guardField, int(t.Guard))
	b.put(fftField, slices.Index(FFTSizes(), t.FFT))
	b.put(parityField, b.parity())
	return b
}

var errHandheld = errors.New("the signal uses DVB-H's 4K mode or in-depth interleaver, which cannot be received")

// Parse decodes a frame. Any error but [ErrNotTPS] comes from a sound frame that names a mode
// which DVB-T does not have.
func (b *TPSBits) Parse() (TPS, error) {
	t := TPS{Frame: b.get(frameField)}
	if b.get(syncField) != [...]int{evenSync, oddSync}[t.Frame&1] || b.get(parityField) != b.parity() {
		return TPS{}, ErrNotTPS
	}
	sizes := FFTSizes()
	if b.get(inDepthField) != 0 || b.get(fftField) >= len(sizes) {
		return TPS{}, errHandheld
	}
	t.FFT, t.Guard = sizes[b.get(fftField)], Guard(b.get(guardField))
	t.Constellation, t.Alpha = bicm.Constellation(b.get(constellationField)), alphas[b.get(alphaField)]
	for s := range t.Streams() { // transmitters put anything in the rate that is not used
		t.Rates[s] = CodeRate(b.get(rateFields[s]))
	}
	if t.HasCellID = b.get(lengthField) >= cellIDLength; t.HasCellID {
		t.CellID = byte(b.get(cellField))
	}
	return t, t.Validate()
}
