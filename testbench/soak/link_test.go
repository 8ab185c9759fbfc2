package soak

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/driver/pattern"
	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/work"
	"github.com/aerial/aerial/internal/sim/cable"
	simulated "github.com/aerial/aerial/sim/board"
)

var cycles = flag.Float64("cycles", 0, "the least for which the link's faults go on, over all three ports")

// faults are the kinds that a board can come back from.
var faults = []string{"flip", "drop", "stall", "reset", "unplug", "none"}

// codings ends with its one normal code.
var codings = []bicm.Coding{
	{Code: ldpc.Short3_4, Constellation: bicm.QAM256, Rotated: true},
	{Code: ldpc.Short5_6, Constellation: bicm.QAM256},
	{Code: ldpc.Short1_2, Constellation: bicm.QAM64, Rotated: true},
	{Code: ldpc.Normal2_3, Constellation: bicm.QAM256, Rotated: true},
}

// link is the real driver on a simulated board.
type link struct {
	*testing.T
	random *rand.Rand
	board  *simulated.Board
	driver *board.Board
	stream *pattern.Stream
	// codings are those of the round.
	codings []bicm.Coding
	// transforms has the checksum of each symbol's carriers from before the first fault, if the FFT is on the board.
	transforms []uint32

	struck                    map[string]int
	packets, flagged, symbols int
}

// TestLink gives each port one board and one driver for the whole of its share of the cycles.
func TestLink(t *testing.T) {
	for _, c := range []struct {
		port    simulated.Port
		offload board.Offload
		share   float64
	}{{simulated.USB, board.OffloadFull, 0.5}, {simulated.SPI, board.OffloadFEC, 0.3}, {simulated.AXI, board.OffloadFull, 0.2}} {
		t.Run(c.port.String(), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { plug(t, c.port, c.offload).soak(uint64(*cycles * c.share)) })
		})
	}
}

func plug(t *testing.T, port simulated.Port, offload board.Offload) *link {
	l := &link{T: t, random: rand.New(rand.NewPCG(*seed, uint64(port))), stream: pattern.NewStream(*seed, codings[0]), struck: map[string]int{}}
	b, transport, err := cable.Plug(simulated.Config{Port: port, WithoutFFT: offload == board.OffloadFEC, Seed: *seed})
	l.must(err)
	t.Cleanup(func() { l.must(b.Close()) })
	l.board = b
	l.driver, err = board.Open(t.Context(), transport, board.Options{Offload: offload})
	l.must(err)
	t.Cleanup(func() { l.must(l.driver.Close()) })
	for i := 0; i < 3 && offload == board.OffloadFull; i++ {
		batch, want := pattern.Symbols(*seed, 1024<<i, 1)
		l.must(work.FFT(l.driver).Submit(t.Context(), batch))
		if l.transforms = append(l.transforms, l.collectSymbol()); pattern.SignalToError(batch.Carriers, want) < 50 {
			t.Fatalf("the FFT of %d is wrong before any fault", batch.Size)
		}
	}
	return l
}

func (l *link) must(err error) {
	l.Helper()
	if err != nil {
		l.Fatal(err)
	}
}

func (l *link) soak(length uint64) {
	const readings = 48
	l.warmUp()
	g := gauge{}
	for round, read := 0, uint64(0); read < fewestReadings || l.board.Cycles() < length; round++ {
		if l.suffer(faults[round%len(faults)]); l.board.Cycles() >= read*length/readings {
			g.read()
			read++
		}
	}
	l.Logf("%d cycles; rounds %v; %d packets right and %d flagged; %d symbols right", l.board.Cycles(), l.struck, l.packets, l.flagged, l.symbols)
	l.Logf("%+v", l.driver.Stats())
	g.requireFlat(l.T)
}

// warmUp builds each code's tables and fills the buffers, which a short run would take for a leak.
func (l *link) warmUp() {
	for _, l.stream.Coding = range codings {
		j := l.submit(6, -1)
		l.judge(j, l.collectBlocks())
	}
}

// suffer works through one fault, mends it, works on, and holds the driver's counts to what happened.
func (l *link) suffer(kind string) {
	before, carried := l.driver.Stats(), l.carried()
	at, chance := l.board.Cycles()+l.random.Uint64N(60_000), math.Pow(10, -5.5+2*l.random.Float64())
	if l.codings = codings; chance > 5e-5 {
		// A normal block's answer would so seldom arrive whole that one round could use 10^8 cycles.
		l.codings = codings[:len(codings)-1]
	}
	var fault string
	switch kind {
	case "flip", "drop":
		fault = fmt.Sprintf("%s=%g", kind, chance)
	case "stall":
		fault = fmt.Sprintf("stall=%d@%d", 1+l.random.IntN(30_000), at)
	case "reset":
		fault = fmt.Sprintf("reset@%d", at)
	case "unplug":
		fault = fmt.Sprintf("unplug=%dms@%d", 1+l.random.IntN(10_000), at)
	}
	defer func() {
		if l.Failed() {
			l.Fatalf("in the round of %q, which ended at cycle %d with %+v", fault, l.board.Cycles(), l.driver.Stats())
		}
	}()
	l.inject(fault)
	for l.decode(2); l.board.Cycles() <= at; {
		l.decode(1)
	}
	hits := chance * float64(l.carried()-carried)
	l.inject("flip=0", "drop=0")
	l.decode(0)
	l.struck[kind]++

	after := l.driver.Stats()
	outages := after.Outages - before.Outages
	losses := after.LossesDown + after.LossesUp + after.Corrupt + after.Noise - before.LossesDown - before.LossesUp - before.Corrupt - before.Noise
	switch kind {
	case "flip", "drop":
		const certain = 20 // hits expected, at which none has a chance of 2e-9
		if hits > certain && losses+outages == 0 {
			l.Errorf("about %.0f bytes were hit, and nothing was counted", hits)
		}
	case "reset", "unplug":
		if outages != 1 {
			l.Errorf("%d outages were counted", outages)
		}
	default:
		if losses+outages > 0 {
			l.Errorf("nothing was lost, yet the counts moved from %+v", before)
		}
	}
	if err := l.driver.Trouble(); err != nil {
		l.Errorf("the board is still out of service: %v", err)
	}
	synctest.Wait()
}

// carried returns the bytes that have been at risk. What SPI clocks out while it sends is not among them.
func (l *link) carried() uint64 { return l.driver.Stats().BytesDown }

func (l *link) inject(faults ...string) {
	for _, text := range faults {
		if text != "" {
			l.must(l.board.Inject(must(simulated.ParseFault(text))))
		}
	}
}

// job is a batch of FEC blocks, of which one may be beyond correction.
type job struct {
	want   []byte
	spoilt int // its index, or -1
}

// decode has so many batches in flight at once, and a symbol beside them, and judges what comes
// back. With 0 it is one short block.
func (l *link) decode(batches int) {
	var jobs []job
	if batches == 0 {
		l.stream.Coding = codings[0]
		jobs = append(jobs, l.submit(1, -1))
	}
	for range batches {
		l.stream.Coding, l.stream.Nulls = l.codings[l.random.IntN(len(l.codings))], l.random.Float64()/2
		switch {
		case !l.stream.Coding.Code.Short():
			jobs = append(jobs, l.submit(1, -1))
		case l.random.IntN(4) == 0:
			jobs = append(jobs, l.submit(3, 1)) // with a block on each side, so that the harm stays in the batch
		default:
			jobs = append(jobs, l.submit(1+l.random.IntN(4), -1))
		}
	}
	if l.transforms != nil {
		i := l.random.IntN(len(l.transforms))
		batch, _ := pattern.Symbols(*seed, 1024<<i, 1)
		l.must(work.FFT(l.driver).Submit(l.Context(), batch))
		if l.symbols++; l.collectSymbol() != l.transforms[i] {
			l.Errorf("a symbol of %d came back changed", batch.Size)
		}
	}
	for _, j := range jobs {
		l.judge(j, l.collectBlocks())
	}
}

func (l *link) submit(blocks, spoilt int) job {
	j, batch, t := job{spoilt: spoilt}, new(work.Blocks), bch.For(l.stream.Coding.Code).T()
	for i := range blocks {
		if l.stream.BitErrors = l.random.IntN(t + 1); i == spoilt {
			l.stream.BitErrors = 3 * t
		}
		one, answer := l.stream.Blocks(1)
		batch.Blocks, j.want = append(batch.Blocks, one.Blocks...), append(j.want, answer.Packets...)
	}
	l.must(work.FEC(l.driver).Submit(l.Context(), batch))
	return j
}

func (l *link) collectBlocks() *work.Blocks {
	batch, err := work.FEC(l.driver).Collect(l.Context())
	l.must(err)
	return batch
}

func (l *link) collectSymbol() uint32 {
	batch, err := work.FFT(l.driver).Collect(l.Context())
	l.must(err)
	return crc32.ChecksumIEEE(must(binary.Append(nil, binary.LittleEndian, slices.Concat(batch.Carriers.Re, batch.Carriers.Im))))
}

// judge allows the link to cost nothing: only a spoilt block may harm packets.
func (l *link) judge(j job, got *work.Blocks) {
	for i, b := range got.Blocks {
		if b.Failed != (i == j.spoilt) {
			l.Errorf("block %d has Failed %t, and the spoilt one is %d", i, b.Failed, j.spoilt)
		}
	}
	if j.spoilt < 0 {
		if l.packets += len(j.want) / ts.PacketSize; !bytes.Equal(got.Packets, j.want) || got.Flagged+got.Dropped > 0 {
			l.Errorf("%d bytes, with %d packets flagged and %d dropped, are not the %d that were sent", len(got.Packets), got.Flagged, got.Dropped, len(j.want))
		}
		return
	}
	sent, _ := sound(j.want)
	right, flagged := sound(got.Packets)
	rest := sent
	for _, p := range right {
		at := slices.Index(rest, p)
		if at < 0 {
			l.Fatalf("a wrong packet is not flagged: % x", p)
		}
		rest = rest[at+1:]
	}
	// The count for a discarded frame is its length in whole packets, and so may be one short.
	if missing := len(sent) - len(right); flagged != got.Flagged || got.Flagged+got.Dropped == 0 || missing > got.Flagged+got.Dropped+min(got.Dropped, 1) {
		l.Errorf("%d packets are missing and %d flagged, but the counts are %d flagged and %d dropped", missing, flagged, got.Flagged, got.Dropped)
	}
	l.packets, l.flagged = l.packets+len(right), l.flagged+flagged
}

// sound returns the packets that are neither null nor flagged.
func sound(stream []byte) (packets []ts.Packet, flagged int) {
	for raw := range slices.Chunk(stream, ts.PacketSize) {
		if p := ts.Packet(raw); p.Damaged() {
			flagged++
		} else if p.PID() != ts.NullPID {
			packets = append(packets, p)
		}
	}
	return packets, flagged
}
