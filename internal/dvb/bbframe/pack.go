package bbframe

import (
	"math"

	"github.com/aerial/aerial/internal/dvb/crc"
)

// ISSY is a length of the input stream synchronisation field (annex C).
type ISSY uint8

// High-efficiency mode has only the long form, and takes ShortISSY to mean it.
const (
	NoISSY    ISSY = 0
	ShortISSY ISSY = 2
	LongISSY  ISSY = 3
)

// PackOptions choose the form of the frames. The zero value is a single plain stream in normal mode.
type PackOptions struct {
	Mode           Mode
	DeleteNulls    bool
	ISSY           ISSY    // each field is an ISCR, unless [Packer.Begin] asks for a TTO
	PacketPeriod   float64 // elementary periods from one input packet to the next, for the ISCR
	MultipleInputs bool    // name PLP in each header
	PLP            uint8
	PaddingBits    int // left at the end of each frame; need not be whole bytes
}

// Packer cuts a transport stream into frames.
type Packer struct {
	next    func(packet []byte)
	options PackOptions
	form    form
	packet  [packetSize]byte
	unit    [maxUnit]byte
	unsent  int    // bits at the end of unit
	check   byte   // CRC-8 of unit
	taken   uint64 // packets
	limit   uint64 // of taken
	deleted byte   // null packets since the last unit
	due     float64
	owesTTO bool
}

// NewPacker returns a packer that calls next to fill one 188-byte packet whenever a unit begins.
func NewPacker(next func(packet []byte), o PackOptions) *Packer {
	p := &Packer{next: next, options: o, limit: math.MaxUint64, form: form{dnp: int(bit(o.DeleteNulls))}}
	if o.Mode == Normal {
		p.form.crc, p.form.issy = 1, int(o.ISSY)
	}
	return p
}

// Begin starts an interleaving frame, which takes packets until so many have been taken in all.
// The stream's very first packet is due out at a time, in elementary periods from the start of this
// interleaving frame, and the first unit carries the TTO that follows from that.
func (p *Packer) Begin(packets uint64, due float64) { p.limit, p.due, p.owesTTO = packets, due, true }

// Pack fills one frame of Kbch/8 bytes, and reports whether it holds any data: that ends early
// at the limit that [Packer.Begin] set. It does not scramble the frame.
func (p *Packer) Pack(frame []byte) bool {
	o, data, unitBits := p.options, frame[HeaderSize:], p.form.bits()
	room := max(8*len(data)-o.PaddingBits, 0)
	h := Header{
		Mode: o.Mode, Payload: TransportStream, ISSYI: o.ISSY != NoISSY, NPD: o.DeleteNulls,
		UPL: uint16(unitBits), Sync: syncByte, SYNCD: NoSync,
	}
	if o.MultipleInputs {
		h.MultipleInputs, h.PLP = true, o.PLP
	}
	clear(data)
	at := 0
	for at < room {
		if p.unsent == 0 {
			if !p.nextUnit() {
				break
			}
			if h.SYNCD == NoSync {
				if h.SYNCD = uint16(at); h.ISSYI && o.Mode == HighEfficiency {
					p.putISSY(h.ISSY[:])
				}
			}
		}
		n := min(p.unsent, room-at)
		copyBits(data, at, p.unit[:], unitBits-p.unsent, n)
		at, p.unsent = at+n, p.unsent-n
	}
	h.DFL = uint16(at)
	h.Put(frame)
	return at > 0
}

// nextUnit reports whether there is one before the limit.
func (p *Packer) nextUnit() bool {
	f := p.form
	for ; ; p.deleted++ {
		if p.taken >= p.limit {
			return false
		}
		p.next(p.packet[:])
		p.taken++
		null := p.packet[1]&0x1f == 0x1f && p.packet[2] == 0xff
		if f.dnp == 0 || !null || p.deleted == 255 {
			break
		}
	}
	unit := p.unit[:f.size()]
	copy(unit[f.crc:], p.packet[1:])
	if f.issy > 0 {
		p.putISSY(unit[f.crc+bodySize:][:f.issy])
	}
	if f.dnp > 0 {
		unit[len(unit)-1], p.deleted = p.deleted, 0
	}
	if f.crc > 0 {
		unit[0], p.check = p.check, crc.DVB8(unit[1:])
	}
	p.unsent = f.bits()
	return true
}

// putISSY writes the time of the latest packet.
func (p *Packer) putISSY(field []byte) {
	entered := float64(p.taken-1) * p.options.PacketPeriod
	if p.owesTTO {
		putTTO(field, uint64(max(p.due+entered, 0)))
	} else {
		putISCR(field, uint64(entered))
	}
	p.owesTTO = false
}
