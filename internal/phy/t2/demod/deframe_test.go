package demod

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/aerial/aerial/internal/dvb/l1"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/t2"
	"github.com/aerial/aerial/internal/phy/work"
)

// recorder is a FEC queue that notes the cells of each block.
type recorder struct{ blocks [][]bicm.Cell }

func (r *recorder) Submit(_ context.Context, batch *work.Blocks) error {
	for _, b := range batch.Blocks {
		r.blocks = append(r.blocks, append([]bicm.Cell(nil), b.Cells...))
	}
	return nil
}

func (r *recorder) Collect(context.Context) (*work.Blocks, error) { return nil, nil }

// Two P2 symbols, so that L1 is dealt out.
var testLayout = t2.NewLayout(t2.Format{FFT: t2.FFT8K, Pattern: 7, DataSymbols: 7})

// deframe runs one frame with the given L1-post. Each other cell's weight is its address.
func deframe(t *testing.T, post *l1.Post, wanted *uint8) ([][]bicm.Cell, *meter, error) {
	pre := l1.Pre{S2: t2.PreambleOf(testLayout.Format).S2, PilotPattern: 6, DataSymbols: 7, Modulation: l1.QAM16, RFs: len(post.RFs)}
	var bits []byte
	bits, pre.PostBits = post.Marshal(&pre)
	coder, err := t2.NewPostCoder(&pre)
	if err != nil {
		t.Fatal(err)
	}
	pre.PostCells = coder.Cells()
	signalling := append(t2.NewPreCoder().Encode(pre.Marshal()), coder.Encode(bits)...)

	m, queue := &meter{}, &recorder{}
	d := deframer{selection: selection{wanted: wanted}, meter: m, pre: newPreReader(), decoder: newDecoder(queue, m)}
	delivered := make(chan error)
	go func() {
		delivered <- d.decoder.deliver(t.Context(), &output{writer: func(uint8) io.Writer { return io.Discard }})
	}()
	d.restart(testLayout, 8)
	d.begin(0)
	address := 0
	for l := 0; l < testLayout.Symbols() && err == nil; l++ {
		cells := make([]bicm.Cell, len(testLayout.Symbol(l).Cells))
		for i := range cells {
			if n := 2*i + l; l < 2 && n < len(signalling) {
				x := signalling[n] * bicm.CellUnit
				cells[i] = bicm.Cell{I: int16(real(x)), Q: int16(imag(x)), Weight: 100}
			} else {
				cells[i].Weight = float32(address)
				address++
			}
		}
		err = d.take(t.Context(), l, cells)
	}
	close(d.decoder.inFlight)
	return queue.blocks, m, errors.Join(err, <-delivered)
}

func TestAPLPIsFoundByItsIDAndItsStart(t *testing.T) {
	post := &l1.Post{
		SubSlices: 1,
		PLPs: []l1.PLP{
			{ID: 9, Type: l1.Common, Group: 1, Payload: l1.PayloadTS, Constellation: 3, TILength: 1},
			{ID: 7, Type: l1.Type1, Payload: l1.PayloadTS, Constellation: 3, TILength: 2},
			{ID: 1, Type: l1.Type1, Payload: l1.PayloadTS, Constellation: 3},
		},
		Places: []l1.Place{{ID: 9, Blocks: 1}, {ID: 7, Start: 3000, Blocks: 5}, {ID: 1, Start: 20_000, Blocks: 2}},
	}
	for i, wanted := range []*uint8{new(uint8(9)), nil, new(uint8(1))} {
		blocks, _, err := deframe(t, post, wanted)
		place, seen := post.Places[i], map[int]bool{}
		for _, block := range blocks {
			for _, c := range block {
				if address := int(c.Weight) - place.Start; address >= 0 && address < place.Blocks*2025 {
					seen[address] = true
				}
			}
		}
		if err != nil || len(blocks) != place.Blocks || len(seen) != place.Blocks*2025 {
			t.Errorf("PLP %d: %d blocks with %d of its cells, %v", place.ID, len(blocks), len(seen), err)
		}
	}
}

// FuzzDeframe sends L1 that passes its CRC and may say anything.
func FuzzDeframe(f *testing.F) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 60 {
		f.Add(uint8(rng.IntN(8)), uint8(rng.IntN(5)), uint8(rng.IntN(3)), uint8(rng.IntN(9)), uint32(rng.IntN(30_000)), uint16(rng.IntN(8)),
			uint16(rng.IntN(6)), uint32(rng.IntN(9000)), uint8(rng.IntN(256)))
	}
	f.Fuzz(func(t *testing.T, rate, constellation, fec, ti uint8, start uint32, count, subSlices uint16, interval uint32, shape uint8) {
		place := l1.Place{Start: int(start % (1 << 22)), Blocks: int(count % 1024)}
		plp := l1.PLP{
			Type: l1.Type1 + l1.PLPType(shape&1), Payload: l1.PayloadTS, CodeRate: rate, Constellation: constellation, FECType: fec,
			TILength: int(ti), TISpansFrames: shape&6 == 6,
		}
		post := &l1.Post{SubSlices: int(subSlices), SubSliceInterval: int(interval), FrameIndex: int(shape >> 3), PLPs: []l1.PLP{plp}, Places: []l1.Place{place}}
		blocks, m, err := deframe(t, post, nil)
		whole := m.obstacle == nil && (!plp.TISpansFrames || ti <= 1)
		if want := map[bool]int{true: place.Blocks}[whole]; err != nil || len(blocks) != want && (whole || m.obstacle != nil) {
			t.Errorf("%d blocks, not %d: %v, %v", len(blocks), want, err, m.obstacle)
		}
	})
}
