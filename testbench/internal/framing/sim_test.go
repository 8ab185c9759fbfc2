package framing

import (
	"maps"
	"slices"
	"testing"

	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/internal/sim/cable"
	"github.com/aerial/aerial/phy"
	simulated "github.com/aerial/aerial/sim/board"
)

// The simulated board must write the very bytes that the processor does.
func TestTheSimulatorGivesTheSameStreams(t *testing.T) {
	const short = "t2:fft=2k,gi=1/8,pp=2,l1=16,frame=short,symbols=8"
	for mode, config := range map[string]phy.Config{
		short + ",fef=3000,subslices=3,plp=9,type=common,blocks=1,plp=0,type=2,span=2,qam=64,blocks=2,plp=1,hem=0,blocks=1": all,
		short + ",npd=1,hem=0,issy=short,plp=0,plp=1,type=2":                                                                only(1),
		short + ",lite=1,blocks=1,qam=16,rate=1/3":                                                                          {},
		short + ",lite=1,blocks=1,qam=4,rate=2/5":                                                                           {},
	} {
		s := transmission{mode: mode, frames: 2, idle: true}.send(t)
		want := s.receive(t, config)
		model, link, err := cable.Plug(simulated.Config{Port: simulated.AXI, Seed: 1})
		must(t, err)
		defer model.Close()
		config.Engine, err = board.Open(t.Context(), link, board.Options{Timeout: cable.Timeout})
		must(t, err)
		if got := s.receive(t, config); !maps.EqualFunc(got.streams, want.streams, slices.Equal) || got.Flagged > 0 {
			t.Errorf("%s: %+v, not %+v", mode, got.Status, want.Status)
		}
	}
}
