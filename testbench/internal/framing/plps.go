package framing

import (
	"context"
	"slices"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/phy/t2"
	"github.com/aerial/aerial/internal/phy/work"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// merged requires a data PLP's packets and the common PLP's, all of them. The common ones had
// places of their own, evenly spread over the stream, and must be back in just those.
func (s *signal) merged(t T, stream []byte, data, common uint8) (own, shared int) {
	t.Helper()
	own = s.sources[data].whole(t, s.Mode, stream).good
	r := s.sources[common].trace(t, stream)
	if r.first != 0 || r.unbroken != 0 || r.good < s.sources[common].given*9/10-1 {
		t.Errorf("PLP %d: of the common PLP's %d packets came %+v", data, s.sources[common].given, r)
	}
	var places []int
	for place := range len(stream) / ts.PacketSize {
		if (*ts.Packet)(stream[place*ts.PacketSize:]).PID() == firstPID+uint16(common) {
			places = append(places, place)
		}
	}
	// The nth is at the first place where n shares have built up: each bounds the share.
	least, most := 0.0, 1.0
	for n, place := range places {
		least, most = max(least, float64(n+1)/float64(place+1)), min(most, float64(n+1)/float64(place))
	}
	if least > most+1e-9 {
		t.Errorf("PLP %d: the common PLP's packets are not in their places: %v", data, places)
	}
	return own, r.good
}

// GE036FullDeinterleaver receives a data PLP and a common PLP whose TI blocks leave no room for
// another FEC block of any length.
func GE036FullDeinterleaver(t T) {
	const cells = 68*8100 + 3*2025
	s := send(t, "t2:gi=1/128,pp=7,symbols=21,ti=1,plp=1,type=common,frame=short,blocks=3,plp=0,blocks=68", 2)
	own, shared := s.merged(t, s.receive(t, phy.Config{}).streams[0], 0, 1)
	t.Logf("%d of %d cells in use: %d data and %d common packets bit-exact", cells, t2.MaxTICells, own, shared)
}

// ninePLPs has every kind of PLP and of time interleaving, with auxiliary streams after them.
const ninePLPs = "t2:fft=8k,gi=1/16,pp=4,l1=16,symbols=24,frame=short,subslices=9,aux=2," +
	"plp=200,type=common,qam=16,rate=1/2,blocks=2," +
	"plp=0,qam=64,plp=1,qam=256,rate=3/4,frame=normal,hem=0,plp=2,qam=16,rot=0,ti=0," +
	"plp=3,qam=64,span=2,plp=10,type=2,qam=16,rate=3/5,plp=11,type=2,qam=256,span=3," +
	"plp=12,type=2,qam=64,interval=2,first=1,plp=13,qam=4,rate=4/5,interval=2,span=3,hem=0"

// GE045NinePLPs receives eight data PLPs, each with the common PLP: all in one pass, and one at a time.
func GE045NinePLPs(t T) {
	s := send(t, ninePLPs, 12)
	together, ids := s.receive(t, all), []uint8{0, 1, 2, 3, 10, 11, 12, 13}
	if !slices.Equal(together.PLPs, ids) || len(together.streams) != len(ids) || together.Flagged+together.Dropped > 0 {
		t.Errorf("%d streams; the status is %+v", len(together.streams), together.Status)
	}
	for _, id := range ids {
		own, shared := s.merged(t, together.streams[id], id, 200)
		t.Logf("PLP %d: %d packets and %d of the common PLP, bit-exact", id, own, shared)
	}
	for _, id := range scenario.Cases(t, ids, 3) {
		if !slices.Equal(s.receive(t, only(id)).streams[id], together.streams[id]) {
			t.Errorf("PLP %d is not the same alone", id)
		}
	}
}

// forgetful is a queue that loses the nth FEC block of PLP 0, and tells nobody.
type forgetful struct {
	work.Queue[work.Blocks]
	n int
}

func (f *forgetful) Submit(ctx context.Context, batch *work.Blocks) error {
	batch.Blocks = slices.DeleteFunc(batch.Blocks, func(b work.Block) bool {
		if b.PLP == 0 {
			f.n--
		}
		return b.PLP == 0 && f.n == 0
	})
	return f.Queue.Submit(ctx, batch)
}

// F06LostBasebandFrame drops the packets of a frame that vanishes, and joins none across it,
// whether the engine or the host makes the packets.
func F06LostBasebandFrame(t T) {
	for _, mode := range combinations(small, "hem=0 hem=1", "plp=0 plp=0,plp=1,type=common") {
		s, e := send(t, mode, 3), scenario.Engine(t)
		r := s.receive(t, phy.Config{Engine: work.WithFEC(e, &forgetful{work.FEC(e), 17})})
		from := s.sources[0]
		got := from.trace(t, r.streams[0])
		const touched = 8 // a frame holds about seven, and parts of two
		lost := got.last + 1 - got.good
		if t.Logf("%s: %d packets lost, %d counted as half built", mode[len(small)+1:], lost, r.Dropped); lost < touched-1 || lost > touched+1 ||
			got.first != 0 || got.last < from.given-2 || r.Dropped != 1 || r.Flagged > 0 {
			t.Errorf("%s: %+v, %+v", mode, got, r.Status)
		}
	}
}
