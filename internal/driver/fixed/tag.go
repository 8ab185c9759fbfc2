package fixed

import (
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
)

// Tag travels through the cores with a FEC block. It is tag_t of hdl/lib/aerial_pkg.sv.
type Tag uint16

const (
	tagCodeShift          = 8
	tagConstellationShift = 12
	tagRotated            = 1 << 14
	tagAfterGap           = 1 << 15
)

// NewTag returns the tag of a block. The coding must be valid.
func NewTag(plp uint8, c bicm.Coding, afterGap bool) Tag {
	t := Tag(plp) | Tag(c.Code)<<tagCodeShift | Tag(c.Constellation)<<tagConstellationShift
	if c.Rotated {
		t |= tagRotated
	}
	if afterGap {
		t |= tagAfterGap
	}
	return t
}

// PLP returns the block's PLP_ID.
func (t Tag) PLP() uint8 { return uint8(t) }

// CodeOf returns a block's code. The one number that names no code reads as the last, as in the cores.
func CodeOf(t Tag) ldpc.Code { return min(ldpc.Code(t>>tagCodeShift&15), ldpc.NumCodes-1) }

// CodingOf returns a block's coding, which is always valid.
func CodingOf(t Tag) bicm.Coding {
	return bicm.Coding{Code: CodeOf(t), Constellation: bicm.Constellation(t >> tagConstellationShift & 3), Rotated: t&tagRotated != 0}
}

// AfterGap says that blocks before this one were lost.
func (t Tag) AfterGap() bool { return t&tagAfterGap != 0 }
