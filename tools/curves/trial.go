package main

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/aerial/aerial/internal/driver/pattern"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/work"
	"github.com/aerial/aerial/tools/internal/plot"
)

const (
	// A point ends after so many blocks, or so many lost.
	mostBlocks, enoughLost = 200, 24
	batchBlocks            = 8
	// threshold is the share of lost blocks at which engines are compared.
	threshold = 0.1
	// reach bounds the search, in tenths of a dB from its start.
	reach = 30
)

// trial is a coding on a channel.
type trial struct {
	coding bicm.Coding
	// echo adds a path as strong as the main one, which erases some carriers outright.
	echo    bool
	start   int // near the cliff, in tenths of a dB
	plotted bool
}

func (t trial) String() string {
	if t.echo {
		return fmt.Sprint(t.coding, ", 0 dB echo")
	}
	return fmt.Sprint(t.coding, ", white noise")
}

// measure walks in steps of 0.1 dB, down until most blocks are lost and up until none is.
func (t trial) measure(ctx context.Context, q work.Queue[work.Blocks]) (curve []plot.Point, err error) {
	for low, high := t.start, t.start-1; high-low < reach; {
		tenths := high + 1
		switch {
		case len(curve) > 0 && curve[0].Y < 0.8:
			tenths = low - 1
		case len(curve) > 0 && curve[len(curve)-1].Y == 0:
			return curve, nil
		}
		p := plot.Point{X: float64(tenths) / 10}
		if p.Y, err = t.lostShare(ctx, q, tenths); err != nil {
			return nil, err
		}
		if tenths < low {
			low, curve = tenths, append([]plot.Point{p}, curve...)
		} else {
			high, curve = tenths, append(curve, p)
		}
	}
	return nil, fmt.Errorf("no cliff within %d dB: %v", reach/10, curve)
}

// lostShare gives every engine the same blocks and the same noise at one C/N.
func (t trial) lostShare(ctx context.Context, q work.Queue[work.Blocks], tenths int) (float64, error) {
	stream, random := pattern.NewStream(uint64(tenths), t.coding), rand.New(rand.NewPCG(uint64(tenths), 1))
	stream.CN = 99
	sent, lost := 0, 0
	for ; sent < mostBlocks && lost < enoughLost; sent += batchBlocks {
		batch, answer := stream.Blocks(batchBlocks)
		batch.WantFrames = true
		for _, block := range batch.Blocks {
			t.impair(block.Cells, math.Pow(10, float64(tenths)/100), random)
		}
		if err := q.Submit(ctx, batch); err != nil {
			return 0, err
		}
		if _, err := q.Collect(ctx); err != nil {
			return 0, err
		}
		for i, block := range batch.Blocks {
			if block.Failed {
				lost++
			} else if !bytes.Equal(block.Frame, answer.Frames[i]) {
				return 0, fmt.Errorf("block %d at %d tenths of a dB is wrong, but passed as good", sent+i, tenths)
			}
		}
	}
	return float64(lost) / float64(sent), nil
}

// impair makes clean cells what an equaliser that knew the channel would give.
func (t trial) impair(cells []bicm.Cell, snr float64, random *rand.Rand) {
	for i, cell := range cells {
		weight := snr
		if t.echo {
			weight *= max(1+math.Cos(2*math.Pi*random.Float64()), 1e-9)
		}
		deviation := bicm.CellUnit * math.Sqrt(0.5/weight)
		noisy := func(x int16) int16 {
			return int16(max(-math.MaxInt16, min(math.MaxInt16, math.Round(float64(x)+deviation*random.NormFloat64()))))
		}
		cells[i] = bicm.Cell{I: noisy(cell.I), Q: noisy(cell.Q), Weight: float32(weight)}
	}
}

// crossing returns where a curve, which begins above the threshold and ends at 0, last falls
// through it. A point with no loss counts as half a block.
func crossing(curve []plot.Point) float64 {
	i := len(curve) - 1
	for curve[i-1].Y < threshold {
		i--
	}
	above, below := curve[i-1], curve[i]
	return above.X + (below.X-above.X)*math.Log(above.Y/threshold)/math.Log(above.Y/max(below.Y, 0.5/mostBlocks))
}
