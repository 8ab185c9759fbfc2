package outer

import (
	"bytes"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aerial/aerial/dvb/ts"
)

// stream returns n random packets, and the interleaved bytes that carry all of them.
func stream(random *rand.Rand, n int) (packets, coded []byte) {
	var e Encoder
	for i := range n + Delay + 1 {
		var p ts.Packet
		for j := range p {
			p[j] = byte(random.Uint32())
		}
		p[0], p[1] = ts.SyncByte, p[1]&0x7f
		if i < n {
			packets = append(packets, p[:]...)
		}
		coded = e.Append(coded, &p)
	}
	return packets, coded[:len(coded)-CodedSize+2]
}

func delayBits(p []byte, n uint) []byte {
	out := make([]byte, len(p)+1)
	for i, b := range p {
		out[i] |= b >> n
		out[i+1] = b << (8 - n)
	}
	return out
}

func TestDispersalBeginsAsTheStandardSays(t *testing.T) {
	if got, want := dispersal[0][:5], []byte{0xff, 0x03, 0xf6, 0x08, 0x34}; !bytes.Equal(got, want) {
		t.Errorf("got % x, want % x", got, want)
	}
}

func TestCodeWordsVanishAtTheGeneratorsRoots(t *testing.T) {
	packet, _ := stream(rand.New(rand.NewPCG(1, 1)), 1)
	var word [CodedSize]byte
	copy(word[:], packet)
	protect(&word)
	slices.Reverse(word[:])
	for root := range paritySize {
		if v := evaluate(word[:], root); v != 0 {
			t.Errorf("at α^%d the word is %#x", root, v)
		}
	}
}

func TestEightErrorsAreMendedAndMoreAreRefused(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for trial := range 4000 {
		var sent [CodedSize]byte
		for i := range sent {
			sent[i] = byte(random.Uint32())
		}
		protect(&sent)
		word, errors, flipped := sent, trial%20, 0
		for _, i := range random.Perm(CodedSize)[:errors] {
			e := byte(1 + random.IntN(255))
			word[i] ^= e
			flipped += bits.OnesCount8(e)
		}
		want := word
		if errors <= maxErrors {
			want = sent
		}
		if changed, ok := correct(&word, maxErrors); ok != (errors <= maxErrors) || word != want || ok && changed != flipped {
			t.Fatalf("%d bytes and %d bits wrong: ok %v, %d bits changed", errors, flipped, ok, changed)
		}
	}
}

func TestPacketsAreFoundAtEveryBitInPiecesOfAnySize(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for shift := range uint(8) {
		packets, coded := stream(random, 60)
		skipped := 1 + int(shift) // so that each place in the group comes first
		for i := range 96 {       // the longest burst that is always mended
			coded[5000+i] ^= 0xff
		}
		coded = delayBits(coded[skipped*CodedSize-random.IntN(CodedSize):], shift)
		var d Decoder
		var got []byte
		for piece := range slices.Chunk(coded, 1+random.IntN(700)) {
			got = d.Append(got, piece)
		}
		if !bytes.Equal(got, packets[skipped*ts.PacketSize:]) || d.CorrectedBits != 8*96 {
			t.Errorf("shift %d: %+v", shift, d.Counts)
		}
	}
}

// checkGood fails unless each packet of got is flagged or was sent, in order. It counts the latter.
func checkGood(t *testing.T, sent, got []byte) (good int) {
	t.Helper()
	for p := range slices.Chunk(got, ts.PacketSize) {
		if (*ts.Packet)(p).Damaged() {
			continue
		}
		at := bytes.Index(sent, p)
		if at < 0 {
			t.Fatalf("after %d good packets, a wrong one passed for good", good)
		}
		sent = sent[at+len(p):]
		good++
	}
	return good
}

func TestSlipsNeverPassWrongPackets(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	for _, cut := range []int{1, 75, CodedSize, 3 * CodedSize, 8 * CodedSize, 1000} {
		packets, coded := stream(random, 100)
		at := 8000 + random.IntN(2000)
		var d Decoder
		got := d.Append(nil, slices.Delete(coded, at, at+cut))
		good := checkGood(t, packets, got)
		if good < 100-cut/CodedSize-18 || d.Flagged == 0 || (d.Losses == 0) != (cut%CodedSize == 0) {
			t.Errorf("%d bytes cut: %d good packets, %+v", cut, good, d.Counts)
		}
	}
}

func TestAFirstPacketWithoutItsSyncByteIsMended(t *testing.T) {
	packets, coded := stream(rand.New(rand.NewPCG(7, 7)), 10)
	coded[0] ^= 0xc0
	var d Decoder
	if got := d.Append(nil, append(make([]byte, 500), coded...)); !bytes.Equal(got, packets) || d.Dropped > 0 {
		t.Errorf("%+v", d.Counts)
	}
}

func TestEightErrorsAreNotTrustedAfterAFailure(t *testing.T) {
	for _, before := range []int{0, maxErrors + 1} {
		_, coded := stream(rand.New(rand.NewPCG(1, 2)), 60)
		for packet, errors := range map[int]int{20: before, 21: maxErrors} {
			for i := 1; i <= errors; i++ {
				coded[packet*CodedSize+i*branches] ^= 0x55 // the first branch has no delay
			}
		}
		var d Decoder
		if d.Append(nil, coded); d.Flagged != int64(min(before, 2)) {
			t.Errorf("after a word with %d errors, %d are flagged", before, d.Flagged)
		}
	}
}

func TestNoiseAndSilenceGiveNothing(t *testing.T) {
	noise := make([]byte, 1<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise[:len(noise)/2])
	var d Decoder
	if got := d.Append(nil, noise); len(got) > 0 || d.Locked() || d.Counts != (Counts{}) {
		t.Errorf("%d bytes, %+v", len(got), d.Counts)
	}
}

func FuzzDecoder(f *testing.F) {
	_, coded := stream(rand.New(rand.NewPCG(5, 5)), 4)
	f.Add(coded, uint16(100))
	f.Fuzz(func(t *testing.T, coded []byte, piece uint16) {
		var d Decoder
		var got []byte
		for p := range slices.Chunk(coded, 1+int(piece)) {
			got = d.Append(got, p)
		}
		if int64(len(got)) != d.Packets*ts.PacketSize || len(d.held) >= span {
			t.Errorf("%d bytes out, %d held, %+v", len(got), len(d.held), d.Counts)
		}
	})
}

func BenchmarkDecoder(b *testing.B) {
	packets, coded := stream(rand.New(rand.NewPCG(6, 6)), 1000)
	var d Decoder
	b.SetBytes(int64(len(coded)))
	b.ReportAllocs()
	for b.Loop() {
		d.Reset()
		packets = d.Append(packets[:0], coded)
	}
}
