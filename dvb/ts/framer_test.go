package ts

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func noise(n int) []byte {
	p := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{byte(n)}).Read(p)
	return p
}

// stream returns packets whose PID's low byte is a sync byte too.
func stream(count int) (out []byte) {
	for payload := range slices.Chunk(noise(count*payloadSize), payloadSize) {
		var p Packet
		payload[1] |= hasPayload
		p.Fill(Header{PID: 0x147, Counter: uint8(len(out) / PacketSize)}, payload)
		out = append(out, p[:]...)
	}
	return out
}

func framed(packets []byte, size int) (out []byte) {
	for p := range slices.Chunk(packets, PacketSize) {
		if size == stampedSize {
			out = append(out, SyncByte, 0, 0, 0x10)
		}
		if out = append(out, p...); size == codedSize {
			out = append(out, noise(16)...)
		}
	}
	return out
}

func frame(data []byte, piece int) (f Framer, out []byte) {
	emit := func(p *Packet) { out = append(out, p[:]...) }
	for p := range slices.Chunk(data, piece) {
		f.Push(p, emit)
	}
	f.Flush(emit)
	return f, out
}

func TestF07Framing(t *testing.T) {
	packets := stream(40)
	without := func(i int) []byte { return slices.Concat(packets[:i*PacketSize], packets[(i+1)*PacketSize:]) }
	for _, size := range []int{PacketSize, stampedSize, codedSize} {
		whole, sync := framed(packets, size), 0
		if size == stampedSize {
			sync = 4
		}
		badSync := bytes.Clone(whole)
		badSync[20*size+sync] = 0
		twoBad := bytes.Clone(badSync)
		twoBad[21*size+sync] = 0
		for name, c := range map[string]struct {
			in, want                []byte
			skipped, errors, losses int
		}{
			"whole":         {whole, packets, 0, 0, 0},
			"four packets":  {whole[:4*size], packets[:4*PacketSize], 0, 0, 0},
			"late start":    {whole[100:], without(0), size - 100, 0, 0},
			"start at PID":  {whole[sync+1:], without(0), size - sync - 1, 0, 0},
			"cut end":       {whole[:39*size+100], without(39), 100, 0, 0},
			"FF between":    {slices.Concat(whole[:20*size], bytes.Repeat([]byte{0xff}, 5*size), whole[20*size:]), packets, 5 * size, 2, 1},
			"FF near end":   {slices.Concat(whole[:39*size], bytes.Repeat([]byte{0xff}, 5*size), whole[39*size:]), packets, 5 * size, 2, 1},
			"bad sync byte": {badSync, without(20), size, 1, 0},
			"two bad":       {twoBad, slices.Delete(without(20), 20*PacketSize, 21*PacketSize), 2 * size, 2, 1},
			"bytes lost":    {slices.Concat(whole[:20*size+50], whole[20*size+90:]), without(20), size - 40, 2, 1},
		} {
			for _, piece := range []int{1, 188, 1316, 1 << 20} {
				f, got := frame(c.in, piece)
				have := fmt.Sprint(f.Size(), f.Skipped(), f.SyncByteErrors, f.SyncLosses)
				if want := fmt.Sprint(size, c.skipped, c.errors, c.losses); have != want || !bytes.Equal(got, c.want) {
					t.Errorf("%d, %s, in pieces of %d: %d packets, %s; want %s", size, name, piece, len(got)/PacketSize, have, want)
				}
			}
		}
	}
}

func TestDetect(t *testing.T) {
	if got := Detect(stream(1)); got != PacketSize {
		t.Errorf("size %d for one packet", got)
	}
	if got := Detect(framed(stream(9), codedSize)[7:]); got != codedSize {
		t.Errorf("size %d", got)
	}
	for _, p := range [][]byte{nil, {SyncByte}, noise(1 << 16), bytes.Repeat([]byte{SyncByte}, 4000), append(noise(9000), stream(6)...)} {
		if got := Detect(p); got != 0 {
			t.Errorf("size %d in %d bytes of something else", got, len(p))
		}
	}
}

func TestPacketFields(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		h := rapid.Make[Header]().Draw(t, "header")
		h.PID, h.PCR = h.PID&NullPID, rapid.Int64Range(0, ClockWrap-1).Draw(t, "pcr")
		payload := noise(rapid.IntRange(0, 190).Draw(t, "size"))
		var p Packet
		n := p.Fill(h, payload)
		pcr, hasPCR := p.PCR()
		if p.PID() != h.PID || p.Counter() != h.Counter%16 || p.Start() != h.Start || p.Discontinuity() != h.Discontinuity ||
			hasPCR != h.HasPCR || hasPCR && pcr != h.PCR || !bytes.Equal(p.Payload(), payload[:n]) || n < min(len(payload), 176) {
			t.Fatalf("% x", p)
		}
		pts := h.PCR / 300
		if got, ok := (*Packet)(new(Packetiser).AppendPES(nil, AppendPES(nil, 0xe0, pts, payload), true)).PTS(); !ok || got != pts {
			t.Fatalf("PTS %d, want %d", got, pts)
		}
	})
}

func TestContinuity(t *testing.T) {
	var c Continuity
	for i, step := range []struct {
		h       Header
		payload int
		ok      bool
	}{
		{Header{Counter: 15}, 1, true}, {Header{Counter: 0}, 1, true}, {Header{Counter: 0}, 0, true},
		{Header{Counter: 0}, 1, true}, {Header{Counter: 0}, 1, false}, {Header{Counter: 2}, 1, false},
		{Header{Counter: 9, Discontinuity: true}, 1, true}, {Header{Counter: 10}, 0, false},
	} {
		var p Packet
		if p.Fill(step.h, make([]byte, step.payload)); c.Check(&p) != step.ok {
			t.Errorf("packet %d: want %v", i, step.ok)
		}
	}
}

// However the input is cut, the packets and the counts are the same.
func FuzzFramer(f *testing.F) {
	f.Add(stream(16), uint16(100))
	f.Add(slices.Concat(framed(stream(6), stampedSize), noise(300), framed(stream(9), codedSize)), uint16(1500))
	f.Fuzz(func(t *testing.T, data []byte, piece uint16) {
		a, whole := frame(data, len(data)+1)
		b, pieces := frame(data, int(piece)+1)
		if !bytes.Equal(whole, pieces) || a.Skipped() != b.Skipped() || a.SyncLosses != b.SyncLosses || a.passed != uint64(len(data)) {
			t.Fatalf("%d and %d bytes of packets", len(whole), len(pieces))
		}
	})
}
