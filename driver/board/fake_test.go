package board

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"io/fs"
	"math/rand/v2"
	"sync"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/driver/pattern"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/driver/wire"
	"github.com/aerial/aerial/internal/dvb/bbframe"
	"github.com/aerial/aerial/internal/phy/work"
)

// fake speaks the protocol at no cost in cycles, so that the driver can be tried on thousands
// of losses. Its FFT returns the samples, and it knows each block's frame by the first cells.
type fake struct {
	rate   int
	frames map[blockKey][]byte
	// damage is the share of frames, each way, that get a flipped bit, lose a byte or vanish.
	damage float64
	// tamper sees each frame on its way to the host, and may put others in its place.
	tamper func(wire.Frame) []wire.Frame

	mu        sync.Mutex
	changed   sync.Cond
	random    *rand.Rand
	pipe      *fakePipe // nil unless open
	unplugged bool
	mute      bool
	damaged   int
	registers map[uint16]uint32
	table     driver.PIDSet
	state     fakeSession
	decoder   wire.Decoder
	up        bytes.Buffer
	scratch   []byte
	packets   []byte
}

type blockKey [24]byte

type fakeSession struct {
	wire.Status
	streams  [2]bytes.Buffer
	unpacker bbframe.Unpacker
}

func newFake(seed uint64) *fake {
	f := &fake{rate: fullRate, frames: map[blockKey][]byte{}, random: rand.New(rand.NewPCG(seed, 0))}
	f.changed.L = &f.mu
	f.reset()
	return f
}

// learn takes the next blocks of a stream.
func (f *fake) learn(stream *pattern.Stream, n int) (*work.Blocks, pattern.Answer) {
	batch, answer := stream.Blocks(n)
	f.with(func() {
		for i, b := range batch.Blocks {
			cells, _ := fixed.AppendCells(nil, b.Coding, b.Cells)
			f.frames[blockKey(cells)] = answer.Frames[i]
		}
	})
	return batch, answer
}

func (f *fake) with(change func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	change()
	f.changed.Broadcast()
}

func (f *fake) reset() {
	f.registers, f.state, f.table = map[uint16]uint32{}, fakeSession{}, driver.PIDSet{}
	for _, r := range regs.All() {
		f.registers[r.Address] = r.Reset
	}
	f.registers[regs.Capabilities] = regs.CapabilitiesFFT | regs.CapabilitiesFEC
	f.up.Reset()
}

func (f *fake) unplug() { f.unplugged, f.pipe = true, nil; f.reset() }

func (f *fake) Rate() int { return f.rate }

func (f *fake) Open(context.Context) (io.ReadWriteCloser, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.unplugged {
		return nil, transport.ErrNoBoard
	}
	f.pipe = &fakePipe{f}
	return f.pipe, nil
}

type fakePipe struct{ *fake }

func (p *fakePipe) Close() error {
	p.with(func() {
		if p.pipe == p {
			p.pipe = nil
		}
	})
	return nil
}

func (p *fakePipe) Read(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.pipe == p && p.up.Len() == 0 {
		p.changed.Wait()
	}
	if p.pipe != p {
		return 0, fs.ErrClosed
	}
	return p.up.Read(b)
}

func (p *fakePipe) Write(b []byte) (n int, err error) {
	p.with(func() {
		if n = len(b); p.pipe != p {
			n, err = 0, fs.ErrClosed
			return
		}
		p.decoder.Feed(b)
		for frame, ok := p.decoder.Next(); ok; frame, ok = p.decoder.Next() {
			if !p.mute && !p.hit() {
				p.take(frame)
			}
		}
	})
	return n, err
}

func (f *fake) hit() bool {
	hit := f.damage > 0 && f.random.Float64() < f.damage
	if hit {
		f.damaged++
	}
	return hit
}

func (f *fake) send(kind wire.Kind, number uint32, payload []byte) {
	frames := []wire.Frame{{Kind: kind, Number: number, Payload: payload}}
	if f.tamper != nil {
		frames = f.tamper(frames[0])
	}
	for _, frame := range frames {
		p := frame.Append(f.scratch[:0])
		if f.scratch = p; f.hit() {
			switch at := f.random.IntN(len(p)); f.random.IntN(3) {
			case 0:
				p[at] ^= 1 << f.random.IntN(8)
			case 1:
				p = append(p[:at], p[at+1:]...)
			default:
				p = nil
			}
		}
		f.up.Write(p)
	}
}

func words(values ...uint32) []byte {
	p, _ := binary.Append(nil, binary.LittleEndian, values)
	return p
}

func (f *fake) take(frame wire.Frame) {
	s := &f.state
	switch frame.Kind {
	case wire.KindRegisters:
		f.access(frame)
	case wire.KindSamples, wire.KindCells:
		if credit := &s.Credits[frame.Kind]; s.Session != 0 && frame.Number == credit.Taken {
			credit.Taken += uint32(len(frame.Payload) / wire.WordBytes)
			s.streams[frame.Kind].Write(frame.Payload)
			f.transform()
			f.correct()
		}
	case wire.KindOpen, wire.KindPoll:
		if frame.Kind == wire.KindPoll {
			s.Poll = frame.Number
		} else if frame.Number != s.Session {
			*s = fakeSession{Status: wire.Status{Session: frame.Number}}
		}
		const room = 32 << 10
		samples, cells := s.Credits[0].Taken, s.Credits[1].Taken
		f.send(wire.KindStatus, s.Poll, words(s.Session, samples, samples+room, cells, cells+room, s.Carriers, s.Output, s.Results))
	}
}

func (f *fake) access(frame wire.Frame) {
	accesses, _ := frame.Accesses()
	for i, a := range accesses {
		_, exists := f.registers[a.Address]
		if a.Write && exists {
			if f.registers[a.Address] = a.Value; a.Address == regs.PIDBits {
				f.table[f.registers[regs.PIDIndex]] = a.Value
			}
		}
		accesses[i].Value, accesses[i].Refused = f.registers[a.Address], !exists
	}
	answer := wire.AppendAccesses(nil, frame.Number, accesses...)
	f.send(wire.KindRegisters, frame.Number, answer[wire.Overhead-wire.WordBytes:len(answer)-wire.WordBytes])
}

func (f *fake) stream(kind wire.Kind, position *uint32, p []byte, most int) {
	for len(p) > 0 {
		n := min(len(p), most)
		f.send(kind, *position, p[:n])
		*position, p = *position+uint32(n/wire.WordBytes), p[n:]
	}
}

func (f *fake) transform() {
	if in := &f.state.streams[wire.KindSamples]; in.Len() > 0 {
		if size := wire.WordBytes << 10 << in.Bytes()[0]; in.Len() >= wire.WordBytes+size {
			f.stream(wire.KindCarriers, &f.state.Carriers, in.Next(wire.WordBytes + size)[wire.WordBytes:], wire.MaxPayload)
		}
	}
}

func (f *fake) correct() {
	s := &f.state
	in := &s.streams[wire.KindCells]
	if in.Len() == 0 {
		return
	}
	descriptor := binary.LittleEndian.Uint32(in.Bytes())
	tag := fixed.Tag(descriptor)
	size := wire.WordBytes + (fixed.CodingOf(tag).Cells()*fixed.CellBytes+3)&^3
	if in.Len() < size {
		return
	}
	frame := f.frames[blockKey(in.Next(size)[wire.WordBytes:])]
	s.unpacker.Counts = bbframe.Counts{}
	if descriptor>>24&1 == 1 {
		s.unpacker.Gap()
		f.packets = append(f.packets[:0], frame...)
	} else {
		if tag.AfterGap() {
			s.unpacker.Gap()
		}
		if f.packets = s.unpacker.Append(f.packets[:0], frame, false); f.registers[regs.Control]&regs.ControlPIDFilter != 0 {
			f.packets = f.table.Filter(f.packets)
		}
	}
	n := len(f.packets)
	f.stream(wire.KindOutput, &s.Output, append(f.packets, make([]byte, -n&3)...), 5*ts.PacketSize)
	const iterations = 7
	f.send(wire.KindResult, s.Results, words(uint32(tag)|uint32(s.unpacker.Dropped)<<24, iterations, s.Output, uint32(n)))
	s.Results++
}
