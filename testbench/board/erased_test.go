package board

import (
	"bytes"
	"testing"

	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/internal/driver/pattern"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/work"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/engine/cpu"
)

func TestAnErasedBlockFailsAsOnTheCPU(t *testing.T) {
	for name, wantFrames := range map[string]bool{"packets": false, "frames": true} {
		bubble(t, name, func(t *testing.T) {
			decode := func(e engine.Engine) *work.Blocks {
				defer e.Close()
				batch, _ := pattern.NewStream(1, bicm.Coding{Code: ldpc.Short5_6, Constellation: bicm.QAM256}).Blocks(5)
				batch.WantFrames = wantFrames
				clear(batch.Blocks[0].Cells)
				for i := range batch.Blocks[3].Cells {
					batch.Blocks[3].Cells[i].Weight = 0
				}
				if err := work.FEC(e).Submit(t.Context(), batch); err != nil {
					t.Fatal(err)
				}
				if _, err := work.FEC(e).Collect(t.Context()); err != nil {
					t.Fatal(err)
				}
				for i, b := range batch.Blocks {
					if b.Failed != (i == 0 || i == 3) {
						t.Errorf("%T: block %d has failed: %t", e, i, b.Failed)
					}
				}
				return batch
			}
			_, link := plug(t, "usb")
			got, want := decode(open(t, link, board.OffloadFEC)), decode(cpu.New(cpu.Options{}))
			if !bytes.Equal(got.Packets, want.Packets) || got.Flagged != want.Flagged || got.Dropped != want.Dropped {
				t.Errorf("%d bytes, %d flagged and %d dropped; want %d, %d and %d",
					len(got.Packets), got.Flagged, got.Dropped, len(want.Packets), want.Flagged, want.Dropped)
			}
		})
	}
}
