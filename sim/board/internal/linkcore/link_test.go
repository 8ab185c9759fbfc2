package linkcore

import (
	"bytes"
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/driver/wire"
	"github.com/aerial/aerial/internal/testbench/lockstep"
	"github.com/aerial/aerial/sim/fpga"
)

func TestLinkOfBytes(t *testing.T) { linkScenarios(lockstep.Model(t, newLink[uint8])) }
func TestLinkOfWords(t *testing.T) { linkScenarios(lockstep.Model(t, newLink[uint32])) }

func linkScenarios[W Width](b *lockstep.Bench[In[W], Out]) {
	run := func(name string, scenario func(*rig[W])) {
		b.Run(name, func(r *lockstep.Run[In[W], Out]) { scenario(newRig(r)) })
	}
	run("registers", (*rig[W]).registers)
	run("two requesters", (*rig[W]).twoRequesters)
	run("echo and beacon", (*rig[W]).echoAndBeacon)
	run("every size", (*rig[W]).everySize)
	run("damaged frames", (*rig[W]).damagedFrames)
	run("dead core", (*rig[W]).deadCore)
	run("interruptions", (*rig[W]).interruptions)
}

// registers holds the link to the register map.
func (g *rig[W]) registers() {
	exists := map[uint16]bool{}
	for _, r := range regs.All() {
		exists[r.Address] = true
		mask, value := uint32(0), g.Rand.Uint32()
		for _, f := range r.Fields {
			mask |= f.Mask
		}
		if mask == 0 {
			mask = ^mask
		}
		got := g.access(wire.Access{Address: r.Address},
			wire.Access{Address: r.Address, Write: true, Value: value}, wire.Access{Address: r.Address, Write: true, Value: ^value})
		if readOnly := r.Access == regs.ReadOnly || r.Access == regs.Counter; got[0].Refused || got[1].Refused != readOnly {
			g.T.Errorf("%s: refusals in %+v", r.Name, got)
		}
		if (r.Reset != 0 || r.Access == regs.ReadWrite) && got[0].Value != r.Reset || got[0].Value&^mask != 0 {
			g.T.Errorf("%s resets to %#x, want %#x", r.Name, got[0].Value, r.Reset)
		}
		if r.Access == regs.ReadWrite && (got[1].Value != value&mask || got[2].Value != ^value&mask) {
			g.T.Errorf("%s: wrote %#x and its inverse, and got %+v", r.Name, value, got)
		}
	}
	var sweep []wire.Access
	for address := range uint16(0x200) {
		sweep = append(sweep, wire.Access{Address: address}, wire.Access{Address: address | 0x8000})
	}
	for some := range slices.Chunk(sweep, wire.MaxAccesses) {
		for _, a := range g.access(some...) {
			if a.Refused == exists[a.Address] {
				g.T.Errorf("address %#x: refused is %v", a.Address, a.Refused)
			}
		}
	}

	g.access(wire.Access{Address: regs.IRQEnable, Write: true, Value: regs.IRQStatusLinkError})
	g.send(wire.Frame{Kind: wire.KindCells}.Append(nil)) // outside a session
	if g.drain(); !g.Out.IRQ {
		g.T.Error("a dropped frame raised no interrupt")
	}
	g.access(wire.Access{Address: regs.IRQStatus, Write: true, Value: regs.IRQStatusLinkError})
	if g.drain(); g.Out.IRQ {
		g.T.Error("the interrupt cannot be cleared")
	}
}

func (g *rig[W]) twoRequesters() {
	var writes []wire.Access
	for i := range uint32(wire.MaxAccesses) {
		writes = append(writes, wire.Access{Address: regs.PIDBits, Write: true, Value: i})
	}
	g.send(bytes.Repeat(wire.AppendAccesses(nil, 1, writes...), 4))
	for len(g.frames) < 4 {
		reply := g.Out.Reply
		if !g.In.Bus.Valid && g.Rand.IntN(3) == 0 {
			g.In.Bus = Access{Valid: true, Write: true, Address: regs.Scratch, Value: g.Rand.Uint32()}
		}
		g.In.Waiting = g.Rand.IntN(2) == 0
		if g.step(); reply.Valid {
			if g.In.Bus.Valid = false; reply.Value != g.In.Bus.Value {
				g.T.Fatalf("the bus wrote %#x and read %#x", g.In.Bus.Value, reply.Value)
			}
		}
	}
	for _, f := range g.frames {
		if got, _ := f.Accesses(); !slices.Equal(got, writes) {
			g.T.Errorf("answers %+v", got)
		}
	}
}

func (g *rig[W]) echoAndBeacon() {
	for i, words := range []int{0, 1, 2, 100, 255, 255, 3} {
		frame := wire.Frame{Kind: wire.KindEcho, Number: uint32(i), Payload: randomBytes(g.Rand, 4*words)}.Append(nil)
		if i >= 5 {
			frame[10] ^= 4
		}
		got := g.ask(frame)
		if got.DamagedDown != (i >= 5) || got.DamagedUp || got.Number != uint32(i) || !bytes.Equal(got.Payload, frame[8:8+4*words]) {
			g.T.Errorf("echo %d came back as %+v", i, got)
		}
	}
	if odd := randomBytes(g.Rand, 12); !bytes.Equal(g.ask(wire.Frame{Kind: wire.KindRegisters, Payload: odd}.Append(nil)).Payload[8:], odd[8:]) {
		g.T.Error("a command without a value was not copied")
	}
	g.send(wire.Frame{Kind: wire.KindStatus}.Append(nil))
	g.expect(regs.CRCErrors, 2)
	g.expect(regs.OutOfOrder, 1)
	g.expect(regs.Noise, 0)

	for _, stuck := range []byte{0, 0x40} {
		probe := wire.AppendProbe(nil)
		for i := range probe {
			probe[i] |= stuck
		}
		g.raw = nil
		g.send(probe)
		g.drain()
		err := wire.Diagnose(g.raw)
		if stuck == 0 && err != nil || stuck != 0 && (err == nil || err.Error() != "data line D6 is stuck high") {
			g.T.Errorf("with lines %#x stuck: %v", stuck, err)
		}
	}
}

// work is what has been queued, and so what must come back.
type work struct {
	carriers []byte
	outputs  [][]byte
	statuses []fpga.Status
}

func (g *rig[W]) queueSymbol(w *work, size int) {
	samples := randomBytes(g.Rand, 4096<<size)
	if err := g.sender.QueueSymbol(samples); err != nil {
		g.T.Fatal(err)
	}
	w.carriers = append(w.carriers, samples...)
}

func (g *rig[W]) queueBlock(w *work, code, constellation int) {
	tag := fixed.Tag(g.Rand.Uint32())&0xc0ff | fixed.Tag(code<<8|constellation<<12)
	b := wire.Block{Tag: tag, Scale: uint8(g.Rand.Uint32()), Baseband: g.Rand.IntN(2) == 0}
	cells := randomBytes(g.Rand, 3*fixed.CodingOf(tag).Cells())
	if err := g.sender.QueueBlock(b, cells); err != nil {
		g.T.Fatal(err)
	}
	output, _ := outputOf(cells, b.Scale, b.Baseband)
	w.outputs, w.statuses = append(w.outputs, output), append(w.statuses, statusOf(tag, b.Scale))
}

func (g *rig[W]) queueSome(w *work, n int) {
	for range n {
		g.queueSymbol(w, g.Rand.IntN(2))
		g.queueBlock(w, 6+g.Rand.IntN(10), 2+g.Rand.IntN(2))
	}
}

// finish delivers the work through damage, if there is any, and checks what comes back.
func (g *rig[W]) finish(w *work, damage func([]byte) []byte) {
	for link := g.Core().(*Link[W]); g.sender.Backlog() > 0; g.step() {
		if !g.down.Done() {
			continue
		}
		p := g.sender.AppendFrames(nil, 4000)
		if len(p) == 0 && !link.Working() && damage != nil {
			p = g.sender.AppendPoll(wire.AppendFlush(nil))
		}
		if len(p) > 0 && damage != nil {
			p = damage(p)
		}
		g.send(p)
	}
	g.drain()

	var carriers, output []byte
	block := 0
	for _, f := range g.frames {
		switch f.Kind {
		case wire.KindCarriers:
			carriers = g.join(carriers, f)
		case wire.KindOutput:
			output = g.join(output, f)
		case wire.KindResult:
			r, _ := f.Result()
			var got fpga.Status
			got.Tag, got.Iterations, got.Corrected = r.Tag, uint8(r.Iterations), uint8(r.Corrected)
			got.Flagged, got.Dropped = uint8(r.Flagged), uint8(r.Dropped)
			got.Failed, got.Converged, got.BadHeader = r.Failed, r.Converged, r.BadHeader
			if int(r.Block) != block || got != w.statuses[block] || 4*int(r.End) != len(output) ||
				!bytes.Equal(output[4*r.Start:][:r.Bytes], w.outputs[block]) {
				g.T.Fatalf("block %d: wrong output or result: %+v", block, r)
			}
			block++
		}
	}
	if block != len(w.statuses) || !bytes.Equal(carriers, w.carriers) {
		g.T.Errorf("%d of %d blocks, and %d of %d bytes of carriers", block, len(w.statuses), len(carriers), len(w.carriers))
	}
	g.send(g.sender.AppendPoll(wire.AppendFlush(nil)))
	if g.drain(); 4*int(g.status.Carriers) != len(carriers) || 4*int(g.status.Output) != len(output) || int(g.status.Results) != block {
		g.T.Errorf("the status misstates what was sent: %+v", g.status)
	}
}

func (g *rig[W]) join(stream []byte, f wire.Frame) []byte {
	if 4*int(f.Number) != len(stream) {
		g.T.Fatalf("%v frame %d after %d bytes", f.Kind, f.Number, len(stream))
	}
	return append(stream, f.Payload...)
}

// everySize keeps within the credits and never polls out of turn, as a host on SPI does.
func (g *rig[W]) everySize() {
	g.In.Impatient = true
	g.open(0)
	var w work
	for size := range 6 {
		g.queueSymbol(&w, size)
	}
	for constellation := range 4 {
		g.queueBlock(&w, 5, constellation)
		g.queueBlock(&w, 6+3*constellation, constellation)
	}
	g.finish(&w, nil)
	iterations := 0
	for _, s := range w.statuses {
		iterations += int(s.Iterations)
	}
	g.expect(regs.Overflows, 0)
	g.expect(regs.Symbols, 6)
	g.expect(regs.Blocks, 8)
	g.expect(regs.Iterations, iterations)
}

func (g *rig[W]) damagedFrames() {
	g.open(1 << 14)
	var w work
	g.queueSome(&w, 8)
	g.finish(&w, func(p []byte) []byte {
		switch at := 4 * g.Rand.IntN(len(p)/4); g.Rand.IntN(12) {
		case 0:
			p[at+g.Rand.IntN(4)] ^= 1 << g.Rand.IntN(8)
		case 1:
			p[g.Rand.IntN(4)] ^= 1 << g.Rand.IntN(8)
		case 2:
			return slices.Delete(p, at, at+1+g.Rand.IntN(4))
		case 3:
			return slices.Concat(p, p)
		}
		return p
	})
	if g.sender.Rewinds == 0 || g.read(regs.CRCErrors) == 0 || g.read(regs.OutOfOrder) == 0 || g.read(regs.Noise) == 0 {
		g.T.Error("the damage was not counted")
	}
}

// deadCore shows that a core that takes nothing leaves the registers within reach.
func (g *rig[W]) deadCore() {
	g.open(1 << 16)
	g.access(wire.Access{Address: regs.Patience, Write: true, Value: 3000})
	var w work
	g.chain.dead = true
	g.queueBlock(&w, 7, 1)
	g.send(g.sender.AppendFrames(nil, 1<<16))
	g.expect(regs.Overflows, 1)
	g.expect(regs.DownStalls, 3000)
	g.In.Impatient = true
	g.send(g.sender.AppendFrames(nil, 1<<16))
	g.expect(regs.Overflows, 2)
	g.expect(regs.DownStalls, 3000)
	g.In.Impatient, g.chain.dead, g.frames = false, false, nil
	g.finish(&w, nil)
}

// interruptions abandons work at any moment, by a new session or a reset.
func (g *rig[W]) interruptions() {
	for round := range 12 {
		g.open(1 << 16)
		g.queueSome(new(work), 2)
		g.send(g.sender.AppendFrames(nil, 1<<16))
		g.deaf = round%3 == 0
		for range g.Rand.IntN(30_000) {
			g.step()
		}
		if g.down.Beats, g.deaf = g.down.Beats[:min(1, len(g.down.Beats))], false; round%2 == 0 {
			g.reset()
		}
	}
	g.open(1 << 16)
	var w work
	g.queueSome(&w, 2)
	g.finish(&w, nil)

	g.reset()
	if g.drain(); g.status.Session != 0 {
		g.T.Error("a reset went unannounced")
	}
}
