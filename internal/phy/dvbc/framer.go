package dvbc

import (
	"github.com/aerial/aerial/internal/phy/outer"
	"github.com/aerial/aerial/phy"
)

// framer turns cells into packets. A mirrored constellation looks the same, so until the sync bytes
// are found it reads the cells both ways.
type framer struct{ current, other reading }

type reading struct {
	demapper
	decoder outer.Decoder
}

func (f *framer) reset() {
	f.current.decoder.Reset()
	f.other.decoder.Reset()
}

func (f *framer) append(dst []byte, c *constellation, cells []byte) []byte {
	dst = f.current.decoder.Append(dst, f.current.demap(c, cells))
	if f.current.decoder.Flowing() {
		f.other.decoder.Reset()
		return dst
	}
	dst = f.other.decoder.Append(dst, f.other.demap(c, cells))
	if f.other.decoder.Flowing() || f.other.decoder.Locked() && !f.current.decoder.Locked() {
		f.current, f.other = f.other, f.current
	}
	return dst
}

func (f *framer) stage() phy.Stage {
	switch d := &f.current.decoder; {
	case d.Flowing():
		return phy.Packets
	case d.Locked():
		return stageSync
	}
	return stageCarrier
}

func (f *framer) counts() outer.Counts {
	a, b := &f.current.decoder, &f.other.decoder
	return outer.Counts{
		Packets: a.Packets + b.Packets, Flagged: a.Flagged + b.Flagged, Dropped: a.Dropped + b.Dropped,
		CorrectedBits: a.CorrectedBits + b.CorrectedBits,
	}
}
