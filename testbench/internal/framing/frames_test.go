package framing

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

func TestFEFPartsAreSkipped(t *testing.T) {
	rough := air.Channel{Noisy: true, CN: 18, ClockPPM: 40, CarrierOffset: -51e3, Echoes: []air.Echo{{DelayMicros: 9, GainDB: -6}}}
	for _, fef := range []string{"2048", "5001,fef-interval=3", "150000,fef-interval=2,fef-fill=silence", "700000,fef-interval=2,bw=7"} {
		s := transmission{mode: small + ",qam=16,fef=" + fef, frames: 6, channel: rough}.send(t)
		s.exact(t)

		// A recording that begins inside the first frame meets the FEF part's preamble first.
		s.samples = s.samples[40_000:]
		got := s.sources[0].trace(t, s.receive(t, phy.Config{}).streams[0])
		if got.unbroken > int(s.PacketsPerFrame())+1 || got.last < s.sources[0].given-2 {
			t.Errorf("fef=%s, joined late: %+v", fef, got)
		}
	}
}

func TestLiteRates(t *testing.T) {
	allExact(t, combinations(small+",lite=1", "rate=1/3 rate=2/5", "qam=4 qam=16 qam=64 qam=256"), 1)
}

func TestBaseAndLiteAreEachOthersFEFParts(t *testing.T) {
	const lite = "t2:lite=1,fft=4k,gi=1/8,pp=2,l1=4,qam=4,rate=1/3,symbols=11"
	length := func(mode string) int {
		m, err := air.ParseMode(mode)
		must(t, err)
		return m.FrameSamples()
	}
	baseLength, liteLength := length(small), length(lite)
	base := send(t, fmt.Sprintf("%s,qam=16,fef-fill=silence,fef=%d", small, liteLength), 4)
	other := transmission{mode: fmt.Sprintf("%s,fef-fill=silence,fef=%d", lite, baseLength), frames: 4, edition: 1}.send(t)
	both, size := *base, iq.CS16.Size()
	both.samples = nil
	for n := range 4 { // T2-Lite comes first, so it is not taken for being there
		start := n * (baseLength + liteLength) * size
		both.samples = slices.Concat(both.samples, other.samples[start:][:liteLength*size], base.samples[start:][:baseLength*size])
	}
	for profile, from := range map[phy.Profile]*signal{phy.AnyProfile: base, phy.Base: base, phy.Lite: other} {
		r := both.receive(t, phy.Config{Profile: profile})
		if from.sources[0].whole(t, profile, r.streams[0]); r.LockLosses > 0 || r.Mode != from.Mode.Mode.String() {
			t.Errorf("profile %d: %+v", profile, r.Status)
		}
	}
	if err := send(t, small, 1).try(t, phy.Config{Profile: phy.Lite}).err; err == nil || !strings.Contains(err.Error(), "is T2-base, not T2-Lite") {
		t.Errorf("asked for T2-Lite: %v", err)
	}
	// Alone, with FEF parts that are no rival, it needs no asking.
	if r := other.receive(t, phy.Config{}); other.sources[0].trace(t, r.streams[0]).last < other.sources[0].given-2 {
		t.Errorf("T2-Lite alone: %+v", r.Status)
	}
}

// silence erases the frames from one to another.
func (s *signal) silence(from, to float64) *signal {
	clear(s.samples[s.at(from):s.at(to)])
	return s
}

func TestInterleavingOverFramesSurvivesTheLossOfOne(t *testing.T) {
	for _, lost := range []float64{3, 4, 5} { // the first, a middle and the last part
		s := send(t, small+",qam=16,rate=1/2,span=3,blocks=30", 9)
		r := s.silence(lost, lost+1).receive(t, phy.Config{})
		if s.sources[0].whole(t, lost, r.streams[0]); r.LostFrames != 1 || r.Dropped > 0 {
			t.Errorf("frame %g: %+v", lost, r.Status)
		}
	}
}

func TestTheCommonPLPSurvivesALateStartAndAGap(t *testing.T) {
	for _, keys := range []string{"hem=1", "hem=0", "hem=0,issy=short", "issy=off"} {
		s := send(t, small+",qam=64,"+keys+",plp=9,type=common,span=2,plp=0,type=2", 14)
		s.silence(7, 8).samples = s.samples[s.at(0.5):]
		r := s.receive(t, phy.Config{})
		own, shared := s.sources[0].trace(t, r.streams[0]), s.sources[9].trace(t, r.streams[0])
		if own.good < s.sources[0].given*12/14-4 || shared.good < s.sources[9].given*5/7-6 || r.Flagged > 0 {
			t.Errorf("%s: %+v of %d, and %+v of %d", keys, own, s.sources[0].given, shared, s.sources[9].given)
		}
	}
}

func TestAPLPThatGoesAwayIsAwaited(t *testing.T) {
	there, gone := send(t, small+",plp=0,plp=1", 2), send(t, small, 2)
	back := transmission{mode: small + ",plp=1,qam=16,plp=2", frames: 2, edition: 1}.send(t)
	if err := gone.try(t, only(1)).err; err == nil || !strings.Contains(err.Error(), "no PLP 1, only [0]") {
		t.Errorf("never there: %v", err)
	}
	there.samples = slices.Concat(there.samples, gone.samples, back.samples)
	stream := there.receive(t, only(1)).streams[1]
	there.sources[1].whole(t, "before", stream)
	back.sources[1].whole(t, "after", stream)
}

// drawMode returns a mode of several PLPs, which may not fit its frame.
func drawMode(rng *rand.Rand) string {
	one := func(choices string) string { return strings.Fields(choices)[rng.IntN(len(strings.Fields(choices)))] }
	mode := small + one(",aux=0 ,aux=3 ,fef=7000,fef-interval=2 ,version=1.3.1,l1-scrambled=1") + ",subslices=" + one("1 3 5 45")
	for id := range 2 + rng.IntN(3) {
		kind := one("1 2")
		if id == 0 {
			kind = one("2 common")
		}
		mode += fmt.Sprintf(",plp=%d,type=%s,qam=%s,rate=%s,hem=%s,npd=1,%s,%s", id, kind, one("4 16 64 256"), one("1/2 3/4 5/6"), one("0 1"),
			one("ti=0 ti=1 ti=3 span=2 span=3"), one("interval=1 interval=2 interval=2,first=1"))
	}
	return mode
}

func TestRandomMultiplexes(t *testing.T) {
	rng, cases := rand.New(rand.NewPCG(6, 6)), 4
	if scenario.Of(t).Full {
		cases = 200
	}
	for tried := 0; tried < cases; {
		mode := drawMode(rng)
		if _, err := air.ParseMode(mode); err != nil {
			continue
		}
		tried++
		s := transmission{mode: mode, frames: 12, idle: rng.IntN(2) == 0}.send(t)
		r, plps := s.receive(t, all), s.PLPs()
		for _, p := range plps {
			switch {
			case p.Common:
			case plps[0].Common && !s.sources[0].idle:
				s.merged(t, r.streams[p.ID], p.ID, 0)
			default:
				s.sources[p.ID].whole(t, mode, r.streams[p.ID])
			}
		}
		if t.Failed() {
			t.Fatal(mode)
		}
	}
}

func TestSignallingOfManyPLPsTakesSeveralBlocks(t *testing.T) {
	var mode strings.Builder
	mode.WriteString("t2:fft=32k,gi=1/128,pp=7,symbols=7,frame=short,version=1.3.1,l1-scrambled=1")
	for id := range 80 {
		fmt.Fprintf(&mode, ",plp=%d,blocks=1", 3*id)
	}
	s := send(t, mode.String(), 1)
	r := s.receive(t, all)
	for id, from := range s.sources {
		from.whole(t, id, r.streams[id])
	}
}

func TestAChangeInOnePLPLeavesAnotherAlone(t *testing.T) {
	before, after := send(t, small+",plp=0,blocks=9,plp=1", 4), send(t, small+",plp=2,qam=16,plp=0,blocks=9,plp=3", 4)
	copy(before.samples[before.at(2):], after.samples[before.at(2):])
	before.sources[0].whole(t, "across the change", before.receive(t, only(0)).streams[0])
}
