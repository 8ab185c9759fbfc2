package t2mi

import (
	"slices"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/bbframe"
)

// Reader joins the transport packets of one PID into T2-MI packets. The zero value is ready for use.
type Reader struct {
	// Sound packets were passed on. Gaps counts the jumps in a stream's packet count, at each of
	// which some were lost or failed their CRC.
	Sound, Gaps uint64

	assembler ts.Assembler
	streams   [8]struct {
		heard bool
		next  uint8
	}
}

// Push takes the PID's next packet, and calls emit for each sound T2-MI packet that ends in it.
// That is only lent. AfterGap says that earlier ones of its stream are missing.
func (r *Reader) Push(p *ts.Packet, emit func(packet Packet, afterGap bool)) {
	r.assembler.Units = units
	r.assembler.Push(p, func(unit []byte) {
		packet, err := ParsePacket(unit)
		if err != nil {
			return
		}
		stream := &r.streams[packet.Stream]
		gap := stream.heard && stream.next != packet.Count
		if stream.heard, stream.next = true, packet.Count+1; gap {
			r.Gaps++
		}
		r.Sound++
		emit(packet, gap)
	})
}

// Extractor takes one PLP's transport stream out of a feed. If the PID has several T2-MI streams,
// it keeps to the first in which it meets that PLP. The zero value is ready for use.
type Extractor struct {
	// PLP is the one to take, if HasPLP. Otherwise the first baseband frame sets both.
	PLP    uint8
	HasPLP bool

	Reader   Reader
	Unpacker bbframe.Unpacker
	PLPs     []uint8 // all that have had a frame, in order

	stream  uint8
	started bool
}

// Append takes the PID's next packet, and appends to dst the PLP's packets that it completes.
func (e *Extractor) Append(dst []byte, p *ts.Packet) []byte {
	e.Reader.Push(p, func(packet Packet, afterGap bool) {
		if afterGap && packet.Stream == e.stream {
			e.Unpacker.Gap()
		}
		b, err := packet.Baseband()
		if err != nil {
			return
		}
		if i, known := slices.BinarySearch(e.PLPs, b.PLP); !known {
			e.PLPs = slices.Insert(e.PLPs, i, b.PLP)
		}
		if !e.started && (!e.HasPLP || b.PLP == e.PLP) {
			e.PLP, e.HasPLP, e.stream, e.started = b.PLP, true, packet.Stream, true
		}
		if b.PLP == e.PLP && packet.Stream == e.stream {
			dst = e.Unpacker.Append(dst, b.Frame, false)
		}
	})
	return dst
}
