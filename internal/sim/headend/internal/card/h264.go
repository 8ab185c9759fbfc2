package card

import (
	"math/bits"

	"github.com/aerial/aerial/internal/dvb/bitwriter"
)

// The picture is coded as H.264 in the constrained baseline profile. Each macroblock is one flat
// colour, which a DC coefficient gives exactly, or is skipped. Clauses are those of ITU-T H.264.
const (
	// At these quantisers a DC level of 1 adds 1 to every sample (clauses 8.5.10 and 8.5.11).
	lumaQP, chromaQP = 28, 22

	frameNumberBits = 8

	nalSlice, nalIDR, nalSEI, nalSPS, nalPPS, nalDelimiter = 0x41, 0x65, 0x06, 0x67, 0x68, 0x09
)

type syntax struct{ bitwriter.Writer }

func (w *syntax) unsigned(values ...int) {
	for _, v := range values {
		w.Put(2*bits.Len(uint(v+1))-1, v+1)
	}
}

func (w *syntax) signed(v int) { w.unsigned(max(2*v-1, -2*v)) }

// appendUnit ends the payload, and appends it as a unit of the byte stream (annex B).
func (w *syntax) appendUnit(dst []byte, header byte) []byte {
	w.Put(1, 1)
	dst = append(dst, 0, 0, 0, 1, header)
	zeros := 0
	for _, b := range w.Bytes {
		if zeros == 2 && b <= 3 {
			dst, zeros = append(dst, 3), 0
		}
		if zeros++; b != 0 {
			zeros = 0
		}
		dst = append(dst, b)
	}
	*w = syntax{}
	return dst
}

func appendParameters(dst []byte) []byte {
	var w syntax
	w.Put(8, 66, 8, 0xc0, 8, 30)           // constrained baseline, level 3
	w.unsigned(0, frameNumberBits-4, 2, 1) // id; pictures are shown as decoded; one reference
	w.Put(1, 0)
	w.unsigned(columns-1, rows-1)
	w.Put(3, 0b111) // frames only, and cropped
	w.unsigned(0, 0, 0, (16*rows-Height)/2)
	w.Put(1, 1, 1, 1, 8, 1, 1, 0)                   // VUI: square samples
	w.Put(1, 1, 3, 5, 1, 0, 1, 1, 8, 1, 8, 1, 8, 1) // the colours of BT.709
	w.Put(1, 0, 1, 1, 32, 1, 32, 2*FrameRate, 1, 1) // timing
	w.Put(3, 0, 2, 0b11)                            // restrictions, which let a decoder show each picture at once
	w.unsigned(0, 0, 15, 15, 0, 1)
	dst = w.appendUnit(dst, nalSPS)

	w.unsigned(0, 0)
	w.Put(2, 0) // CAVLC
	w.unsigned(0, 0, 0)
	w.Put(3, 0)
	w.signed(lumaQP - 26)
	w.signed(0)
	w.signed(chromaQP - lumaQP)
	w.Put(3, 0b100) // slices say whether to deblock
	return w.appendUnit(dst, nalPPS)
}

// appendPicture appends an access unit. With no previous picture it is one at which to begin.
func appendPicture(dst []byte, p, previous *picture, number int64, idr bool) []byte {
	var w syntax
	w.Put(3, 1) // I and P slices
	dst = w.appendUnit(dst, nalDelimiter)
	header, sliceType := byte(nalSlice), 5
	if previous == nil {
		dst, sliceType = appendParameters(dst), 7
	}
	if previous == nil && !idr {
		w.Put(8, 6, 8, 1, 8, 0b1_1_0_00_100) // a recovery point, exact and at once (clause D.1.8)
		dst = w.appendUnit(dst, nalSEI)
	}
	frameNumber := int(number % (1 << frameNumberBits))
	if idr {
		frameNumber = int(number % FrameRate)
	}
	w.unsigned(0, sliceType, 0)
	w.Put(frameNumberBits, frameNumber)
	switch {
	case previous != nil:
		w.Put(3, 0) // the usual reference, list and marking
	case idr:
		header = nalIDR
		w.unsigned(int(number / FrameRate % 2))
		w.Put(2, 0)
	default:
		w.Put(1, 0)
	}
	w.signed(0)
	w.unsigned(1) // no deblocking
	w.sliceData(p, previous)
	return w.appendUnit(dst, header)
}

func (w *syntax) sliceData(p, previous *picture) {
	skipped := 0
	for i := range p {
		switch {
		case previous == nil:
			w.macroblock(p, i, 1)
		case previous[i] == p[i]:
			skipped++
		default:
			w.unsigned(skipped)
			w.macroblock(p, i, 6)
			skipped = 0
		}
	}
	if skipped > 0 {
		w.unsigned(skipped)
	}
}

// macroblock writes one of the types Intra_16x16, which begin at firstType.
func (w *syntax) macroblock(p *picture, i, firstType int) {
	from, lumaMode, chromaMode := colour{128, 128, 128}, 2, 0 // with no neighbours
	switch {
	case i >= columns && (i%columns == 0 || p[i-columns] == p[i]):
		from, lumaMode, chromaMode = p[i-columns], 0, 2
	case i > 0:
		from, lumaMode, chromaMode = p[i-1], 1, 1
	}
	y, cb, cr := int(p[i].y)-int(from.y), int(p[i].cb)-int(from.cb), int(p[i].cr)-int(from.cr)
	tinted := cb != 0 || cr != 0
	if tinted {
		firstType += 4
	}
	w.unsigned(firstType+lumaMode, chromaMode)
	w.signed(0)
	w.residual(y, lumaTokens)
	if tinted {
		w.residual(cb, chromaTokens)
		w.residual(cr, chromaTokens)
	}
}

// tokens holds the widths and values of coeff_token (table 9-5) for no coefficient, for one of
// ±1, and for one that is larger.
type tokens [3][2]int

var (
	lumaTokens   = tokens{{1, 0b1}, {2, 0b01}, {6, 0b000101}}
	chromaTokens = tokens{{2, 0b01}, {1, 0b1}, {6, 0b000111}}
)

// residual writes a block whose only coefficient is its first (clause 9.2).
func (w *syntax) residual(level int, t tokens) {
	size, negative := max(level, -level), 0
	if level < 0 {
		negative = 1
	}
	w.Put(t[min(size, 2)][:]...)
	switch code := 2*size - 4 + negative; {
	case size == 0:
		return
	case size == 1:
		w.Put(1, negative)
	case code < 14:
		w.Put(code+1, 1)
	case code < 30:
		w.Put(15, 1, 4, code-14)
	default:
		w.Put(16, 1, 12, code-30)
	}
	w.Put(1, 1) // total_zeros is 0
}
