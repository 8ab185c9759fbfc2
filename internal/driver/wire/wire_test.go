package wire

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

func randomBytes(rng *rand.Rand, n int) []byte {
	p := make([]byte, n)
	for i := range p {
		p[i] = byte(rng.Uint32())
	}
	return p
}

// decodeAll feeds stream in pieces, and then lets the line go quiet.
func decodeAll(d *Decoder, stream []byte, piece int) (frames []Frame) {
	drain := func() {
		for f, ok := d.Next(); ok; f, ok = d.Next() {
			f.Payload = slices.Clone(f.Payload)
			frames = append(frames, f)
		}
	}
	for p := range slices.Chunk(stream, piece) {
		d.Feed(p)
		drain()
	}
	d.Abandon()
	drain()
	return frames
}

func TestFrameLayout(t *testing.T) {
	got := hex.EncodeToString(AppendAccesses(nil, 7, Access{Address: 0x0C, Write: true, Value: 0x11223344}))
	// The CRC is zlib's.
	if want := "a50202ff" + "07000000" + "0c000080" + "44332211" + "7347aec4"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestDamageCostsOnlyTheDamagedFrame(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		var stream []byte
		var want []Frame
		damaged := false
		for n := range uint32(10) {
			f := Frame{Kind: KindOutput, Number: n, Payload: randomBytes(rng, WordBytes*rng.IntN(256))}
			p := f.Append(nil)
			switch at := rng.IntN(len(p) - WordBytes); rng.IntN(5) {
			case 0:
				p[at] ^= 1 << rng.IntN(8)
				damaged = true
			case 1:
				p, damaged = slices.Delete(p, at, at+1+rng.IntN(len(p)-WordBytes-at)), true
			default:
				want = append(want, f)
			}
			stream = append(append(stream, p...), make([]byte, rng.IntN(3))...)
		}
		var d Decoder
		if got := decodeAll(&d, stream, 1+rng.IntN(2000)); !reflect.DeepEqual(got, want) {
			t.Fatalf("got %d frames, want %d", len(got), len(want))
		}
		if counted := d.Corrupt+d.Noise > 0; counted != damaged {
			t.Fatalf("damaged %v, counted %v", damaged, counted)
		}
	}
}

func TestDamagedEchoIsPassedOn(t *testing.T) {
	p := Frame{Kind: KindEcho, Payload: []byte{1, 2, 3, 4}}.Append(nil)
	p[headerBytes] ^= 0x80
	got := decodeAll(new(Decoder), p, len(p))
	if len(got) != 1 || !got[0].DamagedUp || got[0].Payload[0] != 0x81 {
		t.Errorf("got %+v", got)
	}
}

// TestSenderSurvivesLoss plays a board that loses frames both ways and answers late.
func TestSenderSurvivesLoss(t *testing.T) {
	for _, overdraft := range []int{0, 1 << 16} {
		rng := rand.New(rand.NewPCG(2, uint64(overdraft)))
		s := NewSender(9)
		s.Overdraft = overdraft
		// Positions wrap on the way.
		const origin = 1<<32 - 5000
		s.streams[0] = stream{taken: origin, next: origin, high: origin}
		board := Status{Credits: [2]Credit{{origin, origin + 1024}}}
		var want, got []byte
		for range 20 {
			samples := randomBytes(rng, 8192)
			want = append(append(want, 1, 0, 0, 0), samples...)
			if err := s.QueueSymbol(samples); err != nil {
				t.Fatal(err)
			}
		}
		var late []Status
		for round := 0; s.Backlog() > 0; round++ {
			if round > 5000 {
				t.Fatalf("wedged with %d bytes to go", s.Backlog())
			}
			out := s.AppendFrames(nil, 8000)
			if len(out) == 0 && len(late) == 0 {
				out = s.AppendPoll(nil)
			}
			credit := &board.Credits[0]
			for _, f := range decodeAll(new(Decoder), out, 512) {
				words := uint32(len(f.Payload) / WordBytes)
				switch {
				case rng.IntN(10) == 0:
				case f.Kind == KindOpen:
					board.Session = f.Number
					late = append(late, board)
				case f.Kind == KindPoll:
					board.Poll = f.Number
					late = append(late, board)
				case overdraft == 0 && precedes(credit.Limit, f.Number+words):
					t.Fatal("sent beyond the credit")
				case f.Number == credit.Taken:
					got = append(got, f.Payload...)
					*credit = Credit{credit.Taken + words, credit.Limit + words}
				}
			}
			for ; len(late) > 0 && rng.IntN(2) == 0; late = late[1:] {
				if rng.IntN(10) == 0 {
					continue
				}
				if err := s.Acknowledge(late[0]); err != nil {
					t.Fatal(err)
				}
			}
		}
		if !bytes.Equal(got, want) || s.Rewinds == 0 {
			t.Errorf("overdraft %d: %d of %d bytes arrived, after %d rewinds", overdraft, len(got), len(want), s.Rewinds)
		}
		if err := s.Acknowledge(Status{}); !errors.Is(err, ErrSessionLost) {
			t.Errorf("after a reset: %v", err)
		}
	}
}

func TestSenderRefusesWrongSizes(t *testing.T) {
	s := NewSender(1)
	for _, n := range []int{0, 2048, 4100, 3 << 12, 4 << 16} {
		if s.QueueSymbol(make([]byte, n)) == nil || s.QueueBlock(Block{}, make([]byte, n)) == nil {
			t.Errorf("accepted %d bytes", n)
		}
	}
}

// FuzzBoardBytes gives whatever a board might send to all that reads it.
func FuzzBoardBytes(f *testing.F) {
	f.Add(AppendAccesses(nil, 1, Access{Address: 4}), uint8(3))
	f.Add(appendWords(nil, 1, 0, 1024, 0, 1024, 0, 0, 0), uint8(KindStatus))
	f.Add(appendWords(nil, 1, 2, 47, 188), uint8(KindResult))
	f.Fuzz(func(t *testing.T, p []byte, n uint8) {
		// A fuzzer cannot guess a CRC, so the bytes come both raw and framed.
		framed := Frame{Kind: Kind(n & 15), Number: 1, Payload: p[:min(len(p), MaxPayload)&^3]}.Append(nil)
		stream := slices.Concat(p, framed)
		_ = Diagnose(stream)
		var d Decoder
		frames := decodeAll(&d, stream, int(n)+1)
		if whole := decodeAll(new(Decoder), stream, len(stream)); !reflect.DeepEqual(frames, whole) {
			t.Fatal("the frames depend on how the bytes were cut")
		}
		s := NewSender(1)
		if err := errors.Join(s.QueueSymbol(make([]byte, 4096)), s.Acknowledge(Status{Session: 1})); err != nil {
			t.Fatal(err)
		}
		s.Overdraft = 2048
		for _, frame := range frames {
			s.AppendFrames(nil, 1<<16)
			_, _ = frame.Result()
			_, _ = frame.Accesses()
			if status, err := frame.Status(); err == nil && s.Acknowledge(status) != nil {
				return
			}
			if s.Backlog() < 0 || len(s.AppendFrames(nil, 1<<16)) > 1<<16 {
				t.Fatal("the sender left its bounds")
			}
		}
	})
}
