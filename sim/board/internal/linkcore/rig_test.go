package linkcore

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"

	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/driver/wire"
	"github.com/aerial/aerial/internal/testbench/lockstep"
	"github.com/aerial/aerial/sim/fpga"
)

// everything is the default of the RTL's parameter Capabilities.
const everything = regs.CapabilitiesFFT | regs.CapabilitiesFEC | regs.CapabilitiesTSPort |
	regs.CapabilitiesUSB | regs.CapabilitiesSPI | regs.CapabilitiesAXI

func newLink[W Width]() *Link[W] { return New[W](everything) }

func randomBytes(rng *rand.Rand, n int) []byte {
	p := make([]byte, n)
	for i := range p {
		p[i] = byte(rng.Uint32())
	}
	return p
}

// standIn takes the place of the chain. It returns each symbol as it came, and for each block
// the first of its bytes.
type standIn struct {
	rng      *rand.Rand
	dead     bool // takes nothing
	samples  *lockstep.Sink[fpga.Sample]
	cells    *lockstep.Sink[fpga.Cell]
	carriers *lockstep.Source[fpga.Carrier]
	bytes    *lockstep.Source[fpga.TSByte]
	status   *lockstep.Source[fpga.Status]
	pending  []fpga.Status
}

func newStandIn(rng *rand.Rand) standIn {
	return standIn{
		rng: rng, samples: lockstep.NewSink[fpga.Sample](rng), cells: lockstep.NewSink[fpga.Cell](rng),
		carriers: lockstep.NewSource[fpga.Carrier](rng, nil), bytes: lockstep.NewSource[fpga.TSByte](rng, nil),
		status: lockstep.NewSource[fpga.Status](rng, nil),
	}
}

// outputOf returns what the stand-in makes of a block, and the size of its packets or frame.
func outputOf(cells []byte, scale uint8, bypass bool) (output []byte, unit int) {
	if bypass {
		return cells[len(cells)-1-10*int(scale)-int(scale%4):], 1 + 10*int(scale) + int(scale%4)
	}
	return cells[:188*int(scale%32)], 188
}

func byteOf(data byte, last bool) (b fpga.TSByte) {
	b.Data, b.Last = data, last
	return b
}

func statusOf(tag fixed.Tag, scale uint8) (s fpga.Status) {
	s.Tag, s.Iterations, s.Corrected, s.Flagged, s.Dropped = tag, scale, scale%13, ^scale, scale/3
	s.Failed, s.Converged, s.BadHeader = scale&1 != 0, scale&2 != 0, scale&4 != 0
	return s
}

func (s *standIn) step(out *fpga.In) (in fpga.Out) {
	if out.Rst {
		*s = newStandIn(s.rng)
	}
	if s.bytes.Done() && len(s.pending) > 0 {
		s.status.Beats, s.pending = s.pending, nil
	}
	busy := !s.status.Done() || len(s.pending) > 0
	in = fpga.Out{
		Carrier: s.carriers.Next(out.CarrierReady), TS: s.bytes.Next(out.TSReady),
		Status: s.status.Next(out.StatusReady),
	}
	in.Busy[s.rng.IntN(len(in.Busy))] = true
	if s.dead || out.Rst {
		return in
	}
	in.SampleReady = s.samples.Take(out.Sample)
	if got := s.samples.Beats; len(got) > 0 && len(got) == 1024<<got[0].Size {
		for i, x := range got {
			s.carriers.Beats = append(s.carriers.Beats, fpga.Carrier{Re: x.Re, Im: x.Im, Last: i == len(got)-1})
		}
		s.samples.Beats = nil
	}
	in.CellReady = !busy && s.cells.Take(out.Cell)
	if got := s.cells.Beats; len(got) > 0 && len(got) == fixed.CodingOf(got[0].Tag).Cells() {
		var cells []byte
		for _, c := range got {
			cells = append(cells, byte(c.Data), byte(c.Data>>8), byte(c.Data>>16))
		}
		output, unit := outputOf(cells, got[0].Scale, out.Bypass)
		for i, b := range output {
			s.bytes.Beats = append(s.bytes.Beats, byteOf(b, (i+1)%unit == 0))
		}
		s.pending, s.cells.Beats = []fpga.Status{statusOf(got[0].Tag, got[0].Scale)}, nil
	}
	return in
}

// rig puts a link between a host and a stand-in for the chain.
type rig[W Width] struct {
	*lockstep.Run[In[W], Out]
	chain   standIn
	down    *lockstep.Source[Beat[W]]
	up      *lockstep.Sink[Word]
	deaf    bool // the host does not read
	decoder wire.Decoder
	sender  *wire.Sender
	raw     []byte
	frames  []wire.Frame // all but the statuses
	status  wire.Status
}

func newRig[W Width](r *lockstep.Run[In[W], Out]) *rig[W] {
	r.Limit = 3_000_000
	return &rig[W]{
		Run: r, chain: newStandIn(r.Rand),
		down: lockstep.NewSource[Beat[W]](r.Rand, nil), up: lockstep.NewSink[Word](r.Rand),
	}
}

func (g *rig[W]) send(p []byte) {
	for beat := range slices.Chunk(p, binary.Size(W(0))) {
		var word [4]byte
		copy(word[:], beat)
		g.down.Beats = append(g.down.Beats, Beat[W]{Data: W(binary.LittleEndian.Uint32(word[:]))})
	}
}

func (g *rig[W]) step() {
	g.In.Down, g.In.Out = g.down.Next(g.Out.DownReady), g.chain.step(&g.Out.In)
	g.In.UpReady = !g.deaf && g.up.Take(g.Out.Up)
	g.Step()
	if len(g.up.Beats) == 0 {
		return
	}
	word := g.up.Beats[0]
	g.up.Beats = g.up.Beats[:0]
	g.raw = binary.LittleEndian.AppendUint32(g.raw, word.Data)
	g.decoder.Feed(g.raw[len(g.raw)-4:])
	f, ok := g.decoder.Next()
	if ok != word.Last {
		g.T.Fatalf("a frame ended: %v, but last is %v", ok, word.Last)
	}
	if status, err := f.Status(); err == nil {
		if g.status = status; g.sender != nil {
			if err := g.sender.Acknowledge(status); err != nil {
				g.T.Fatal(err)
			}
		}
	} else if ok {
		f.Payload = slices.Clone(f.Payload)
		g.frames = append(g.frames, f)
	}
}

// drain runs until the link has nothing more to do.
func (g *rig[W]) drain() {
	for quiet := 0; quiet < 8; quiet++ {
		if g.step(); !g.down.Done() || g.Core().(*Link[W]).Working() {
			quiet = 0
		}
	}
}

// ask sends a frame and returns its answer.
func (g *rig[W]) ask(frame []byte) wire.Frame {
	g.frames = nil
	for g.send(frame); len(g.frames) == 0; {
		g.step()
	}
	return g.frames[0]
}

func (g *rig[W]) access(accesses ...wire.Access) []wire.Access {
	answers, err := g.ask(wire.AppendAccesses(nil, 77, accesses...)).Accesses()
	if err != nil || len(answers) != len(accesses) {
		g.T.Fatalf("%d answers to %d accesses: %v", len(answers), len(accesses), err)
	}
	return answers
}

func (g *rig[W]) read(address uint16) uint32 { return g.access(wire.Access{Address: address})[0].Value }

func (g *rig[W]) expect(address uint16, want int) {
	g.T.Helper()
	if got := g.read(address); got != uint32(want) {
		g.T.Errorf("register %#x is %d, want %d", address, got, want)
	}
}

func (g *rig[W]) open(overdraft int) {
	g.sender = wire.NewSender(1 + g.Rand.Uint32N(1<<31))
	g.sender.Overdraft = overdraft
	for g.send(g.sender.AppendPoll(wire.AppendFlush(nil))); !g.sender.Open(); {
		g.step()
	}
	g.frames = nil
}

func (g *rig[W]) reset() {
	g.Reset()
	g.decoder, g.sender = wire.Decoder{}, nil
}
