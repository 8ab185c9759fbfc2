package bbframe

import "github.com/aerial/aerial/dvb/internal/crc"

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
	ISSY           ISSY    // every field sent is an ISCR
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
}

// NewPacker returns a packer that calls next to fill one 188-byte packet whenever a unit begins.
func NewPacker(next func(packet []byte), o PackOptions) *Packer {
	p := &Packer{next: next, options: o, form: form{dnp: int(bit(o.DeleteNulls))}}
	if o.Mode == Normal {
		p.form.crc, p.form.issy = 1, int(o.ISSY)
	}
	return p
}

// Pack fills one frame of Kbch/8 bytes. It does not scramble it.
func (p *Packer) Pack(frame []byte) {
	o, data, unitBits := p.options, frame[HeaderSize:], p.form.bits()
	dfl := max(8*len(data)-o.PaddingBits, 0)
	h := Header{
		Mode: o.Mode, Payload: TransportStream, ISSYI: o.ISSY != NoISSY, NPD: o.DeleteNulls,
		UPL: uint16(unitBits), Sync: syncByte, DFL: uint16(dfl), SYNCD: syncd(p.unsent, dfl),
	}
	if o.MultipleInputs {
		h.MultipleInputs, h.PLP = true, o.PLP
	}
	clear(data[dfl/8:])
	for at := 0; at < dfl; {
		if p.unsent == 0 {
			p.nextUnit()
			if h.ISSYI && at == int(h.SYNCD) {
				p.putISCR(h.ISSY[:])
			}
		}
		n := min(p.unsent, dfl-at)
		copyBits(data, at, p.unit[:], unitBits-p.unsent, n)
		at, p.unsent = at+n, p.unsent-n
	}
	h.Put(frame)
}

func (p *Packer) nextUnit() {
	f, deleted := p.form, byte(0)
	for ; ; deleted++ {
		p.next(p.packet[:])
		p.taken++
		null := p.packet[1]&0x1f == 0x1f && p.packet[2] == 0xff
		if f.dnp == 0 || !null || deleted == 255 {
			break
		}
	}
	unit := p.unit[:f.size()]
	copy(unit[f.crc:], p.packet[1:])
	if f.issy > 0 {
		p.putISCR(unit[f.crc+bodySize:][:f.issy])
	}
	if f.dnp > 0 {
		unit[len(unit)-1] = deleted
	}
	if f.crc > 0 {
		unit[0], p.check = p.check, crc.DVB8(unit[1:])
	}
	p.unsent = f.bits()
}

// putISCR writes the time at which the latest packet came in.
func (p *Packer) putISCR(field []byte) {
	t := uint64(float64(p.taken-1) * p.options.PacketPeriod)
	if len(field) == int(ShortISSY) {
		field[0], field[1] = byte(t>>8)&0x7f, byte(t)
		return
	}
	field[0], field[1], field[2] = 0x80|byte(t>>16)&0x3f, byte(t>>8), byte(t)
}
