package lockstep

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

type testBeat struct {
	Data  uint16 `bits:"12"`
	Valid bool
}

type testIn struct{ In testBeat }

type testOut struct {
	Ready bool
	Soft  [20]int8 `bits:"6"`
}

func TestPortsMustBeTheSameOnBothSides(t *testing.T) {
	const header = "VL_IN8(&clk_i,0,0); VL_IN8(&in_valid_i,0,0); VL_IN16(&in_data_i,11,0); VL_OUT8(&ready_o,0,0); VL_OUTW(&soft_o,119,0,4);"
	pins := pinoutOf[testIn, testOut]()
	if err := pins.check([]byte(header)); err != nil {
		t.Error(err)
	}
	for want, changed := range map[string]string{
		"in_data_i is a 13-bit input in the RTL, but a 12-bit input in the model": strings.Replace(header, "11,0", "12,0", 1),
		"the model lacks extra_o, a 1-bit output":                                 header + "VL_OUT8(&extra_o,0,0);",
		"the RTL lacks ready_o, a 1-bit output":                                   strings.Replace(header, "VL_OUT8(&ready_o,0,0);", "", 1),
	} {
		if err := pins.check([]byte(changed)); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestSourceAndSinkKeepTheHandshake(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	beats := make([]testBeat, 4000)
	for i := range beats {
		beats[i] = testBeat{uint16(i), true}
	}
	source, sink := NewSource(r, beats), NewSink[testBeat](r)
	var waiting testBeat
	gaps, stalls := 0, 0
	for !source.Done() {
		ready := r.IntN(2) == 0
		beat := source.Next(ready)
		if waiting.Valid && beat != waiting {
			t.Fatalf("%v was withdrawn for %v", waiting, beat)
		}
		if waiting = (testBeat{}); !beat.Valid {
			gaps++
		} else if !ready {
			waiting = beat
		}
		for ready && !sink.Take(beat) {
			stalls++
		}
	}
	if !slices.Equal(sink.Beats, beats) || gaps < 100 || stalls < 100 {
		t.Errorf("%d of %d beats came, with %d gaps and %d stalls", len(sink.Beats), len(beats), gaps, stalls)
	}
}
