package tscore

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/dvb/bbframe"
	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/testbench/lockstep"
	"github.com/aerial/aerial/sim/fpga/internal/bchcore"
)

type run = lockstep.Run[In, Out]

// frame is a baseband frame before scrambling.
type frame struct {
	bytes []byte
	bchcore.Verdict
}

func (f frame) beats() []bchcore.FrameBeat {
	scrambled := bytes.Clone(f.bytes)
	bbframe.Scramble(scrambled)
	beats := make([]bchcore.FrameBeat, len(scrambled))
	for i, b := range scrambled {
		beats[i].Byte = bchcore.Byte{Data: b, Last: i == len(beats)-1, Verdict: f.Verdict}
	}
	return beats
}

// pack returns n frames of random packets, a quarter of them null, and the packets.
func pack(r *rand.Rand, o bbframe.PackOptions, code ldpc.Code, n int) (frames []frame, packets []byte) {
	packer := bbframe.NewPacker(func(p []byte) {
		for i := range p {
			p[i] = byte(r.Uint32())
		}
		p[0], p[1] = 0x47, p[1]&0x7f
		if r.IntN(4) == 0 {
			copy(p, append([]byte{0x47, 0x1f, 0xff, 0x10}, bytes.Repeat([]byte{0xff}, 184)...))
		}
		packets = append(packets, p...)
	}, o)
	for range n {
		f := frame{make([]byte, bch.For(code).K()/8), bchcore.Verdict{
			Tag: fixed.NewTag(7, bicm.Coding{Code: code}, false), Iterations: uint8(r.Uint32()), Converged: r.IntN(2) == 0, Corrected: uint8(r.IntN(13))}}
		packer.Pack(f.bytes)
		frames = append(frames, f)
	}
	return frames, packets
}

// forms lists every form of unit.
func forms() (all []bbframe.PackOptions) {
	for _, mode := range []bbframe.Mode{bbframe.Normal, bbframe.HighEfficiency} {
		for _, issy := range []bbframe.ISSY{bbframe.NoISSY, bbframe.ShortISSY, bbframe.LongISSY} {
			all = append(all, bbframe.PackOptions{Mode: mode, ISSY: issy}, bbframe.PackOptions{Mode: mode, ISSY: issy, DeleteNulls: true})
		}
	}
	return all
}

// result is what one frame gave.
type result struct {
	bytes  []byte
	status Status
}

// send passes frames through the core. Meanwhile, unless nil, is called on every cycle.
func send(r *run, frames []frame, meanwhile func()) (results []result) {
	source := lockstep.NewSource[bchcore.FrameBeat](r.Rand, nil)
	for _, f := range frames {
		source.Beats = append(source.Beats, f.beats()...)
	}
	data, statuses := lockstep.NewSink[Beat](r.Rand), lockstep.NewSink[Status](r.Rand)
	for !source.Done() || r.Out.Busy {
		r.In.In, r.In.OutReady, r.In.StatusReady = source.Next(r.Out.InReady), data.Take(r.Out.Out), statuses.Take(r.Out.Status)
		if len(statuses.Beats) > len(results) {
			got := result{status: statuses.Beats[len(results)]}
			for i, b := range data.Beats {
				if last := i == len(data.Beats)-1 || !r.In.Bypass && i%packetBytes == bodyBytes; b.Last != last {
					r.T.Fatalf("frame %d: last is %v at byte %d", len(results), b.Last, i)
				}
				got.bytes = append(got.bytes, b.Data)
			}
			results, data.Beats = append(results, got), nil
		}
		if meanwhile != nil {
			meanwhile()
		}
		r.Step()
	}
	if len(results) != len(frames) {
		r.T.Fatalf("%d frames gave %d statuses", len(frames), len(results))
	}
	return results
}

// check holds each frame's result to that of package bbframe, and returns all the packets.
// The core must be out of step, as after a reset.
func check(r *run, frames []frame) (packets []byte) {
	r.T.Helper()
	var u bbframe.Unpacker
	for i, got := range send(r, frames, nil) {
		f := frames[i]
		if u.Counts = (bbframe.Counts{}); f.Tag.AfterGap() || i > 0 && f.Tag.PLP() != frames[i-1].Tag.PLP() {
			u.Gap()
		}
		want := u.Append(nil, f.bytes, f.Failed)
		status := Status{true, f.Verdict, u.BadHeaders > 0, uint8(u.Flagged), uint8(u.Dropped)}
		if !bytes.Equal(got.bytes, want) || got.status != status {
			r.T.Fatalf("frame %d: %d bytes and %+v, want %d (equal: %v) and %+v", i, len(got.bytes), got.status, len(want), bytes.Equal(got.bytes, want), status)
		}
		packets = append(packets, want...)
	}
	return packets
}

// spoil damages a frame in one of the ways that the rules of unpacking name.
func spoil(r *rand.Rand, f *frame) {
	h, _ := bbframe.ParseHeader(f.bytes)
	switch r.IntN(13) {
	case 0:
		f.Tag |= fixed.NewTag(0, bicm.Coding{}, true)
	case 1:
		f.Tag++
	case 2:
		f.bytes[r.IntN(bbframe.HeaderSize)] ^= 1 << r.IntN(8)
		return
	case 3:
		h.DFL = 0
	case 4:
		h.DFL = uint16(FieldBits(fixed.CodeOf(f.Tag)) + r.IntN(2))
	case 5:
		h.SYNCD = [...]uint16{bbframe.NoSync, h.DFL, h.DFL - 1, h.SYNCD + 1}[r.IntN(4)]
	case 6:
		h.Payload = bbframe.Payload(r.IntN(3))
	case 7:
		h.UPL += uint16(8*r.IntN(3) - 8)
	case 8:
		h.NPD, h.ISSYI = r.IntN(2) == 0, r.IntN(2) == 0
	default:
		f.Failed = true
	}
	f.Failed = f.Failed || r.IntN(4) == 0
	h.Put(f.bytes)
}

func scenarios(b *lockstep.Bench[In, Out]) {
	b.Run("every form of unit", func(r *run) {
		for i, o := range forms() {
			o.PaddingBits = []int{0, 3, 2501}[i%3]
			frames, sent := pack(r.Rand, o, ldpc.Short1_4, 12)
			if got := check(r, frames); len(got) < 2*packetBytes || !bytes.HasPrefix(sent, got) {
				r.T.Errorf("%+v: the %d bytes are not those that were sent", o, len(got))
			}
			r.Reset()
		}
	})
	b.Run("every code", func(r *run) {
		var frames []frame
		for code := range ldpc.NumCodes {
			two, _ := pack(r.Rand, bbframe.PackOptions{Mode: bbframe.Mode(code % 2)}, code, 2)
			two[1].bytes[9] ^= 2
			frames = append(frames, two...)
		}
		check(r, frames)
	})
	b.Run("damage", func(r *run) {
		var frames []frame
		for _, o := range slices.Repeat(forms(), 3) {
			// Some data fields hold a few bits more than a unit, and some only a part of one.
			o.PaddingBits = FieldBits(ldpc.Short1_4) - []int{1499, 1507, 700, 2992, 1 + r.Rand.IntN(2992)}[r.Rand.IntN(5)]
			more, _ := pack(r.Rand, o, ldpc.Short1_4, 20)
			frames = append(frames, more...)
		}
		for i := range frames {
			if r.Rand.IntN(4) == 0 {
				spoil(r.Rand, &frames[i])
			}
		}
		check(r, frames)
	})
	b.Run("a few damaged bits", func(r *run) {
		// The damaged frame's last byte holds two bits that end a unit, and four that begin the next.
		frames, _ := pack(r.Rand, bbframe.PackOptions{Mode: bbframe.HighEfficiency, PaddingBits: FieldBits(ldpc.Short1_4) - 750}, ldpc.Short1_4, 6)
		frames[1].Failed = true
		check(r, frames)
	})
	b.Run("255 null packets", func(r *run) {
		frames, _ := pack(r.Rand, bbframe.PackOptions{Mode: bbframe.HighEfficiency, DeleteNulls: true}, ldpc.Short1_4, 1)
		frames[0].bytes[bbframe.HeaderSize+bodyBytes] = 255
		if got := check(r, frames); len(got) != 256*packetBytes {
			r.T.Errorf("%d bytes", len(got))
		}
	})
	b.Run("bypass", func(r *run) {
		frames, _ := pack(r.Rand, bbframe.PackOptions{}, ldpc.Short1_2, 4)
		frames[2].bytes[0], frames[2].Failed = 0, true
		send(r, frames[:1], nil)
		r.In.Bypass = true
		for i, got := range send(r, frames[1:3], nil) {
			if want := (Status{Valid: true, Verdict: frames[i+1].Verdict, Dropped: uint8(1 - i)}); !bytes.Equal(got.bytes, frames[i+1].bytes) || got.status != want {
				r.T.Errorf("frame %d is changed, or %+v is not %+v", i, got.status, want)
			}
		}
		r.In.Bypass = false
		check(r, frames[3:])
	})
	b.Run("filter", filterScenario)
	b.Run("reset at any time", func(r *run) {
		for round := range 60 {
			frames, _ := pack(r.Rand, forms()[round%12], ldpc.Short1_4, 3)
			source := lockstep.NewSource(r.Rand, frames[0].beats())
			r.In.Bypass = round%7 == 0
			for range r.Rand.IntN(2 << (round % 11)) {
				r.In.In, r.In.OutReady = source.Next(r.Out.InReady), r.Rand.IntN(3) > 0
				r.Step()
			}
			r.Reset()
			r.In.Bypass = false
			check(r, frames[1:])
		}
	})
	b.Run("frames of the wrong length", func(r *run) {
		for _, length := range []int{1, 9, 10, 11, 200, 600} {
			frames, _ := pack(r.Rand, bbframe.PackOptions{}, ldpc.Short1_4, 1)
			frames[0].bytes = append(frames[0].bytes, make([]byte, 600)...)[:length]
			if got := send(r, frames, nil)[0]; got.status.BadHeader != (length <= bbframe.HeaderSize) {
				r.T.Errorf("%d bytes: %+v", length, got.status)
			}
		}
	})
}

func filterScenario(r *run) {
	for _, nullBit := range []uint32{0, 1 << 31} {
		var table [256]uint32
		for word := range table {
			if table[word] = r.Rand.Uint32(); word == 255 {
				table[word] = table[word]&^(1<<31) | nullBit
			}
			r.In.Filter = Filter{true, true, uint8(word), table[word]}
			r.Step()
		}
		r.Reset()
		frames, _ := pack(r.Rand, bbframe.PackOptions{DeleteNulls: true}, ldpc.Normal5_6, 3)
		frames[1].Failed = true
		var u bbframe.Unpacker
		// Rewriting the table all the while must not disturb a look-up.
		for i, got := range send(r, frames, func() {
			word := uint8(r.Rand.Uint32())
			r.In.Filter = Filter{true, r.Rand.IntN(2) == 0, word, table[word]}
		}) {
			var want []byte
			var flagged uint8
			for p := range slices.Chunk(u.Append(nil, frames[i].bytes, frames[i].Failed), packetBytes) {
				if pid := int(p[1]&0x1f)<<8 | int(p[2]); table[pid/32]>>(pid%32)&1 != 0 {
					want, flagged = append(want, p...), flagged+p[1]>>7
				}
			}
			if !bytes.Equal(got.bytes, want) || got.status.Flagged != flagged {
				r.T.Errorf("frame %d: %d bytes with %d packets flagged, want %d with %d", i, len(got.bytes), got.status.Flagged, len(want), flagged)
			}
		}
	}
}

func TestCore(t *testing.T) { scenarios(lockstep.Model(t, New)) }

// Any run of headers, each with a true CRC, is read as package bbframe reads it.
func FuzzHeaders(f *testing.F) {
	f.Add([]byte{0xf0, 0, 0, 0, 0x06, 0x01, 0, 0, 3, 1, 0xf0, 0, 0, 0, 0x06, 0x01, 0, 5, 0xb2, 3})
	f.Add([]byte{0xfc, 0, 0x06, 0x00, 0x0b, 0xb0, 0x47, 0, 0, 0})
	f.Fuzz(func(t *testing.T, headers []byte) {
		lockstep.Model(t, New).Run("headers", func(r *run) {
			frames, _ := pack(r.Rand, bbframe.PackOptions{}, ldpc.Short1_4, min(len(headers)/10, 8))
			for i := range frames {
				p := headers[10*i:]
				word := func(at int) uint16 { return uint16(p[at])<<8 | uint16(p[at+1]) }
				bbframe.Header{Mode: bbframe.Mode(p[9] & 1), Payload: bbframe.Payload(p[0] >> 6), ISSYI: p[0]&8 != 0, NPD: p[0]&4 != 0,
					UPL: word(2), DFL: word(4), SYNCD: word(7)}.Put(frames[i].bytes)
				frames[i].Failed = p[9]&2 != 0
			}
			check(r, frames)
		})
	})
}
