// Package l1 reads and writes DVB-T2's layer 1 signalling (EN 302 755 clause 7.2).
//
// Fields hold the values as sent. Whether they describe a frame that can exist is for the
// physical layer to judge.
package l1

import "errors"

// ErrTruncated reports signalling that ends before its last field.
var ErrTruncated = errors.New("L1 signalling is truncated")

// PreBits is the length of L1-pre without its CRC.
const PreBits = 168

// Version is T2_VERSION.
type Version uint8

// The versions of EN 302 755.
const (
	Version111 Version = iota
	Version121
	Version131
)

// Modulation is L1_MOD, the constellation of L1-post.
type Modulation uint8

// The constellations of L1-post.
const (
	BPSK Modulation = iota
	QPSK
	QAM16
	QAM64
)

// Bits returns the number of bits in a cell.
func (m Modulation) Bits() int { return max(1, 2*int(m)) }

// Pre is L1-pre (clause 7.2.2).
type Pre struct {
	Type          uint8
	Extended      bool // BWT_EXT
	S1, S2        uint8
	Repetition    bool // L1-post also holds the next frame's dynamic part
	Guard         uint8
	PAPR          uint8
	Modulation    Modulation
	CodeRate      uint8
	FECType       uint8
	PostCells     int // L1_POST_SIZE
	PostBits      int // L1_POST_INFO_SIZE, without the CRC
	PilotPattern  uint8
	TxID          uint8
	CellID        uint16
	NetworkID     uint16
	SystemID      uint16
	Frames        int // in a super-frame
	DataSymbols   int
	Regenerations uint8
	PostExtension bool
	RFs           int
	CurrentRF     uint8
	Version       Version
	PostScrambled bool
	BaseLite      bool
}

func (p *Pre) walk(c *codec) {
	field(c, 8, &p.Type)
	c.flag(&p.Extended)
	field(c, 3, &p.S1)
	field(c, 4, &p.S2)
	c.flag(&p.Repetition)
	field(c, 3, &p.Guard)
	field(c, 4, &p.PAPR)
	field(c, 4, &p.Modulation)
	field(c, 2, &p.CodeRate)
	field(c, 2, &p.FECType)
	field(c, 18, &p.PostCells)
	field(c, 18, &p.PostBits)
	field(c, 4, &p.PilotPattern)
	field(c, 8, &p.TxID)
	field(c, 16, &p.CellID)
	field(c, 16, &p.NetworkID)
	field(c, 16, &p.SystemID)
	field(c, 8, &p.Frames)
	field(c, 12, &p.DataSymbols)
	field(c, 3, &p.Regenerations)
	c.flag(&p.PostExtension)
	field(c, 3, &p.RFs)
	field(c, 3, &p.CurrentRF)
	field(c, 4, &p.Version)
	// Earlier versions reserve these two bits, and real networks send ones in them.
	if p.Version >= Version131 {
		c.flag(&p.PostScrambled)
		c.flag(&p.BaseLite)
	} else {
		c.skip(2)
	}
	c.skip(4)
}

// ParsePre reads L1-pre from the start of p. It does not look at the CRC: see [Sound].
func ParsePre(p []byte) (Pre, error) {
	var pre Pre
	c := reader(p, PreBits)
	if pre.walk(c); c.overrun {
		return Pre{}, ErrTruncated
	}
	return pre, nil
}

// Marshal returns the [PreBits] bits of L1-pre.
func (p *Pre) Marshal() []byte {
	c := codec{writing: true}
	p.walk(&c)
	return c.p
}

// HasFEF reports whether future extension frames lie between the T2 frames.
func (p *Pre) HasFEF() bool { return p.S2&1 == 1 }

// ReservesTones reports whether data symbols have carriers set aside to lower the peaks.
func (p *Pre) ReservesTones() bool { return p.PAPR == 2 || p.PAPR == 3 }
