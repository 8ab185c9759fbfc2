//go:build reference

package streams

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/l1"
	"github.com/aerial/aerial/internal/dvb/t2mi"
	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/t2"
	"github.com/aerial/aerial/testbench/internal/reference"
	"github.com/aerial/aerial/tools/cli"
)

func extract(t *testing.T, name, flags string) []byte {
	t.Helper()
	var out, messages bytes.Buffer
	args := append([]string{"extract", reference.Path(t, "streams/"+name), "-o", "-"}, strings.Fields(flags)...)
	if cli.Run(t.Context(), args, &out, &messages) != 0 || strings.Contains(messages.String(), "warning") {
		t.Fatalf("%s %s: %s", name, flags, &messages)
	}
	return out.Bytes()
}

func TestRealT2MIGivesTheKnownPackets(t *testing.T) {
	for _, c := range [][3]string{
		{"co-t2mi.ts", "--t2mi 0x40 --plp 102", "f2edf6a75665b87bdfb8537feae1d8adf6320a8d7db6badc53aad3e65a637573"},
		{"ru-t2mi-2plp.ts", "--t2mi 0x1000 --plp 0", "d4c858c605bc5c1cbd86ce8ef018c73768f08042a6ce374b83bbd9afb322c899"},
		{"ru-t2mi-2plp.ts", "--t2mi 4096 --plp 1", "80ac360b4cafc7c927ee53f91beaaa8e0620fab0a62cde740a96394340a24a93"},
	} {
		if got := fmt.Sprintf("%x", sha256.Sum256(extract(t, c[0], c[1]))); got != c[2] {
			t.Errorf("%s %s: %s", c[0], c[1], got)
		}
	}
}

// Besides the modes that other decoders read, each L1 must agree with itself and with the frames.
func TestRealL1(t *testing.T) {
	for _, c := range []struct {
		name    string
		pid     uint16
		packets int
		mode    string
		version l1.Version
		plps    []uint8
	}{
		{"co-t2mi.ts", 0x40, 17, "16K true 1/8 3 16 3/5", l1.Version131, []uint8{102}},
		{"ru-t2mi-2plp.ts", 0x1000, 1, "32K true 1/16 4 64 4/5", l1.Version121, []uint8{0, 1}},
	} {
		var r t2mi.Reader
		heard := 0
		blocks, sizes := map[uint8]int{}, map[uint8]int{}
		take := func(p t2mi.Packet, _ bool) {
			if b, err := p.Baseband(); err == nil {
				blocks[b.PLP], sizes[b.PLP] = blocks[b.PLP]+1, len(b.Frame)
			}
			if p.Type != t2mi.TypeL1Current {
				return
			}
			s, err := p.Signalling()
			if err != nil {
				t.Fatal(err)
			}
			format, formatErr := t2.FormatOf(&s.Pre)
			coder, coderErr := t2.NewPostCoder(&s.Pre)
			if formatErr != nil || coderErr != nil {
				t.Fatal(formatErr, coderErr)
			}
			_, bits := s.Post.Marshal(&s.Pre)
			if bits != s.Pre.PostBits || coder.Cells() != s.Pre.PostCells || s.Pre.Version != c.version || s.Pre.PostScrambled ||
				s.Post.FrameIndex != int(s.FrameIndex) || len(s.Payload()) != len(p.Payload) {
				t.Errorf("%s: %d bits in %d cells, but %+v", c.name, bits, coder.Cells(), s)
			}
			var plps []uint8
			for i, plp := range s.Post.PLPs {
				plps = append(plps, plp.ID)
				coding, err := t2.CodingOf(&plp)
				mode := fmt.Sprintf("%v %v %v %d %d %s", format.FFT, format.Extended, format.Guard, format.Pattern, coding.Constellation.Points(), coding.Code.Rate())
				if place := s.Post.Places[i]; err != nil || mode != c.mode || place.ID != plp.ID || place.Blocks > plp.MaxBlocks ||
					sizes[plp.ID] > 0 && sizes[plp.ID] != bch.For(coding.Code).K()/8 || heard > 0 && place.Blocks != blocks[plp.ID] {
					t.Errorf("%s: %s, %+v, %+v; %d frames of %d bytes: %v", c.name, mode, plp, place, blocks[plp.ID], sizes[plp.ID], err)
				}
			}
			if !slices.Equal(plps, c.plps) {
				t.Errorf("%s: PLPs %v", c.name, plps)
			}
			heard, blocks = heard+1, map[uint8]int{}
		}
		for p := range slices.Chunk(capture(t, c.name), ts.PacketSize) {
			if packet := (*ts.Packet)(p); packet.PID() == c.pid {
				r.Push(packet, take)
			}
		}
		if heard != c.packets {
			t.Errorf("%s: %d L1 packets", c.name, heard)
		}
	}
}
