package commonplp

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/bbframe"
)

const (
	frameBytes = 1329
	ownTSID    = 7
)

func section(t rapid.TB, s si.Section) []byte {
	s.Long = true
	p, err := s.Bytes()
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func eit(t rapid.TB, table si.TableID, tsid uint16, size int) []byte {
	body := binary.BigEndian.AppendUint16(nil, tsid)
	return section(t, si.Section{Table: table, Body: append(append(body, 0, 1, 0, byte(table)), bytes.Repeat([]byte{byte(size)}, size)...)})
}

// split is a stream, and the two that annex D makes of it.
type split struct{ whole, data, common []ts.Packet }

func (s *split) add(whole, data, common ts.Packet) {
	s.whole, s.data, s.common = append(s.whole, whole), append(s.data, data), append(s.common, common)
}

// newSplit has sections of the EIT packed back to back, so that their heads straddle packets.
func newSplit(t rapid.TB, rng *rand.Rand, places int) *split {
	var actual, other [][]byte
	for range places / 4 {
		tsid, size, tables := ownTSID+uint16(rng.IntN(2)), rng.IntN(300), [][2]si.TableID{{0x4e, 0x4f}, {0x50, 0x60}, {0x5f, 0x6f}}[rng.IntN(3)]
		actual, other = append(actual, eit(t, tables[tsid-ownTSID], tsid, size)), append(other, eit(t, tables[1], tsid, size))
	}
	packets := func(pid uint16, sections ...[]byte) []byte {
		return (&ts.Packetiser{PID: pid}).AppendSections(nil, sections...)
	}
	asActual, asOther := packets(si.PIDEIT, actual...), packets(si.PIDEIT, other...)
	sdt := func(table si.TableID) ts.Packet {
		return ts.Packet(packets(si.PIDSDT, section(t, si.Section{Table: table, Extension: ownTSID, Body: []byte{0, 1, 0xff}})))
	}
	s, null := &split{}, ts.Null()
	s.add(sdt(si.TableSDTActual), sdt(si.TableSDTActual), sdt(si.TableSDTOther))
	for place := 1; place < places; place++ {
		switch kind := rng.IntN(40); {
		case kind < 4:
			s.add(ts.Packet(asActual), null, ts.Packet(asOther))
			asActual, asOther = asActual[ts.PacketSize:], asOther[ts.PacketSize:]
		case kind == 4:
			s.add(s.whole[0], s.data[0], s.common[0])
		case kind == 5: // of a third stream
			s.add(s.common[0], null, s.common[0])
		case kind < 15:
			s.add(null, null, null)
		default:
			p := ts.Packet{ts.SyncByte, 1, 0, 0x10, byte(place >> 8), byte(place)}
			s.add(p, p, null)
		}
	}
	return s
}

// link sends one of the two streams, in an interleaving frame for every so many packets.
type link struct {
	packer *bbframe.Packer
	every  int
}

func newLink(packets []ts.Packet, every int, o bbframe.PackOptions) *link {
	return &link{bbframe.NewPacker(func(p []byte) { copy(p, packets[0][:]); packets = packets[1:] }, o), every}
}

// send returns the frames that begin at a place.
func (l *link) send(place int, period, delay float64, common bool) (frames []Frame) {
	if place%l.every != 0 {
		return nil
	}
	began := float64(place) * period
	l.packer.Begin(uint64(place+l.every), delay-began)
	for data := make([]byte, frameBytes); l.packer.Pack(data); data = make([]byte, frameBytes) {
		frames = append(frames, Frame{Data: data, Common: common, Began: int64(began), Lasts: int64(float64(l.every) * period)})
	}
	return frames
}

func TestTheStreamComesBackAsItWas(t *testing.T) {
	const places, step = 1800, 50
	rapid.Check(t, func(t *rapid.T) {
		s := newSplit(t, rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), places)
		o := rapid.SampledFrom([]bbframe.PackOptions{
			{Mode: bbframe.HighEfficiency, ISSY: bbframe.LongISSY}, {ISSY: bbframe.LongISSY}, {ISSY: bbframe.ShortISSY},
		}).Draw(t, "form")
		// The longer periods make the ISCR wrap within an interleaving frame; the short one always does.
		o.DeleteNulls, o.PacketPeriod = true, rapid.Float64Range(300, 3000).Draw(t, "period")
		lengths := rapid.SampledFrom([]int{step, 2 * step, 6 * step})
		data, common := newLink(s.data, lengths.Draw(t, "data"), o), newLink(s.common, lengths.Draw(t, "common"), o)
		delay := float64(max(data.every, common.every)) * o.PacketPeriod

		m := Merger{Patience: int64(2*delay + step*o.PacketPeriod)}
		var got []byte
		for place := 0; place < places; place += step {
			for _, f := range slices.Concat(common.send(place, o.PacketPeriod, delay, true), data.send(place, o.PacketPeriod, delay, false)) {
				got = m.Append(got, f)
			}
		}
		if waiting := places - len(got)/ts.PacketSize; waiting > 250 {
			t.Errorf("%d packets wait for nothing", waiting)
		}
		got = m.Flush(got)
		// The last section is cut short, so its head may be too.
		for place := range places - 250 {
			if p := ts.Packet(got[place*ts.PacketSize:]); p != s.whole[place] {
				t.Fatalf("place %d has % x, not % x", place, p[:24], s.whole[place][:24])
			}
		}
	})
}

func TestACorruptSectionStaysCorrupt(t *testing.T) {
	for _, corrupt := range []bool{false, true} {
		raw := eit(t, si.TablePresentOther, ownTSID, 20)
		if corrupt {
			raw[20] ^= 1
		}
		e := eitRewriter{tsid: ownTSID, hasTSID: true}
		held := []entry{{packet: ts.Packet((&ts.Packetiser{PID: si.PIDEIT}).AppendSections(nil, raw))}}
		e.rewrite(held, false)
		if s, err := si.ParseSection(held[0].packet[5:]); (err != nil) != corrupt || !corrupt && s.Table != si.TablePresentActual {
			t.Errorf("corrupt %v: table %#x, %v", corrupt, s.Table, err)
		}
	}
}

func TestPacketsDoNotWaitForEverForACommonPLP(t *testing.T) {
	const period, every = 500, 100
	s := newSplit(t, rand.New(rand.NewPCG(1, 1)), 10*every)
	data, m := newLink(s.data, every, bbframe.PackOptions{DeleteNulls: true, ISSY: bbframe.LongISSY, PacketPeriod: period}), Merger{Patience: 3 * every * period}
	var got []byte
	for place := 0; place < len(s.data); place += every {
		for _, f := range data.send(place, period, every*period, false) {
			got = m.Append(got, f)
		}
	}
	if n := len(got) / ts.PacketSize; n < 7*every-10 || n > 7*every {
		t.Errorf("%d packets have come out", n)
	}
}

// FuzzMerger puts any bytes behind headers that pass their CRC.
func FuzzMerger(f *testing.F) {
	for form := range byte(8) {
		f.Add(slices.Repeat(append([]byte{form, 0xd0 + form, 3, 0x40, si.PIDEIT, 0x10, form, 0x4f, 0xf0, 30 * form}, make([]byte, 190)...), 6))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		m := Merger{Patience: 1000}
		m.eit.hasTSID = true
		var got []byte
		began := int64(0)
		for piece := range slices.Chunk(raw, 200) {
			frame := make([]byte, bbframe.HeaderSize+200)
			copy(frame[bbframe.HeaderSize-3:], piece)
			flags := frame[bbframe.HeaderSize-3]
			bbframe.Header{
				Mode: bbframe.HighEfficiency, Payload: bbframe.TransportStream, ISSYI: flags&8 == 0, NPD: true,
				ISSY: [3]byte(frame[bbframe.HeaderSize-2:]), DFL: 188 * 8,
			}.Put(frame)
			began += int64(flags&2) * 200
			got = m.Append(got[:0], Frame{Data: frame, Common: flags&1 == 1, AfterGap: flags&16 > 0, Damaged: flags&32 > 0, Began: began, Lasts: 400})
		}
		if got = m.Flush(got); len(got)%ts.PacketSize != 0 || len(m.data.held) > 0 {
			t.Errorf("%d bytes, with %d packets held", len(got), len(m.data.held))
		}
	})
}
