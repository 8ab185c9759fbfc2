package t2mi

import (
	"bytes"
	"encoding/binary"
	"errors"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/bbframe"
	"github.com/aerial/aerial/internal/dvb/l1"
)

// numbered is the nth packet of a PLP.
func numbered(plp uint8, n uint32) []byte {
	var p ts.Packet
	p.Fill(ts.Header{PID: uint16(plp)}, bytes.Repeat(binary.BigEndian.AppendUint32(nil, n), 46))
	return p[:]
}

// feed has frames of PLPs 3 and 5 in turn.
func feed(t rapid.TB, frames, size int) (out []byte) {
	packers, w := map[uint8]*bbframe.Packer{}, ts.Packetiser{PID: 0x40}
	for _, plp := range []uint8{3, 5} {
		var n uint32
		packers[plp] = bbframe.NewPacker(func(p []byte) { copy(p, numbered(plp, n)); n++ }, bbframe.PackOptions{Mode: bbframe.HighEfficiency})
	}
	for i := range frames {
		b := Baseband{PLP: uint8(3 + i%2*2), Frame: make([]byte, size)}
		packers[b.PLP].Pack(b.Frame)
		var err error
		if out, err = (Packet{Count: uint8(250 + i), Payload: b.Payload()}).AppendTo(out, &w); err != nil {
			t.Fatal(err)
		}
	}
	return out
}

func extract(e *Extractor, stream []byte) (inner []byte) {
	for ; len(stream) >= ts.PacketSize; stream = stream[ts.PacketSize:] {
		inner = e.Append(inner, (*ts.Packet)(stream))
	}
	return inner
}

func TestDamageLosesPacketsButNeverAltersOne(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const frames = 12
		// With 187 bytes of data a frame, SYNCD cannot show that one is missing.
		size := rapid.SampledFrom([]int{197, 384, 879, 6730}).Draw(t, "size")
		stream, whole := feed(t, frames, size), frames/2*(size-bbframe.HeaderSize)/187
		at := ts.PacketSize * rapid.IntRange(0, len(stream)/ts.PacketSize-1).Draw(t, "packet")
		least := whole - size/187 - 3
		switch rapid.IntRange(0, 3).Draw(t, "fault") {
		case 0:
			stream = slices.Delete(stream, at, at+ts.PacketSize)
		case 1:
			stream[at+ts.PacketSize-1] ^= 1
		case 2:
			stream, least = slices.Insert(stream, at, bytes.Clone(stream[at:][:ts.PacketSize])...), whole
		default:
			least = whole
		}
		e := Extractor{PLP: 5, HasPLP: true}
		inner, last := extract(&e, stream), -1
		for p := range slices.Chunk(inner, ts.PacketSize) {
			n := binary.BigEndian.Uint32(p[4:])
			if int(n) <= last || !bytes.Equal(p, numbered(5, n)) {
				t.Fatalf("after packet %d comes %x", last, p)
			}
			last = int(n)
		}
		if got := len(inner) / ts.PacketSize; got < least || !slices.Equal(e.PLPs, []uint8{3, 5}) {
			t.Fatalf("%d packets of %d; PLPs %v", got, whole, e.PLPs)
		}
	})
}

func TestTheFirstPLPIsTheDefault(t *testing.T) {
	var e Extractor
	if inner := extract(&e, feed(t, 4, 879)); e.PLP != 3 || !bytes.HasPrefix(inner, numbered(3, 0)) || e.Reader.Gaps > 0 {
		t.Errorf("PLP %d, %d bytes, %d gaps", e.PLP, len(inner), e.Reader.Gaps)
	}
}

var signalling = Signalling{FrameIndex: 1, Pre: l1.Pre{RFs: 1, DataSymbols: 59}, Post: l1.Post{
	RFs: []l1.RF{{Frequency: 474e6}}, PLPs: []l1.PLP{{ID: 3, MaxBlocks: 9}, {ID: 5}}, Places: []l1.Place{{ID: 3, Blocks: 8}, {ID: 5, Start: 77}},
}}

func TestSignallingIsReadAsWritten(t *testing.T) {
	p := Packet{Type: TypeL1Current, Payload: signalling.Payload()}
	if got, err := p.Signalling(); err != nil || !reflect.DeepEqual(got, signalling) {
		t.Errorf("%+v, %v", got, err)
	}
	for n := range len(p.Payload) - 2 { // the extension's length is not needed
		if _, err := (Packet{Type: TypeL1Current, Payload: p.Payload[:n]}).Signalling(); !errors.Is(err, ErrTruncated) {
			t.Errorf("cut to %d bytes: %v", n, err)
		}
	}
}

// FuzzFeed takes its input both as a feed and, so that it passes the CRC, as a payload.
func FuzzFeed(f *testing.F) {
	f.Add(feed(f, 2, 197))
	f.Add(signalling.Payload())
	f.Fuzz(func(t *testing.T, data []byte) {
		stream, _ := Packet{Payload: data}.AppendTo(nil, new(ts.Packetiser))
		if inner := extract(new(Extractor), append(stream, data...)); len(inner)%ts.PacketSize != 0 {
			t.Errorf("%d bytes", len(inner))
		}
		if s, err := (Packet{Type: TypeL1Current, Payload: data}).Signalling(); err == nil {
			if again, err := (Packet{Type: TypeL1Current, Payload: s.Payload()}).Signalling(); err != nil || !reflect.DeepEqual(s, again) {
				t.Errorf("%+v is read back as %+v: %v", s, again, err)
			}
		}
	})
}
