package bbframe

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/aerial/aerial/internal/dvb/crc"
)

// source makes numbered random packets with runs of null packets between, and remembers them.
type source struct {
	random   *rand.ChaCha8
	maxNulls uint64
	nulls    uint64
	sent     []byte
}

func newSource(maxNulls uint64) *source {
	return &source{random: rand.NewChaCha8([32]byte{1}), maxNulls: maxNulls}
}

func (s *source) next(p []byte) {
	if s.nulls > 0 {
		s.nulls--
		copy(p, nullPacket)
	} else {
		_, _ = s.random.Read(p)
		p[0], p[1] = syncByte, p[1]&0x0f
		binary.BigEndian.PutUint32(p[4:], uint32(len(s.sent)/packetSize))
		s.nulls = s.random.Uint64() % (s.maxNulls + 1)
	}
	s.sent = append(s.sent, p...)
}

func pack(s *source, o PackOptions, size, count int) (frames [][]byte) {
	p := NewPacker(s.next, o)
	for range count {
		frame := bytes.Repeat([]byte{0xaa}, size)
		p.Pack(frame)
		frames = append(frames, frame)
	}
	return frames
}

func drawOptions(t *rapid.T) PackOptions {
	return PackOptions{
		Mode:         rapid.SampledFrom([]Mode{Normal, HighEfficiency}).Draw(t, "mode"),
		DeleteNulls:  rapid.Bool().Draw(t, "npd"),
		ISSY:         rapid.SampledFrom([]ISSY{NoISSY, ShortISSY, LongISSY}).Draw(t, "issy"),
		PacketPeriod: 343.7,
		PaddingBits:  rapid.IntRange(0, 100).Draw(t, "padding"),
	}
}

func TestScrambler(t *testing.T) {
	got := Sequence(40000)
	if !bytes.HasPrefix(got, []byte{0x03, 0xf6, 0x08, 0x34}) {
		t.Fatalf("begins % x", got[:4])
	}
	s := func(n int) byte { return got[n/8] >> (7 - n%8) & 1 }
	for n := 15; n < 8*len(got); n++ {
		if s(n) != s(n-14)^s(n-15) {
			t.Fatalf("bit %d breaks the recurrence", n)
		}
	}
}

func TestNormalModeLayout(t *testing.T) {
	s := newSource(0)
	frames := pack(s, PackOptions{}, 879, 2)
	want := []byte{0xf0, 0, 0x05, 0xe0, 0x1b, 0x28, 0x47, 0x02, 0x38} // 869 bytes; 5·188 − 869 = 71
	if !bytes.HasPrefix(frames[1], want) || crc.DVB8(frames[1][:HeaderSize]) != 0 {
		t.Errorf("header % x", frames[1][:HeaderSize])
	}
	data := frames[0][HeaderSize:]
	if data[0] != 0 || !bytes.Equal(data[1:188], s.sent[1:188]) || data[188] != crc.DVB8(s.sent[1:188]) {
		t.Errorf("data field % x", data[:189])
	}
}

func TestISCRBelongsToFirstUnitThatStarts(t *testing.T) {
	frames := pack(newSource(0), PackOptions{Mode: HighEfficiency, ISSY: LongISSY, PacketPeriod: 256}, 879, 2)
	if h, err := ParseHeader(frames[1]); err != nil || h.ISSY != [3]byte{0x80, 5, 0} {
		t.Errorf("%+v, %v", h, err)
	}
}

func TestPackThenUnpack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		o, size := drawOptions(t), rapid.IntRange(30, 1500).Draw(t, "size")
		s := newSource(rapid.SampledFrom([]uint64{0, 3, 600}).Draw(t, "nulls"))
		p := NewPacker(s.next, o)
		var u Unpacker
		var got []byte
		for frame := make([]byte, size); len(got) < 20*packetSize; {
			p.Pack(frame)
			got = u.Append(got, frame, false)
			if p.unsent == 0 && len(got) != len(s.sent) {
				t.Fatalf("holds back %d bytes", len(s.sent)-len(got))
			}
		}
		if !bytes.HasPrefix(s.sent, got) || u.Counts != (Counts{Packets: uint64(len(got) / packetSize)}) {
			t.Fatalf("wrong packets, or counts %+v", u.Counts)
		}
	})
}

func TestDamageIsNeverPassedAsGood(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := newSource(2)
		var u Unpacker
		var got []byte
		for _, frame := range pack(s, drawOptions(t), rapid.IntRange(30, 900).Draw(t, "size"), 30) {
			fate := rapid.IntRange(0, 7).Draw(t, "fate")
			switch fate {
			case 0:
				u.Gap()
				continue
			case 1:
				Scramble(frame)
			case 2:
				Scramble(frame[HeaderSize:])
			}
			got = u.Append(got, frame, fate <= 2)
		}
		var flagged uint64
		for p := range slices.Chunk(got, packetSize) {
			if p[1]&0x80 != 0 {
				flagged++
			} else if !bytes.Equal(p, nullPacket) && !bytes.Contains(s.sent, p) {
				t.Fatalf("passed on % x", p)
			}
		}
		if flagged != u.Flagged {
			t.Fatalf("%d flagged, %d counted", flagged, u.Flagged)
		}
	})
}

// Frames of 869 data bytes in normal mode: packets 4 and 9 straddle the edges of the second.
func TestFateOfTheMiddleFrame(t *testing.T) {
	for name, c := range map[string]struct {
		middle func(u *Unpacker, dst, frame []byte) []byte
		want   Counts
	}{
		"F06 vanishes": {
			func(_ *Unpacker, dst, _ []byte) []byte { return dst },
			Counts{Packets: 7, Dropped: 1},
		},
		"damaged": {
			func(u *Unpacker, dst, frame []byte) []byte { return u.Append(dst, frame, true) },
			Counts{Packets: 13, Flagged: 6},
		},
		"bad header": {
			func(u *Unpacker, dst, frame []byte) []byte { frame[4]++; return u.Append(dst, frame, true) },
			Counts{Packets: 7, Dropped: 5, BadHeaders: 1},
		},
	} {
		s := newSource(0)
		frames := pack(s, PackOptions{}, 879, 3)
		var u Unpacker
		got := u.Append(c.middle(&u, u.Append(nil, frames[0], false), frames[1]), frames[2], false)
		if u.Counts != c.want {
			t.Errorf("%s: %+v, want %+v", name, u.Counts, c.want)
		}
		if !bytes.HasPrefix(got, s.sent[:4*packetSize]) || !bytes.HasSuffix(got, s.sent[10*packetSize:13*packetSize]) {
			t.Errorf("%s: the packets around it are wrong", name)
		}
	}
}

func TestNoAllocation(t *testing.T) {
	p := NewPacker(func([]byte) {}, PackOptions{ISSY: LongISSY, DeleteNulls: true})
	frame, dst := make([]byte, 5380), make([]byte, 0, 6000)
	var u Unpacker
	if n := testing.AllocsPerRun(10, func() {
		p.Pack(frame)
		Scramble(frame)
		Scramble(frame)
		u.Append(dst, frame, false)
	}); n != 0 {
		t.Errorf("%v allocations a frame", n)
	}
}

func FuzzUnpacker(f *testing.F) {
	f.Add(slices.Concat(pack(newSource(3), PackOptions{DeleteNulls: true, PaddingBits: 3}, 250, 3)...), uint8(249))
	f.Add(slices.Concat(pack(newSource(0), PackOptions{Mode: HighEfficiency}, 100, 5)...), uint8(99))
	f.Fuzz(func(t *testing.T, data []byte, size uint8) {
		var u Unpacker
		var got []byte
		for frame := range slices.Chunk(bytes.Clone(data), int(size)+1) {
			if len(frame) >= HeaderSize { // mend most CRCs, so that the fields are reached
				frame[9] = crc.DVB8(frame[:9]) ^ frame[9]%3
			}
			got = u.Append(got, frame, frame[0]&1 != 0)
		}
		if uint64(len(got)) != u.Packets*packetSize {
			t.Fatalf("%d bytes for %d packets", len(got), u.Packets)
		}
	})
}

func BenchmarkDescrambleAndUnpack(b *testing.B) {
	frames := pack(newSource(0), PackOptions{Mode: HighEfficiency}, 5380, 187)
	var u Unpacker
	var dst []byte
	b.SetBytes(5380)
	for i := 0; b.Loop(); i++ {
		frame := frames[i%len(frames)]
		Scramble(frame)
		Scramble(frame)
		dst = u.Append(dst[:0], frame, false)
	}
}
