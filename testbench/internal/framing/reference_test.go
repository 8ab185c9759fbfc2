//go:build reference

package framing

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"slices"
	"testing"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/bbframe"
	"github.com/aerial/aerial/internal/dvb/t2mi"
	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/fft"
	"github.com/aerial/aerial/internal/phy/t2"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/testbench/internal/reference"
)

// feed is what a real gateway sent to its modulators.
type feed struct {
	t2mi.Signalling // the first
	frames          map[uint8][][]byte
}

func readFeed(t *testing.T, name string, pid uint16) *feed {
	raw, err := os.ReadFile(reference.Path(t, "streams/"+name))
	must(t, err)
	f := &feed{frames: map[uint8][][]byte{}}
	var reader t2mi.Reader
	for p := range slices.Chunk(raw, ts.PacketSize) {
		if packet := (*ts.Packet)(p); packet.PID() == pid {
			reader.Push(packet, func(p t2mi.Packet, _ bool) {
				if b, err := p.Baseband(); err == nil {
					f.frames[b.PLP] = append(f.frames[b.PLP], slices.Clone(b.Frame))
				} else if s, err := p.Signalling(); err == nil && f.Post.PLPs == nil {
					f.Signalling = s
				}
			})
		}
	}
	return f
}

// addressed returns a frame's cells after L1, placed as the feed's own L1 says. Once a PLP's
// baseband frames run out, it has empty ones.
func (f *feed) addressed(t *testing.T, count int) []complex64 {
	cells := slices.Repeat([]complex64{1, -1}, count/2+1)
	for i, plp := range f.Post.PLPs {
		coding, err := t2.CodingOf(&plp)
		must(t, err)
		size, outer, at := coding.Cells(), bch.For(coding.Code), f.Post.Places[i].Start
		mapper, interleaver, block := bicm.NewMapper(coding), t2.NewCellInterleaver(size), make([]complex64, size)
		for s := range plp.TILength {
			table := make([]complex64, size*t2.TIBlockSize(f.Post.Places[i].Blocks, plp.TILength, s))
			for r := range len(table) / size {
				word := make([]byte, coding.Code.N()/8)
				if waiting := f.frames[plp.ID]; len(waiting) > 0 {
					f.frames[plp.ID] = waiting[min(1, copy(word, waiting[0])):]
				} else {
					bbframe.Header{Mode: bbframe.HighEfficiency, Payload: bbframe.TransportStream}.Put(word)
				}
				bbframe.Scramble(word[:outer.K()/8])
				outer.Encode(word[:outer.N()/8])
				coding.Code.Encode(word)
				mapper.Map(block, word)
				interleaver.Interleave(table[r*size:], block, r)
			}
			t2.TimeInterleave(cells[at:], table, size)
			at += len(table)
		}
	}
	return cells
}

// modulate is a modulator of 16K and 32K that is told nothing but the feed.
func (f *feed) modulate(t *testing.T) *signal {
	format, err := t2.FormatOf(&f.Pre)
	must(t, err)
	coder, err := t2.NewPostCoder(&f.Pre)
	must(t, err)
	layout, size := t2.NewLayout(format), int(format.FFT)
	s := &signal{rate: t2.Bandwidth(8).SampleRate()}
	emit := func(parts ...dsp.Vec) {
		for _, v := range parts {
			raw := make([]byte, v.Len()*iq.CS16.Size())
			dsp.Encode(iq.CS16, raw, v)
			s.samples = append(s.samples, raw...)
		}
	}
	p1Carriers, p1, shifted := dsp.Make(t2.P1Useful), dsp.Make(t2.P1Useful), dsp.Make(t2.P1Useful)
	for i, v := range (t2.Preamble{S1: f.Pre.S1, S2: f.Pre.S2}).Values() {
		p1Carriers.Re[t2.P1Carrier(i)&(t2.P1Useful-1)] = v / 100
	}
	fft.New(t2.P1Useful).Inverse(p1, p1Carriers)
	for n := range t2.P1Useful {
		shifted.Set(n, p1.At(n)*complex64(cmplx.Rect(1, 2*math.Pi*float64(n)/t2.P1Useful)))
	}
	plan, carriers, samples := fft.New(size), dsp.Make(size), dsp.Make(size)
	gain := complex(float32(0.19/math.Sqrt(float64(format.Carriers()))), 0)
	for ; len(f.frames[f.Post.PLPs[0].ID]) > 0; f.Post.FrameIndex = (f.Post.FrameIndex + 1) % f.Pre.Frames {
		post, _ := f.Post.Marshal(&f.Pre)
		cells := slices.Concat(t2.NewPreCoder().Encode(f.Pre.Marshal()), coder.Encode(post), f.addressed(t, layout.Cells()))
		emit(shifted.Slice(0, t2.P1Prefix), p1, shifted.Slice(t2.P1Prefix, t2.P1Useful))
		for l := range format.Symbols() {
			carriers.Clear()
			put := func(k uint16, v complex64) { carriers.Set((int(k)-format.Carriers()/2)&(size-1), v*gain) }
			for _, p := range layout.Symbol(l).Pilots {
				put(p.Carrier, complex(p.Value*t2.PilotSign(l), 0))
			}
			for _, k := range layout.Symbol(l).Cells {
				put(k, cells[0])
				cells = cells[1:]
			}
			plan.Inverse(samples, carriers)
			emit(samples.Slice(2*size-format.SymbolSamples(), size), samples)
		}
	}
	return s
}

// The hashes are those of other decoders of the same feeds.
func TestRealFeedsComeThroughTheAir(t *testing.T) {
	for _, c := range []struct {
		name string
		pid  uint16
		want map[uint8]string
	}{
		{"co-t2mi.ts", 0x40, map[uint8]string{102: "f2edf6a75665b87bdfb8537feae1d8adf6320a8d7db6badc53aad3e65a637573"}},
		{"ru-t2mi-2plp.ts", 0x1000, map[uint8]string{
			0: "d4c858c605bc5c1cbd86ce8ef018c73768f08042a6ce374b83bbd9afb322c899",
			1: "80ac360b4cafc7c927ee53f91beaaa8e0620fab0a62cde740a96394340a24a93",
		}},
	} {
		r := readFeed(t, c.name, c.pid).modulate(t).receive(t, all)
		for plp, want := range c.want {
			if got := fmt.Sprintf("%x", sha256.Sum256(r.streams[plp])); got != want {
				t.Errorf("%s, PLP %d: %d packets, %s", c.name, plp, len(r.streams[plp])/ts.PacketSize, got)
			}
		}
	}
}

// A real gateway's ISCRs must tick at the pace of the PCRs in the same packets, and its TTO must
// be the length of its first TI block, or a little more.
func TestRealISSY(t *testing.T) {
	f := readFeed(t, "ru-t2mi-2plp.ts", 0x1000)
	var iscrs, ttos []bbframe.Stamp
	u := bbframe.Unpacker{Stamped: func(s bbframe.Stamp) {
		if s.Wrap > 0 {
			iscrs = append(iscrs, s)
		} else {
			ttos = append(ttos, s)
		}
	}}
	var stream []byte
	for _, frame := range f.frames[0] {
		stream = u.Append(stream, frame, false)
	}
	type reading struct{ place, ticks int64 }
	pcrs, byPCR := map[uint16]reading{}, 0.0
	for place := range int64(len(stream) / ts.PacketSize) {
		p := (*ts.Packet)(stream[place*ts.PacketSize:])
		if ticks, ok := p.PCR(); ok {
			if before, ok := pcrs[p.PID()]; ok {
				byPCR = float64(ticks-before.ticks) / float64(place-before.place) / ts.ClockRate * t2.Bandwidth(8).SampleRate()
			}
			pcrs[p.PID()] = reading{place, ticks}
		}
	}
	if len(iscrs) < 10 || len(ttos) != 1 {
		t.Fatalf("ISCRs %v, TTOs %v", iscrs, ttos)
	}
	t.Logf("%.2f periods a packet by PCR; TTO %d", byPCR, ttos[0].Value)
	for _, s := range iscrs[1:] {
		if step := float64(s.Value-iscrs[0].Value) / float64(s.Packet-iscrs[0].Packet); math.Abs(step-byPCR) > 0.1 {
			t.Errorf("packet %d: %.2f periods a packet by ISCR", s.Packet, step)
		}
	}
	format, _ := t2.FormatOf(&f.Pre)
	if tiBlock := int64(format.FrameSamples() / f.Post.PLPs[0].TILength); ttos[0].Value < tiBlock*9/10 || ttos[0].Value > tiBlock*11/10 {
		t.Errorf("a TI block lasts %d", tiBlock)
	}
}
