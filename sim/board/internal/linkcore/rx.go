package linkcore

import (
	"hash/crc32"

	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/driver/wire"
	"github.com/aerial/aerial/internal/sim/rtl"
)

const (
	damaged  = 0x10
	crcStart = ^uint32(0)
)

func header(kind wire.Kind, length uint8) uint32 {
	return wire.Sync | uint32(kind)<<8 | uint32(length)<<16 | uint32(^(uint8(kind)^length))<<24
}

func nextCRC(crc, word uint32) uint32 {
	crc ^= word
	for range wire.WordBytes {
		crc = crc32.IEEETable[byte(crc)] ^ crc>>8
	}
	return crc
}

type rxState uint8

const (
	rxHunt rxState = iota
	rxNumber
	rxAdmit
	rxStore
	rxPayload
	rxCheck
)

// rxPort holds the receiver's outputs. All but number and data are pulses.
type rxPort struct {
	write, commit               uint8 // a bit for each queue
	discard, poll, open, beacon bool
	number, data                uint32
}

// receiver is aerial_link_rx.
type receiver[W Width] struct {
	port   rxPort
	events events
	taken  [streams]uint32
	heard  uint16

	in            rtl.Skid[W]
	window        uint32
	lane          uint8
	state         rxState
	kind          wire.Kind
	length, left  uint8
	crc, waited   uint32
	ordered, keep bool

	noise, any, all uint8
}

func (r *receiver[W]) working() bool {
	return r.in.Valid || r.state == rxAdmit || r.state == rxStore || r.port != rxPort{number: r.port.number, data: r.port.data}
}

// target returns the queue of the frame under way, as a bit, or 0 if it needs none.
func (r *receiver[W]) target() uint8 {
	switch r.kind {
	case wire.KindSamples, wire.KindCells:
		return 1 << r.kind
	case wire.KindRegisters, wire.KindEcho:
		return 1 << controlQueue
	}
	return 0
}

func (r *receiver[W]) step(in Beat[W], patience uint32, inSession, clearing bool, room *[queues]uint32) {
	if r.port.commit&(1<<streams-1) != 0 {
		r.taken[r.kind] += uint32(r.length)
	}
	if clearing {
		r.taken = [streams]uint32{}
	}
	r.port, r.events = rxPort{number: r.port.number}, 0
	ready := r.state != rxAdmit && r.state != rxStore
	switch {
	case r.state == rxAdmit:
		r.admit(patience, room)
	case r.state == rxStore:
		if r.state = rxPayload; r.left == 0 {
			r.state = rxCheck
		}
		if r.keep {
			r.port.write, r.port.data = r.target()&(1<<controlQueue), r.port.number
		}
	case r.in.Valid:
		if word, whole := r.gather(); whole {
			r.take(word, inSession)
		}
	}
	r.in.Step(in.Valid, in.Data, ready)
}

// gather returns the latest four bytes, and whether they are to be judged now.
func (r *receiver[W]) gather() (word uint32, whole bool) {
	if uint32(^W(0)) > 0xff {
		return uint32(r.in.Data), true
	}
	word = uint32(r.in.Data)<<24 | r.window
	r.window = word >> 8
	if r.state != rxHunt && r.lane < 3 {
		r.lane++
		return 0, false
	}
	if r.lane = 0; r.state == rxCheck {
		r.window = 0
	}
	return word, true
}

func (r *receiver[W]) take(word uint32, inSession bool) {
	switch r.state {
	case rxHunt:
		kind, length := wire.Kind(word>>8), uint8(word>>16)
		if word != header(kind, length) {
			if W(word) != wire.Idle {
				r.hear(uint8(word))
			}
			return
		}
		r.state, r.kind, r.length, r.left = rxNumber, kind, length, length
	case rxNumber:
		r.state, r.port.number, r.waited = rxAdmit, word, 0
		if r.ordered = r.kind <= wire.KindOpen; r.kind < streams {
			r.ordered = inSession && word == r.taken[r.kind]
		}
	case rxPayload:
		if r.left--; r.left == 0 {
			r.state = rxCheck
		}
		if r.keep {
			r.port.write, r.port.data = r.target(), word
		}
	default:
		r.end(word == ^r.crc)
		return
	}
	r.crc = nextCRC(r.crc, word)
}

func (r *receiver[W]) admit(patience uint32, room *[queues]uint32) {
	fits, isControl := true, r.target() == 1<<controlQueue
	if isControl {
		fits = room[controlQueue] >= uint32(r.length)+2
	} else if r.kind < streams {
		fits = room[r.kind] >= uint32(r.length)
	}
	if r.ordered && !fits && r.waited < patience {
		r.waited++
		r.events = counted(regs.DownStalls, true)
		return
	}
	r.state, r.keep = rxStore, r.ordered && fits
	if isControl && fits {
		r.port.write = 1 << controlQueue // the place of the header
	}
}

func (r *receiver[W]) end(sound bool) {
	r.state, r.crc = rxHunt, crcStart
	if r.keep && (sound || r.kind == wire.KindEcho) {
		r.port.commit, r.port.data = r.target(), header(r.kind|wire.Kind(damaged*bit(!sound)), r.length)
		r.port.poll, r.port.open = r.kind == wire.KindPoll, r.kind == wire.KindOpen
	} else {
		r.port.discard = true
	}
	r.events = counted(regs.FramesIn, sound && r.keep) | counted(regs.CRCErrors, !sound) |
		counted(regs.OutOfOrder, sound && !r.ordered) | counted(regs.Overflows, sound && r.ordered && !r.keep)
	if sound {
		r.forgetNoise()
	}
}

func (r *receiver[W]) hear(noise uint8) {
	r.events = counted(regs.Noise, true)
	if r.noise < 255 {
		r.noise, r.any, r.all = r.noise+1, r.any|noise, r.all&noise
		return
	}
	r.port.beacon, r.heard = true, uint16(r.all)<<8|uint16(r.any)
	r.forgetNoise()
}

func (r *receiver[W]) forgetNoise() { r.noise, r.any, r.all = 0, 0, 0xff }

func (r *receiver[W]) reset() {
	r.in.Reset()
	r.taken = [streams]uint32{}
	r.port, r.events, r.window, r.state, r.crc = rxPort{}, 0, 0, rxHunt, crcStart
	r.forgetNoise()
}
