package framing

import (
	"math"
	"slices"
	"time"

	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// change is the keys of a mode before and after.
type change struct {
	name, from, to string
	limit          time.Duration
}

// GE032ChangesOfL1 changes the signalling between two super-frames, and times the first packet of
// the run that then has no error: from the change to the end of the frame that delivers it.
func GE032ChangesOfL1(t T) {
	const slow, fast = 5 * time.Second, 2 * time.Second
	base, usual := "t2:frame=short,l1=16,", "fft=8k,gi=1/8,pp=2,symbols=11"
	if scenario.Of(t).Full {
		usual = "fft=8k,gi=1/8,pp=2,symbols=239" // the longest frames, so the slowest recovery
	}
	for _, c := range []change{
		{"P1: FFT size", usual, "fft=2k,gi=1/8,pp=2,symbols=42", slow},
		{"P1: to MISO", usual, "fft=8k,gi=1/16,pp=3,symbols=11,miso=1", slow},
		{"P1: to T2-Lite", usual, usual + ",lite=1,qam=16", slow},
		{"L1-pre: guard and pilots", usual, "fft=8k,gi=1/32,pp=7,symbols=11", slow},
		{"L1-pre: carriers, reserved tones", usual, usual + ",ext=0,papr=tr", slow},
		{"L1-pre: frame length", usual, "fft=8k,gi=1/8,pp=2,symbols=14", slow},
		{"FEF: begins", usual, usual + ",fef=30000", slow},
		{"FEF: length and interval", usual + ",fef=30000", usual + ",fef=9000,fef-interval=2", slow},
		{"FEF: ends", usual + ",fef=30000,fef-interval=2", usual, slow},
		{"L1-post: coding", usual, usual + ",qam=16,rate=1/2,rot=0", fast},
		{"L1-post: interleaving", usual, usual + ",span=2,qam=64", fast},
		{"L1-post: PLPs join", usual, usual + ",subslices=5,plp=9,type=common,plp=1,plp=0,type=2", fast},
		{"L1-post: PLPs leave", usual + ",plp=9,type=common,plp=0,plp=1", usual, fast},
	} {
		before, after := send(t, base+c.from, 2), transmission{mode: base + c.to, frames: 4, edition: 1}.send(t)
		both := *before
		both.samples = slices.Concat(before.samples, after.samples)
		stream := both.receive(t, phy.Config{}).streams[0]
		before.sources[0].whole(t, c.name, stream)

		from := after.sources[0]
		got, span := from.trace(t, stream), float64(max(after.Span, 1))
		frames := span * (math.Floor(float64(got.unbroken)/after.PacketsPerFrame()/span) + 1)
		took := time.Duration(frames * after.FrameSeconds() * float64(time.Second))
		t.Logf("%s: error-free after %v (%g frames); %d packets missed", c.name, took.Round(time.Millisecond), frames, got.last+1-got.good)
		// Frames may be 250 ms long, so the count of them must be in time too.
		if got.last < from.given-2 || took > c.limit || frames*0.25 > c.limit.Seconds() {
			t.Errorf("%s: of %d packets came %+v; the limit is %v", c.name, from.given, got, c.limit)
		}
	}
}
