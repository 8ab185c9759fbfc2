// Package framing holds scenarios for DVB-T2's frames: their modes, their PLPs, and changes in
// their signalling. Each transmits a signal, runs the real receiver on its samples, and is named
// after the requirements or field faults that it shows.
package framing

import (
	"bytes"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"slices"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/t2/demod"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// T runs a scenario.
type T = scenario.T

// small has frames of 13 ms and 77,000 cells, which cost even the simulator little.
const small = "t2:fft=2k,gi=1/8,pp=2,l1=16,frame=short,symbols=42"

// firstPID is that of the packets of PLP 0.
const firstPID = 0x100

// source gives the numbered packets of one PLP. Each tells its PLP, its transmission and its number.
type source struct {
	plp, edition uint8
	idle         bool // it has runs of null packets
	given        int
}

func (s source) packet(serial int) (p ts.Packet) {
	// Some runs are longer than the 255 that can be deleted at once.
	if s.idle && (serial%7 >= 5 || serial%1000 >= 100 && serial%1000 < 400) {
		return ts.Null()
	}
	binary.BigEndian.PutUint32(p[:], ts.SyncByte<<24|(firstPID+uint32(s.plp))<<8|0x10)
	binary.BigEndian.PutUint64(p[4:], uint64(s.edition)<<32|uint64(serial))
	rng := rand.NewPCG(uint64(serial), uint64(s.plp)<<8|uint64(s.edition))
	for i := 12; i < ts.PacketSize; i += 8 {
		binary.LittleEndian.PutUint64(p[i:], rng.Uint64())
	}
	return p
}

func (s *source) next(packet []byte) {
	*(*ts.Packet)(packet) = s.packet(s.given)
	s.given++
}

// transmission describes a signal. The channel has noise 35 dB down, unless it says otherwise.
type transmission struct {
	mode    string
	frames  int
	channel air.Channel
	idle    bool
	edition uint8
}

// signal is a transmission's samples, in cs16.
type signal struct {
	air.Mode
	frames  int
	samples []byte
	rate    float64
	sources map[uint8]*source
}

func (tx transmission) send(t T) *signal {
	t.Helper()
	m, err := air.ParseMode(tx.mode)
	must(t, err)
	s := &signal{Mode: m, frames: tx.frames, sources: map[uint8]*source{}}
	feeds := map[uint8]func([]byte){}
	for _, p := range m.PLPs() {
		s.sources[p.ID] = &source{plp: p.ID, edition: tx.edition, idle: tx.idle}
		feeds[p.ID] = s.sources[p.ID].next
	}
	if !tx.channel.Noisy {
		tx.channel.Noisy, tx.channel.CN, tx.channel.Seed = true, 35, 1
	}
	made, err := air.NewMultiplex(m, feeds, tx.frames, tx.channel, iq.CS16)
	must(t, err)
	s.samples, s.rate = make([]byte, made.Samples()*int64(iq.CS16.Size())), made.Rate()
	_, err = io.ReadFull(made, s.samples)
	must(t, err)
	return s
}

func send(t T, mode string, frames int) *signal {
	t.Helper()
	return transmission{mode: mode, frames: frames}.send(t)
}

// at returns the offset of the sample that lies so many frames in.
func (s *signal) at(frames float64) int {
	return int(frames*s.FrameSeconds()*s.rate+0.5) * iq.CS16.Size()
}

// reception is what a receiver wrote, by PLP if it was asked for all and else under its status's PLP.
type reception struct {
	phy.Status
	streams map[uint8][]byte
	err     error
}

// all asks for every PLP in one pass.
var all = phy.Config{Streams: func(uint8) io.Writer { return nil }}

func only(plp uint8) phy.Config { return phy.Config{PLP: &plp} }

func (s *signal) receive(t T, c phy.Config) reception {
	t.Helper()
	r := s.try(t, c)
	if r.err != nil {
		t.Fatalf("%v: %v", s.Mode, r.err)
	}
	return r
}

func (s *signal) try(t T, c phy.Config) reception {
	t.Helper()
	if c.Format, c.Rate = iq.CS16, s.rate; c.Engine == nil {
		c.Engine = scenario.Engine(t)
	}
	defer c.Engine.Close()
	var one bytes.Buffer
	each := map[uint8]*bytes.Buffer{}
	if c.Streams != nil {
		c.Streams = func(plp uint8) io.Writer {
			each[plp] = new(bytes.Buffer)
			return each[plp]
		}
	}
	receiver, err := chassis.New(c, demod.Standard())
	must(t, err)
	r := reception{err: receiver.Run(t.Context(), bytes.NewReader(s.samples), &one), streams: map[uint8][]byte{}}
	if r.Status = receiver.Status(); c.Streams == nil {
		each[r.PLP] = &one
	}
	var written int64
	for plp, stream := range each {
		r.streams[plp] = stream.Bytes()
		written += int64(stream.Len() / ts.PacketSize)
	}
	if written != r.Packets {
		t.Errorf("%d packets were written, and %d counted", written, r.Packets)
	}
	return r
}

// run is how much of a source came through.
type run struct {
	first, last, good int
	// unbroken is the first of the packets that came with none missing from there to the last.
	unbroken int
}

// trace finds a source's packets in a stream. Any that is changed or out of order fails the scenario.
func (s *source) trace(t T, stream []byte) run {
	t.Helper()
	r := run{first: -1, last: -1}
	for raw := range slices.Chunk(stream, ts.PacketSize) {
		p := (*ts.Packet)(raw)
		if p.Damaged() || p.PID() != firstPID+uint16(s.plp) || p[7] != s.edition {
			continue
		}
		serial := int(binary.BigEndian.Uint32(p[8:]))
		if *p != s.packet(serial) || serial <= r.last {
			t.Fatalf("PLP %d: after packet %d came % x", s.plp, r.last, p[:])
		}
		if r.first < 0 {
			r.first, r.unbroken = serial, serial
		} else if serial != s.after(r.last) {
			r.unbroken = serial
		}
		r.last, r.good = serial, r.good+1
	}
	return r
}

// after returns the number of the next packet that is not a null one.
func (s *source) after(serial int) int {
	for serial++; s.packet(serial) == ts.Null(); {
		serial++
	}
	return serial
}

// whole requires every packet that a source gave, but for the last, which may not have fitted.
func (s *source) whole(t T, what any, stream []byte) run {
	t.Helper()
	r := s.trace(t, stream)
	if r.first != 0 || r.unbroken != 0 || s.after(r.last) < s.given-1 {
		t.Errorf("%v: PLP %d: of %d packets came %+v", what, s.plp, s.given, r)
	}
	return r
}

// exact requires that the first data PLP's stream comes back byte for byte, null packets too.
// It returns the packets.
func (s *signal) exact(t T) int {
	t.Helper()
	r := s.receive(t, phy.Config{})
	from, stream := s.sources[r.PLP], r.streams[r.PLP]
	from.whole(t, s.Mode, stream)
	for serial := range len(stream) / ts.PacketSize {
		if ts.Packet(stream[serial*ts.PacketSize:]) != from.packet(serial) {
			t.Fatalf("%v: packet %d differs", s.Mode, serial)
		}
	}
	if r.Mode != s.Mode.Mode.String() || r.Flagged+r.Dropped+r.LockLosses+r.LostFrames > 0 {
		t.Errorf("%v: the status is %+v", s.Mode, r.Status)
	}
	return len(stream) / ts.PacketSize
}

func must(t T, err error) {
	if t.Helper(); err != nil {
		t.Fatalf("%v", err)
	}
}
