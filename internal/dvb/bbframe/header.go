// Package bbframe carries a transport stream in baseband frames (EN 302 755, clause 5).
//
// A frame is a header, a data field and padding. The data fields of one PLP, joined, are a run
// of units that ignore frame and byte boundaries. A unit is one packet without its sync byte:
//
//	normal mode      CRC-8 of the unit before, 187 bytes, [2 or 3 of ISSY], [DNP]
//	high efficiency  187 bytes, [DNP]
//
// # Rules of unpacking
//
// The [Unpacker] holds the start of at most one unit between frames. It is "in step" while it
// knows where in a unit the next data field begins; at first, and after [Unpacker.Gap], it is not.
//
//  1. A header is sound if its CRC-8 fits either mode, it announces a transport stream, DFL fits
//     the frame, SYNCD is FFFF or below DFL (or DFL is 0), and in normal mode UPL is what ISSYI
//     and NPD imply. Any other is counted, and its frame is discarded.
//  2. A sound frame with DFL 0 changes nothing.
//  3. A header agrees if the unpacker is in step, the unit has the same form as before, and SYNCD
//     is the number of bits that the held unit lacks (0 if none is held), or FFFF when that
//     number is not below DFL.
//  4. A damaged frame whose header does not agree is discarded.
//  5. A good frame whose header does not agree drops the held unit, and is read from SYNCD, which
//     puts the unpacker in step. If SYNCD is FFFF it is not read, and the unpacker is out of step.
//  6. Discarding a frame drops the held unit, and leaves the unpacker out of step.
//  7. A packet is delivered as soon as the last bit of its unit arrives. If every bit came from
//     good frames, DNP null packets go before it. If not, none do, and its transport error
//     indicator is set.
//
// The units' CRC-8 is not checked: it comes only with the next unit, perhaps a frame later, and
// BCH has already vouched for the bits. ISSY does not pace the output; see [Unpacker.Stamped].
package bbframe

import (
	"encoding/binary"
	"errors"

	"github.com/aerial/aerial/internal/dvb/crc"
)

// HeaderSize is the length of a header in bytes.
const HeaderSize = 10

// NoSync is the SYNCD of a data field in which no unit starts.
const NoSync = 0xffff

const (
	packetSize = 188
	syncByte   = 0x47
	bodySize   = packetSize - 1
	maxUnit    = 1 + bodySize + 3 + 1
)

// Errors of [ParseHeader].
var (
	ErrShort = errors.New("baseband frame is shorter than its header")
	ErrCRC   = errors.New("baseband header fails its CRC in both modes")
)

// Mode is the form of header and unit. Its value is what the header's CRC is XORed with.
type Mode uint8

// The two modes.
const (
	Normal Mode = iota
	HighEfficiency
)

// String names the mode.
func (m Mode) String() string {
	if m == HighEfficiency {
		return "high efficiency"
	}
	return "normal"
}

// Payload is the TS/GS field: what the frames carry.
type Payload uint8

// The kinds of payload.
const (
	GenericPackets Payload = iota
	GenericContinuous
	GSE
	TransportStream
)

// Header is a baseband header (clause 5.1.7).
type Header struct {
	Mode           Mode
	Payload        Payload
	MultipleInputs bool    // PLP is meaningful
	VariableCoding bool    // ACM, not CCM
	ISSYI          bool    // input stream synchronisation is on
	NPD            bool    // null packets are deleted
	PLP            uint8   // PLP_ID
	UPL            uint16  // bits in a unit; normal mode only
	Sync           byte    // the packets' sync byte; normal mode only
	ISSY           [3]byte // of the first unit that starts here; high-efficiency mode only
	DFL            uint16  // bits in the data field
	SYNCD          uint16  // bits before the first unit that starts here, or NoSync
}

// ParseHeader reads the header of a descrambled frame. It checks the CRC, not the fields.
func ParseHeader(frame []byte) (Header, error) {
	if len(frame) < HeaderSize {
		return Header{}, ErrShort
	}
	mode := Mode(crc.DVB8(frame[:9]) ^ frame[9])
	if mode > HighEfficiency {
		return Header{}, ErrCRC
	}
	h := Header{
		Mode:           mode,
		Payload:        Payload(frame[0] >> 6),
		MultipleInputs: frame[0]&0x20 == 0,
		VariableCoding: frame[0]&0x10 == 0,
		ISSYI:          frame[0]&0x08 != 0,
		NPD:            frame[0]&0x04 != 0,
		PLP:            frame[1],
		DFL:            binary.BigEndian.Uint16(frame[4:]),
		SYNCD:          binary.BigEndian.Uint16(frame[7:]),
	}
	if mode == Normal {
		h.UPL, h.Sync = binary.BigEndian.Uint16(frame[2:]), frame[6]
	} else {
		h.ISSY = [3]byte{frame[2], frame[3], frame[6]}
	}
	return h, nil
}

// Put writes the header, with its CRC, over the first HeaderSize bytes of frame.
func (h Header) Put(frame []byte) {
	frame[0] = byte(h.Payload)<<6 | bit(!h.MultipleInputs)<<5 | bit(!h.VariableCoding)<<4 |
		bit(h.ISSYI)<<3 | bit(h.NPD)<<2
	frame[1] = h.PLP
	if h.Mode == Normal {
		binary.BigEndian.PutUint16(frame[2:], h.UPL)
		frame[6] = h.Sync
	} else {
		frame[2], frame[3], frame[6] = h.ISSY[0], h.ISSY[1], h.ISSY[2]
	}
	binary.BigEndian.PutUint16(frame[4:], h.DFL)
	binary.BigEndian.PutUint16(frame[7:], h.SYNCD)
	frame[9] = crc.DVB8(frame[:9]) ^ byte(h.Mode)
}

func bit(b bool) byte {
	if b {
		return 1
	}
	return 0
}
