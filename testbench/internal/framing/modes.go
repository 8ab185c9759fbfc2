package framing

import (
	"fmt"
	"math"
	"strings"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// combinations returns a mode for each choice of one item from every list.
func combinations(base string, lists ...string) []string {
	modes := []string{base}
	for _, list := range lists {
		var longer []string
		for _, mode := range modes {
			for item := range strings.FieldsSeq(list) {
				longer = append(longer, mode+","+item)
			}
		}
		modes = longer
	}
	return modes
}

func allExact(t T, modes []string, frames int) {
	t.Helper()
	packets := 0
	for _, mode := range modes {
		packets += send(t, mode, frames).exact(t)
	}
	t.Logf("%d modes, %d packets, all bit-exact", len(modes), packets)
}

// GE040Guards32K receives each pairing of guard interval and pilot pattern that 32K allows.
func GE040Guards32K(t T) {
	pairings := "gi=1/128,pp=7 gi=1/32,pp=4 gi=1/32,pp=6 gi=1/16,pp=2 gi=1/16,pp=4 gi=19/256,pp=2 gi=19/256,pp=4 gi=1/8,pp=2 gi=19/128,pp=2"
	allExact(t, scenario.Cases(t, combinations("t2:fft=32k,symbols=5", "ext=0 ext=1", pairings), 7), 2)
}

// GE041Codings receives each constellation, rotated or not, at each rate, in both lengths of FEC frame.
func GE041Codings(t T) {
	modes := combinations("t2:fft=8k,gi=1/32,pp=7,symbols=7",
		"qam=4 qam=16 qam=64 qam=256", "frame=normal frame=short", "rot=0 rot=1", "rate=1/2 rate=3/5 rate=2/3 rate=3/4 rate=4/5 rate=5/6")
	allExact(t, scenario.Cases(t, modes, 19), 2)
}

// GE043ToneReservation receives with no reserved carriers, and with each as loud as the standard allows.
func GE043ToneReservation(t T) {
	modes := combinations("t2:gi=1/8,pp=2,symbols=7,frame=short",
		"fft=32k fft=16k fft=8k,ext=0 fft=4k fft=2k fft=1k", "papr=off papr=tr,tones=loud")
	if !scenario.Of(t).Full {
		modes = modes[:2]
	}
	allExact(t, modes, 2)
}

// GE044InputModes rebuilds the stream, null packets too, from one PLP (mode A) and from one of
// several (mode B), in each form of baseband frame.
func GE044InputModes(t T) {
	modes := combinations(small, "hem=0,issy=off hem=0,issy=short hem=0,issy=long hem=1,issy=off hem=1,issy=long", "npd=0 npd=1", "plp=0 plp=5,plp=6")
	packets := 0
	modes = scenario.Cases(t, modes, 9)
	for _, mode := range modes {
		packets += transmission{mode: mode, frames: 5, idle: true}.send(t).exact(t)
	}
	t.Logf("%d forms, %d packets, all bit-exact", len(modes), packets)
}

// GE047TestModes receives the operator's four modes, at the rates that it states.
func GE047TestModes(t T) {
	frames := 1
	if scenario.Of(t).Full {
		frames = 10
	}
	for i, megabits := range []float64{36.926, 32.491, 39.816, 31.592} {
		s := send(t, fmt.Sprint("ms", i+1), frames)
		packets, seconds := s.exact(t), float64(frames)*s.FrameSeconds()
		// The last packet is cut short by the end of the signal.
		rate, onePacket := float64(packets)*8*ts.PacketSize/seconds/1e6, 8*ts.PacketSize/seconds/1e6
		if t.Logf("MS%d: %d packets bit-exact in %.3f s, %.3f Mbit/s", i+1, packets, seconds, rate); math.Abs(rate-megabits) > onePacket+0.0005 {
			t.Errorf("MS%d should carry %.3f Mbit/s", i+1, megabits)
		}
	}
}
