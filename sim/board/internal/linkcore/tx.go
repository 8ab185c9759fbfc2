package linkcore

import (
	"github.com/aerial/aerial/internal/driver/wire"
	"github.com/aerial/aerial/internal/sim/rtl"
)

// The longest frames, in words.
const (
	maxCarriers = 255
	maxOutput   = 5 * 188 / wire.WordBytes
)

type txState uint8

const (
	txIdle txState = iota
	txHeader
	txNumber
	txPayload
	txCheck
)

// transmitter is aerial_link_tx.
type transmitter struct {
	state                     txState
	kind                      wire.Kind // KindEcho stands for both kinds of answer
	length, index             uint8
	beaconDue, flush          bool
	carriers, output, results uint32 // the next numbers

	body, out rtl.Skid[Word]
	crc       uint32
}

// txTook says which of its sources the transmitter took from.
type txTook struct{ status, control, result, output, carriers bool }

func (t *transmitter) working() bool {
	return t.state != txIdle || t.body.Valid || t.out.Valid || t.beaconDue || t.flush
}

// step reads its sources, and so comes before theirs.
func (t *transmitter) step(s *sources, beacon, symbolEnds, ready bool) (took txTook) {
	var word Word
	if t.state == txIdle {
		if !s.session.opening && !s.session.clear {
			t.choose(s)
			took.status = s.session.statusDue
		}
	} else if t.body.Ready() {
		word, took = t.next(s)
	}
	t.beaconDue = t.beaconDue || beacon
	t.flush = symbolEnds || t.flush && s.carriers.level() > 0

	body, valid, moves := t.body.Data, t.body.Valid, t.out.Ready()
	if valid && moves {
		if body.Last {
			body.Data, t.crc = ^t.crc, crcStart
		} else {
			t.crc = nextCRC(t.crc, body.Data)
		}
	}
	t.out.Step(valid, body, ready)
	t.body.Step(word.Valid, word, moves)
	return took
}

func (t *transmitter) choose(s *sources) {
	var length uint32
	switch output, carriers := s.output.level(), s.carriers.level(); {
	case s.session.statusDue:
		t.kind, length = wire.KindStatus, 8
	case s.control.out.Valid:
		t.kind, length = wire.KindEcho, s.control.out.Data>>16
	case t.beaconDue:
		t.kind, length, t.beaconDue = wire.KindBeacon, 7, false
	case output >= maxOutput || s.packer.result.Valid && output > 0:
		t.kind, length = wire.KindOutput, min(output, maxOutput)
	case s.packer.result.Valid:
		t.kind, length = wire.KindResult, 4
	case carriers >= maxCarriers || t.flush && carriers > 0:
		t.kind, length = wire.KindCarriers, min(carriers, maxCarriers)
	default:
		return
	}
	t.state, t.length, t.index = txHeader, uint8(length), 0
}

// next returns the frame's next word, if its source has it ready, and moves on.
func (t *transmitter) next(s *sources) (word Word, took txTook) {
	next := Beat[uint32]{Valid: true}
	switch {
	case t.state == txCheck:
		t.state, took.result = txIdle, t.kind == wire.KindResult
		t.results += bit(took.result)
		return Word{Valid: true, Last: true}, took
	case t.kind == wire.KindEcho:
		next, took.control = Beat[uint32]{s.control.out.Valid, s.control.out.Data}, true
	case t.state == txHeader:
		next.Data = header(t.kind, t.length)
	case t.state == txNumber:
		next.Data = [...]uint32{t.carriers, t.output, t.results, s.session.poll, 0}[t.kind-wire.KindCarriers]
	case t.kind == wire.KindCarriers:
		next, took.carriers = s.carriers.head, true
		t.carriers += bit(next.Valid)
	case t.kind == wire.KindOutput:
		next, took.output = s.output.head, true
		t.output += bit(next.Valid)
	default:
		next.Data = t.composed(s)
	}
	if next.Valid {
		if t.state == txPayload {
			t.index++
		} else {
			t.state++
		}
		if t.state == txPayload && t.index == t.length {
			t.state = txCheck
		}
	}
	return Word{Valid: next.Valid, Data: next.Data}, took
}

// composed returns the next word of a payload that comes from no queue.
func (t *transmitter) composed(s *sources) uint32 {
	switch t.kind {
	case wire.KindResult:
		block, verdict := s.packer.outcome()
		return [...]uint32{block, verdict, t.output, s.packer.bytes}[t.index]
	case wire.KindStatus:
		limit := &s.session.limit
		return [...]uint32{s.session.number, s.taken[0], limit[0], s.taken[1], limit[1], t.carriers, t.output, t.results}[t.index]
	}
	const low, high = uint32(0x08040201), uint32(0x80402010)
	return [...]uint32{^uint32(0), 0, low, high, ^low, ^high, uint32(*s.heard)}[t.index]
}

func (t *transmitter) clear() { t.carriers, t.output, t.results, t.flush = 0, 0, 0, false }

func (t *transmitter) reset() {
	t.body.Reset()
	t.out.Reset()
	t.state, t.beaconDue, t.crc = txIdle, false, crcStart
}
