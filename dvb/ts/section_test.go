package ts

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func section(size int) []byte {
	p := noise(size)
	p[0], p[1], p[2] = 0x4e, 0xf0|byte((size-3)>>8), byte(size-3)
	return p
}

func assemble(packets []byte) (a Assembler, sections [][]byte) {
	for ; len(packets) >= PacketSize; packets = packets[PacketSize:] {
		a.Push((*Packet)(packets), func(s []byte) { sections = append(sections, bytes.Clone(s)) })
	}
	return a, sections
}

func TestF08PackedSections(t *testing.T) {
	sent := [][]byte{section(183 + 41), section(60), section(80), section(300)}
	packets := new(Packetiser).AppendSections(nil, sent...)
	if second := packets[PacketSize:]; second[4] != 41 || !bytes.Equal(second[186:188], sent[3][:2]) {
		t.Fatalf("the second packet is % x", second[:PacketSize])
	}
	if _, got := assemble(packets); !slices.EqualFunc(got, sent, bytes.Equal) {
		t.Errorf("%d sections", len(got))
	}
}

func TestF08AdaptationFields(t *testing.T) {
	var packets []byte
	pmt := section(400)
	for piece := range slices.Chunk(append([]byte{0}, pmt...), 2) {
		var p Packet
		p.Fill(Header{Start: packets == nil, Counter: uint8(len(packets) / PacketSize), HasPCR: true}, piece)
		packets = append(packets, p[:]...)
	}
	if _, got := assemble(packets); len(got) != 1 || !bytes.Equal(got[0], pmt) {
		t.Errorf("%d sections", len(got))
	}
}

func TestPackThenAssemble(t *testing.T) {
	sizes := rapid.SliceOfN(rapid.OneOf(rapid.IntRange(3, MaxSection), rapid.IntRange(178, 188)), 1, 12)
	rapid.Check(t, func(t *rapid.T) {
		var sent [][]byte
		for _, size := range sizes.Draw(t, "sizes") {
			sent = append(sent, section(size))
		}
		packets := new(Packetiser).AppendSections(nil, sent...)
		at := PacketSize * rapid.IntRange(0, len(packets)/PacketSize-1).Draw(t, "packet")
		twice := slices.Concat(packets[:at+PacketSize], packets[at:])
		if a, got := assemble(twice); a.Broken != 0 || !slices.EqualFunc(got, sent, bytes.Equal) {
			t.Fatalf("with a packet sent twice: %d sections, %d broken", len(got), a.Broken)
		}
		lost := slices.Concat(packets[:at], packets[at+PacketSize:])
		packets[at+1] |= 0x80
		for _, faulty := range [][]byte{lost, packets} {
			_, got := assemble(faulty)
			for _, s := range got {
				if !slices.ContainsFunc(sent, func(p []byte) bool { return bytes.Equal(p, s) }) || len(got) == len(sent) {
					t.Fatal("a section was joined across a missing packet")
				}
			}
		}
	})
}

func FuzzAssembler(f *testing.F) {
	f.Add(new(Packetiser).AppendSections(nil, section(200), section(9), section(400)))
	f.Fuzz(func(t *testing.T, data []byte) {
		_, sections := assemble(data)
		for _, s := range sections {
			if len(s) != sectionSize(s) || len(s) > MaxSection {
				t.Fatalf("a section of %d bytes", len(s))
			}
		}
	})
}
