package board

import (
	"encoding/binary"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/driver/pattern"
	"github.com/aerial/aerial/internal/driver/wire"
	"github.com/aerial/aerial/internal/phy/work"
)

// FuzzReplies lets the input rewrite a working board's frames, which then get a sound CRC. Each
// edit is eight bytes: how many frames to leave alone, what to do, where, and a value. Every
// call must return, with a batch or with an error.
func FuzzReplies(f *testing.F) {
	for action := range byte(8) {
		for _, skip := range []byte{0, 1, 3, 9, 14, 16, 20} {
			f.Add([]byte{skip, action, 2, 0, 1, 0, 0, 0}, false)
			f.Add([]byte{skip, action, 3, 0, 0xff, 0xff, 0xff, 0x7f}, true)
		}
	}
	teacher := newFake(1)
	blocks, _ := teacher.learn(pattern.NewStream(1, coding), 4)
	symbols, _ := pattern.Symbols(1, 1024, 2)
	f.Fuzz(func(t *testing.T, edits []byte, repeat bool) {
		synctest.Test(t, func(t *testing.T) {
			link := newFake(1)
			link.frames, link.tamper = teacher.frames, tamperer(edits, repeat)
			b, err := Open(t.Context(), link, Options{Retry: time.Second / 4, GiveUp: 10 * time.Second})
			if err != nil {
				return
			}
			defer b.Close()
			blocks.WantFrames = len(edits)%2 == 1
			submit(t, work.FEC(b), blocks)
			if b.Offload() == OffloadFull {
				submit(t, work.FFT(b), symbols)
				_, _ = work.FFT(b).Collect(t.Context())
			}
			if _, err := work.FEC(b).Collect(t.Context()); err == nil && len(blocks.Packets)%ts.PacketSize != 0 {
				t.Errorf("%d bytes of packets", len(blocks.Packets))
			}
			_, _ = b.Counters(t.Context())
		})
	})
}

func tamperer(edits []byte, repeat bool) func(wire.Frame) []wire.Frame {
	const editBytes, mostFrames = 8, 2000
	rest, passed, total := edits, 0, 0
	return func(f wire.Frame) []wire.Frame {
		// A board that answers in no time, for ever, would stop the test's clock.
		if total++; total > mostFrames {
			return nil
		}
		if len(rest) < editBytes && repeat {
			rest = edits
		}
		if passed++; len(rest) < editBytes || passed <= int(rest[0]) {
			return []wire.Frame{f}
		}
		action, at, value := rest[1]%8, wire.WordBytes*int(rest[2]), binary.LittleEndian.Uint32(rest[4:])
		rest, passed, f.Payload = rest[editBytes:], 0, slices.Clone(f.Payload)
		switch inside := at < len(f.Payload); {
		case action == 0:
			return nil
		case action == 1:
			return []wire.Frame{f, f}
		case action == 2:
			f.Number += value
		case action == 3:
			f.Kind = wire.Kind(value % 16)
		case action == 4:
			f.Payload = append(f.Payload, make([]byte, wire.MaxPayload)...)[:at]
		case action == 5 && inside:
			binary.LittleEndian.PutUint32(f.Payload[at:], value)
		case action == 6 && inside:
			binary.LittleEndian.PutUint32(f.Payload[at:], binary.LittleEndian.Uint32(f.Payload[at:])+value)
		default:
			return []wire.Frame{{Kind: wire.Kind(at / wire.WordBytes % 16), Number: value}, f}
		}
		return []wire.Frame{f}
	}
}
