package tscore

import (
	"github.com/aerial/aerial/internal/dvb/bbframe"
	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/ldpc"
)

const (
	packetBytes = 188
	bodyBytes   = packetBytes - 1
	nullPID     = 0x1fff
)

// FieldBits returns the most that a data field holds.
func FieldBits(code ldpc.Code) int { return bch.For(code).K() - 8*bbframe.HeaderSize }

// FramePackets returns how many packets a discarded frame counts for.
func FramePackets(code ldpc.Code) int { return FieldBits(code) / 8 / packetBytes }

// form gives the bytes that a unit has beside the body.
type form struct{ crc, issy, dnp uint8 }

func (f form) bytes() uint8 { return f.crc + bodyBytes + f.issy + f.dnp }
func (f form) bits() uint16 { return 8 * uint16(f.bytes()) }

// header is what the core needs of a baseband header.
type header struct {
	sound      bool
	form       form
	dfl, syncd uint16
}

func parseHeader(bytes []byte, code ldpc.Code) header {
	h, err := bbframe.ParseHeader(bytes)
	var f form
	if h.NPD {
		f.dnp = 1
	}
	if h.Mode == bbframe.Normal {
		f.crc = 1
		if h.ISSYI {
			if f.issy = 3; h.UPL != f.bits() {
				f.issy = 2
			}
		}
	}
	sound := err == nil && h.Payload == bbframe.TransportStream && int(h.DFL) <= FieldBits(code) &&
		(h.DFL == 0 || h.SYNCD == bbframe.NoSync || h.SYNCD < h.DFL) && (f.crc == 0 || h.UPL == f.bits())
	return header{sound, f, h.DFL, h.SYNCD}
}
