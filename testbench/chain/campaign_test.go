//go:build reference && campaign

package chain

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/t2/demod"
	"github.com/aerial/aerial/internal/phy/work"
	"github.com/aerial/aerial/internal/sim/rtl"
	"github.com/aerial/aerial/internal/testbench/lockstep"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/sim/fpga"
	"github.com/aerial/aerial/testbench/internal/oracle"
)

func TestGeorgianModesOnSim(t *testing.T) {
	for i, cn := range []float64{22.9, 18.9, 19.7, 22.9} {
		mode := fmt.Sprint("ms", i+1)
		t.Run(mode, func(t *testing.T) {
			perSecond := receiveOnSim(t, mode, "full", cn, "5")
			t.Logf("%s: %.1f M cycles for a second of signal", mode, perSecond/1e6)
			if perSecond > rtl.ClockHz {
				t.Error("slower than real time")
			}
		})
	}
}

// The receiver runs with the RTL as its engine: lockstep proves, on every cycle, that what it is
// given is what Verilator put out.
func TestAFrameThroughTheRTL(t *testing.T) {
	s := oracle.Transmit(t, "ms3", "cs16", "--frames", "1", "--cn", "19.7")
	samples, err := os.ReadFile(s.Path)
	if err != nil {
		t.Fatal(err)
	}
	lockstep.Start(t, "chain", newChain, lockstep.Optimised()).Run("ms3", func(r *run) {
		r.Limit = 100_000_000
		e := &pinEngine{newQueue[work.Symbols](), newQueue[work.Blocks]()}
		receiver, err := chassis.New(phy.Config{Format: iq.CS16, Rate: s.Rate, Engine: work.Engine{Queues: work.NewQueues(e.symbols, e.blocks), Closer: e}}, demod.Standard())
		if err != nil {
			r.T.Fatal(err)
		}
		var packets bytes.Buffer
		ended := make(chan error, 1)
		go func() { ended <- receiver.Run(r.T.Context(), bytes.NewReader(samples), &packets) }()
		if err := e.serve(r, ended); err != nil {
			r.T.Fatal(err)
		}
		received := oracle.Reception{Path: filepath.Join(r.T.TempDir(), "received.ts")}
		if err := os.WriteFile(received.Path, packets.Bytes(), 0o666); err != nil {
			r.T.Fatal(err)
		}
		s.Exact(r.T, received, 0)
		r.T.Logf("%d of %d packets from %d blocks, in %d cycles", packets.Len()/188, s.Packets, receiver.Status().Blocks, r.Cycle)
	})
}

// pinEngine hands each batch to the test's goroutine, which drives the chain's pins with it.
type pinEngine struct {
	symbols queue[work.Symbols]
	blocks  queue[work.Blocks]
}

func (e *pinEngine) Close() error { return nil }

func (e *pinEngine) serve(r *run, ended <-chan error) error {
	for {
		t := newTraffic(r, true)
		select {
		case err := <-ended:
			return err
		case batch := <-e.symbols.waiting:
			for at := 0; at < batch.Samples.Len(); at += batch.Size {
				t.addSamples(batch.Samples.Slice(at, at+batch.Size))
			}
			t.drain()
			t.readCarriers(batch.Carriers)
			e.symbols.done <- batch
		case batch := <-e.blocks.waiting:
			for _, block := range batch.Blocks {
				t.addBlock(block)
			}
			t.drain()
			fill(batch, t.bytes(), t.statuses.Beats)
			e.blocks.done <- batch
		}
	}
}

func fill(batch *work.Blocks, packets []byte, statuses []fpga.Status) {
	batch.Packets, batch.Flagged, batch.Dropped = packets, 0, 0
	for i, s := range statuses {
		block := &batch.Blocks[i]
		block.Iterations, block.Corrected, block.Failed = int(s.Iterations), int(s.Corrected), s.Failed
		batch.Flagged, batch.Dropped = batch.Flagged+int(s.Flagged), batch.Dropped+int(s.Dropped)
	}
}

type queue[B any] struct{ waiting, done chan *B }

func newQueue[B any]() queue[B] {
	return queue[B]{make(chan *B, work.MaxInFlight), make(chan *B, work.MaxInFlight)}
}

func (q queue[B]) Submit(_ context.Context, batch *B) error {
	q.waiting <- batch
	return nil
}

func (q queue[B]) Collect(ctx context.Context) (*B, error) {
	select {
	case batch := <-q.done:
		return batch, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
