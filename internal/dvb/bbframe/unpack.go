package bbframe

import "bytes"

var nullPacket = append([]byte{syncByte, 0x1f, 0xff, 0x10}, bytes.Repeat([]byte{0xff}, packetSize-4)...)

// Counts says what an [Unpacker] has met.
type Counts struct {
	Packets    uint64 // delivered, flagged ones and restored null packets included
	Flagged    uint64 // delivered with the transport error indicator set because of damage
	Dropped    uint64 // one for a held unit that is dropped; for a discarded frame, its data bytes div 188
	BadHeaders uint64 // frames whose header is not sound
}

// Unpacker turns the frames of one PLP back into packets, by the rules in the package's
// description. The zero value is ready for use.
type Unpacker struct {
	Counts
	// Breaks goes up whenever packets may have been missed, so that counting them tells their place no more.
	Breaks uint64
	// Stamped, if not nil, is given the ISCRs and TTOs of undamaged packets.
	Stamped func(Stamp)

	inStep  bool
	form    form
	unit    [maxUnit]byte
	held    int  // bits of unit
	tainted bool // some of them came from a damaged frame
	// In high-efficiency mode the header has the ISSY of the first unit that starts in the frame.
	issy    [3]byte
	hasISSY bool
}

// Gap says that frames were lost before the next one. Only the held unit is counted as dropped.
func (u *Unpacker) Gap() {
	if u.held > 0 {
		u.Dropped++
	}
	u.Breaks++
	u.inStep, u.held, u.tainted, u.hasISSY = false, 0, false, false
}

// Append takes a descrambled frame, and appends to dst the 188-byte packets that end in it.
// Damaged says that error correction failed. It allocates only to grow dst, and does not keep
// frame. With null-packet deletion, each unit can give up to 256 packets.
func (u *Unpacker) Append(dst, frame []byte, damaged bool) []byte {
	h, f, sound := soundHeader(frame)
	if !sound {
		u.BadHeaders++
		u.discard(frame)
		return dst
	}
	at, end, unitBits := 0, int(h.DFL), f.bits()
	if end == 0 {
		return dst
	}
	if !u.inStep || f != u.form || h.SYNCD != syncd((unitBits-u.held)%unitBits, end) {
		if damaged {
			u.discard(frame)
			return dst
		}
		u.Gap()
		if h.SYNCD == NoSync {
			return dst
		}
		u.inStep, u.form, at = true, f, int(h.SYNCD)
	}
	for data := frame[HeaderSize:]; at < end; {
		if at == int(h.SYNCD) {
			u.issy, u.hasISSY = h.ISSY, h.ISSYI && h.Mode == HighEfficiency
		}
		n := min(unitBits-u.held, end-at)
		if n == unitBits && at%8 == 0 {
			dst = u.deliver(dst, data[at/8:], damaged)
		} else {
			copyBits(u.unit[:], u.held, data, at, n)
			u.held, u.tainted = u.held+n, u.tainted || damaged
			if u.held == unitBits {
				dst = u.deliver(dst, u.unit[:], u.tainted)
				u.held, u.tainted = 0, false
			}
		}
		at += n
	}
	return dst
}

// soundHeader applies rule 1.
func soundHeader(frame []byte) (h Header, f form, sound bool) {
	h, err := ParseHeader(frame)
	if err != nil || h.Payload != TransportStream || int(h.DFL) > 8*(len(frame)-HeaderSize) ||
		h.DFL > 0 && h.SYNCD != NoSync && h.SYNCD >= h.DFL {
		return h, f, false
	}
	f.dnp = int(bit(h.NPD))
	if h.Mode == HighEfficiency {
		return h, f, true
	}
	f.crc = 1
	if h.ISSYI {
		f.issy = int(ShortISSY)
		if int(h.UPL) > f.bits() {
			f.issy = int(LongISSY)
		}
	}
	return h, f, int(h.UPL) == f.bits()
}

func (u *Unpacker) discard(frame []byte) {
	u.Gap()
	u.Dropped += uint64(max(len(frame)-HeaderSize, 0) / packetSize)
}

func (u *Unpacker) deliver(dst, unit []byte, damaged bool) []byte {
	if u.form.dnp > 0 && !damaged {
		for range unit[u.form.size()-1] {
			dst = append(dst, nullPacket...)
			u.Packets++
		}
	}
	if u.Stamped != nil && !damaged {
		u.stamp(unit[u.form.crc+bodySize:][:u.form.issy])
	}
	u.hasISSY = false
	dst = append(append(dst, syncByte), unit[u.form.crc:][:bodySize]...)
	u.Packets++
	if damaged {
		dst[len(dst)-bodySize] |= 0x80
		u.Flagged++
		u.Breaks++
	}
	return dst
}

func (u *Unpacker) stamp(field []byte) {
	if u.hasISSY {
		field = u.issy[:]
	}
	if s, ok := parseISSY(field); ok && len(field) > 0 {
		s.Packet = u.Packets
		u.Stamped(s)
	}
}
