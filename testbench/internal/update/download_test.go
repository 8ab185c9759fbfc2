package update

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/ssu"
	"github.com/aerial/aerial/testbench/internal/serve"
)

const filling = "xx"

func large(t *testing.T, bitRate, size int) []byte {
	pkg, err := ssu.Pack(release(2), bytes.Repeat([]byte(filling), size/len(filling)), key)
	must(t, err)
	var out bytes.Buffer
	must(t, ssu.Broadcast{Service: service, BitRate: bitRate}.Write(&out, pkg))
	return out.Bytes()
}

// without returns a stream whose carousel is blank between two shares of its length.
func without(stream []byte, from, to float64) []byte {
	stream = slices.Clone(stream)
	null, packets := ts.Null(), float64(len(stream)/ts.PacketSize)
	for i := int(from * packets); i < int(to*packets); i++ {
		if p := (*ts.Packet)(stream[i*ts.PacketSize:]); p.PID() == 0x101 {
			*p = null
		}
	}
	return stream
}

// The air never has the whole image at once, so only the blocks that were kept can complete it. The
// second linkage is tried after the tuner is lost, and finds none.
func TestADownloadResumesAfterLosingItsTuner(t *testing.T) {
	t.Parallel()
	const size = 100_000 // so that each block is several per cent
	whole := large(t, 500_000, size)
	links := "descriptors = " + hex(t, &si.UpdateLink{Service: service, Type: si.LinkUpdate, OUIs: []uint32{oui}},
		&si.UpdateLink{Service: si.Triplet{ONID: 1, TSID: 2, SID: 10}, Type: si.LinkUpdate, OUIs: []uint32{si.OUIDVB}})
	first, have := without(whole, 0.7, 1), 0
	var a ts.Assembler
	for p := range slices.Chunk(first, ts.PacketSize) {
		if p := (*ts.Packet)(p); p.PID() == 0x101 {
			a.Push(p, func(section []byte) { have += bytes.Count(section, []byte(filling)) * len(filling) })
		}
	}
	b := start(t, factory(t), serve.Config{Air: terrestrial(links, recording(t, first))})
	b.Await("all that is sent", func() bool { return b.call("GET", "").Percent >= 100*have/size })
	viewer, err := b.Pool.Subscribe(t.Context(), tuner.Request{Service: b.Channel(1).ID})
	must(t, err)
	lost := b.checked(nil)
	if lost.State != "idle" || viewer.Err() != nil {
		t.Fatalf("with the tuner taken: %+v; the viewer has %v", lost, viewer.Err())
	}
	must(t, b.Air[0].Change("multiplex = 2\n[set]\n"+recording(t, without(whole, 0.2, 0.4))))
	must(t, viewer.Close())
	b.hours.Add(1)
	b.checked(lost.Checked)
	b.offered(2)
}

// A turn of the carousel outlasts the updater's patience, and so does the wait for the last block.
func TestADownloadWaitsForALostBlockToComeRound(t *testing.T) {
	t.Parallel()
	const patience, speed, bitRate = 3 * time.Second, 20, 500_000
	turn := large(t, bitRate, int(patience.Seconds())*speed*bitRate/8*3/2)
	b := startWith(t, factory(t), serve.Config{Air: terrestrial(link(t, oui), recording(t, without(turn, 0.1, 0.101)))}, patience)
	b.Await("all but that", func() bool { return b.call("GET", "").Percent == 99 })
	time.Sleep(patience * 5 / 4)
	if s := b.call("GET", ""); s.Percent != 99 {
		t.Fatalf("it was given up: %+v", s)
	}
	must(t, b.Air[0].Change("multiplex = 2\n[set]\n"+recording(t, turn)))
	b.offered(2)
}
