package rtl_test

import (
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/sim/rtl"
	"github.com/aerial/aerial/internal/testbench/lockstep"
)

type beat struct {
	Valid bool
	Data  int8
}

type in struct {
	Rst      bool
	In       beat
	OutReady bool
}

type out struct {
	InReady bool
	Out     beat
}

type buffer interface {
	Ready() bool
	Step(valid bool, data int8, ready bool)
	Reset()
}

// module gives a buffer the ports of its RTL.
type module struct {
	buffer
	valid *bool
	data  *int8
	out   out
}

func (m *module) Out() *out { return &m.out }

func (m *module) Step(in *in) {
	if in.Rst {
		m.Reset()
	} else {
		m.buffer.Step(in.In.Valid, in.In.Data, in.OutReady)
	}
	m.out = out{m.Ready(), beat{*m.valid, *m.data}}
}

const fifoDepth = 16

func newSkid() *module {
	s := new(rtl.Skid[int8])
	return &module{s, &s.Valid, &s.Data, out{InReady: true}}
}

func newFIFO() *module {
	f := rtl.NewFIFO[int8](fifoDepth)
	return &module{&f, &f.Valid, &f.Data, out{InReady: true}}
}

func passesEveryBeatInOrder(r *lockstep.Run[in, out]) {
	for round := range 40 {
		beats := make([]beat, 500)
		for i := range beats {
			beats[i] = beat{true, int8(r.Rand.Uint32())}
		}
		source, sink := lockstep.NewSource(r.Rand, beats), lockstep.NewSink[beat](r.Rand)
		steady := round == 0
		source.Steady, sink.Steady = steady, steady
		start, want := r.Cycle, beats[:400]
		for len(sink.Beats) < len(want) {
			r.In.In = source.Next(r.Out.InReady)
			r.In.OutReady = sink.Take(r.Out.Out)
			r.Step()
		}
		if !slices.Equal(sink.Beats, want) {
			r.T.Fatalf("round %d: the beats changed", round)
		}
		if took := r.Cycle - start; steady && took > len(want)+2 {
			r.T.Errorf("%d beats took %d cycles", len(want), took)
		}
		r.In.OutReady = round%2 == 0
		r.Reset()
	}
}

func TestBuffers(t *testing.T) {
	lockstep.Model(t, newSkid).Run("skid", passesEveryBeatInOrder)
	lockstep.Model(t, newFIFO).Run("fifo", passesEveryBeatInOrder)
}
