package lockstep

import (
	"fmt"
	"math/rand/v2"
	"reflect"

	"github.com/aerial/aerial/internal/sim/rtl"
)

// pace decides, cycle by cycle, whether one end of a stream is willing. It moves between full
// speed, light and heavy hesitation, and dead stops, since each finds other faults.
type pace struct {
	// Steady makes this end always willing, as for measuring throughput.
	Steady bool

	rand   *rand.Rand
	chance uint32 // in 16
	left   int
}

func (p *pace) willing() bool {
	if p.Steady {
		return true
	}
	if p.left--; p.left < 0 {
		p.chance = [...]uint32{16, 16, 16, 15, 14, 8, 3, 0}[p.rand.IntN(8)]
		p.left = p.rand.IntN(4 << p.rand.IntN(8))
	}
	return p.chance == 16 || p.rand.Uint32()&15 < p.chance
}

// validOffset finds the Valid field of a beat.
func validOffset[B any]() (offset int) {
	t := reflect.TypeFor[B]()
	field, ok := t.FieldByName("Valid")
	if !ok || field.Type.Kind() != reflect.Bool {
		panic(fmt.Sprintf("%v has no field Valid of type bool", t))
	}
	for depth := range field.Index {
		offset += int(t.FieldByIndex(field.Index[:depth+1]).Offset)
	}
	return offset
}

// Source offers beats with random gaps. B is a struct with a field Valid, which the source sets.
type Source[B any] struct {
	pace
	// Beats are those not yet taken. More may be appended at any time.
	Beats []B

	valid   int
	offered bool
	beat    B
}

// NewSource returns a source of beats, which it does not change.
func NewSource[B any](r *rand.Rand, beats []B) *Source[B] {
	return &Source[B]{pace: pace{rand: r}, Beats: beats, valid: validOffset[B]()}
}

// Next returns this cycle's beat, given this cycle's ready. A beat once offered stays until it
// is taken. In a gap the payload is that of some later beat, which the core must ignore.
func (s *Source[B]) Next(ready bool) B {
	s.offered = len(s.Beats) > 0 && (s.offered || s.willing())
	valid := byte(0)
	if s.offered {
		s.beat, valid = s.Beats[0], 1
		if ready {
			s.Beats, s.offered = s.Beats[1:], false
		}
	} else if len(s.Beats) > 0 {
		s.beat = s.Beats[s.rand.IntN(len(s.Beats))]
	}
	rtl.Memory(&s.beat)[s.valid] = valid
	return s.beat
}

// Done says whether every beat has been taken.
func (s *Source[B]) Done() bool { return len(s.Beats) == 0 }

// Sink takes beats with random back-pressure. B is a struct with a field Valid.
type Sink[B any] struct {
	pace
	// Beats are those taken so far.
	Beats []B

	valid int
}

// NewSink returns an empty sink.
func NewSink[B any](r *rand.Rand) *Sink[B] {
	return &Sink[B]{pace: pace{rand: r}, valid: validOffset[B]()}
}

// Take returns this cycle's ready, and keeps the beat if it is valid and so is taken.
func (s *Sink[B]) Take(beat B) (ready bool) {
	ready = s.willing()
	if ready && rtl.Memory(&beat)[s.valid] != 0 {
		s.Beats = append(s.Beats, beat)
	}
	return ready
}
