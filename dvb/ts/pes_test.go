package ts

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func assemblePES(packets [][]byte) (all []PES) {
	var a PESAssembler
	keep := func(p PES) {
		p.Data = bytes.Clone(p.Data)
		all = append(all, p)
	}
	for _, p := range packets {
		a.Push((*Packet)(p), keep)
	}
	a.Flush(keep)
	return all
}

func TestPESIsWholeOrLeftOut(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var sent []PES
		var packets [][]byte
		var owner []int
		w := Packetiser{PID: 50}
		for i := range 4 {
			p := PES{StreamID: 0xbd, Timed: rapid.Bool().Draw(t, "timed"), Stuffing: rapid.IntRange(0, 200).Draw(t, "stuffing")}
			if p.Timed {
				p.PTS = rapid.Int64Range(0, PTSWrap-1).Draw(t, "PTS")
				p.DTS = (p.PTS - rapid.Int64Range(0, 2).Draw(t, "lead")) & (PTSWrap - 1)
			}
			p.Data = bytes.Repeat([]byte{byte(i)}, rapid.SampledFrom([]int{400, 721, 70_000}).Draw(t, "size"))
			for packet := range slices.Chunk(w.AppendPES(nil, p.Append(nil), false), PacketSize) {
				packets, owner = append(packets, packet), append(owner, i)
			}
			sent = append(sent, p)
		}
		victim := rapid.IntRange(1, 2).Draw(t, "victim")
		at := slices.Index(owner, victim) + 1
		switch fault := rapid.IntRange(0, 2).Draw(t, "fault"); fault {
		case 0:
			packets = slices.Insert(packets, at, packets[at])
		default:
			if (*Packet)(packets[at]).SetDamaged(); fault == 2 {
				packets = slices.Delete(packets, at, at+1)
			}
			sent = slices.Delete(sent, victim, victim+1)
			sent[victim].AfterLoss = true
		}
		if got := assemblePES(packets); !reflect.DeepEqual(got, sent) {
			t.Fatalf("%d packets came of %d, or they differ", len(got), len(sent))
		}
	})
}

func TestLossIsSeenBeforeAClockPacketOrWithTheSameCounter(t *testing.T) {
	for _, lost := range []int{1, 15} {
		var packets [][]byte
		w := Packetiser{}
		for i := range 2 + lost {
			packets = append(packets, w.AppendPES(nil, AppendPES(nil, 0xc0, int64(i), []byte{1}), false))
		}
		var clock Packet
		clock.Fill(Header{Counter: uint8(lost), HasPCR: true}, nil)
		for _, between := range [][][]byte{nil, {clock[:]}} {
			if got := assemblePES(slices.Concat(packets[:1], between, packets[1+lost:])); len(got) != 2 || !got[1].AfterLoss {
				t.Errorf("%d lost: %+v", lost, got)
			}
		}
	}
}

func TestPictureOutrunsItsDeclaredLength(t *testing.T) {
	pes := AppendPES(nil, 0xe0, 0, make([]byte, 1<<16))
	pes[5] = 8
	if got := assemblePES(slices.Collect(slices.Chunk(new(Packetiser).AppendPES(nil, pes, true), PacketSize))); len(got) != 1 || len(got[0].Data) != 1<<16 {
		t.Errorf("%d packets, or a short one", len(got))
	}
}

func TestPTSDistanceGoesRoundTheClock(t *testing.T) {
	if on, back := PTSDistance(PTSWrap-10, 5), PTSDistance(5, PTSWrap-10); on != 15 || back != -15 {
		t.Errorf("%d and %d", on, back)
	}
}

func FuzzPESAssembler(f *testing.F) {
	f.Add((&Packetiser{}).AppendPES(nil, PES{Timed: true, PTS: 9, Data: make([]byte, 200)}.Append(nil), true))
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, p := range assemblePES(slices.Collect(slices.Chunk(b[:len(b)/PacketSize*PacketSize], PacketSize))) {
			if len(p.Data) > len(b) || p.PTS >= PTSWrap {
				t.Errorf("%+v", p)
			}
		}
	})
}
