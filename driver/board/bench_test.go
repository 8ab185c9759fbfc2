//go:build unix

package board

import (
	"syscall"
	"testing"
	"time"

	"github.com/aerial/aerial/driver/board/fixed"
	"github.com/aerial/aerial/driver/board/pattern"
	"github.com/aerial/aerial/phy/bch"
	"github.com/aerial/aerial/phy/bicm"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/ldpc"
)

var fastest = bicm.Coding{Code: ldpc.Normal5_6, Constellation: bicm.QAM256, Rotated: true}

// reportLoad runs a benchmark whose step handles so many blocks, and reports the share of a
// core that the whole process would need for 72 Mbit/s.
func reportLoad(b *testing.B, blocks int, step func()) {
	cpuTime := func() time.Duration {
		var usage syscall.Rusage
		if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
			b.Fatal(err)
		}
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	start := cpuTime()
	for b.Loop() {
		step()
	}
	streamSeconds := float64(b.N) * float64(blocks*bch.For(fastest.Code).K()) / 72e6
	b.ReportMetric(100*(cpuTime()-start).Seconds()/streamSeconds, "%core")
}

// BenchmarkStream is an upper bound on the driver's work, from cells to packets: it includes the
// fake board, which checks and frames every byte once more.
func BenchmarkStream(b *testing.B) {
	const blocks, inFlight = 8, 4
	link, stream := newFake(1), pattern.NewStream(1, fastest)
	queue := open(b, link, Options{}).FEC()
	var batches []*engine.Blocks
	for range inFlight {
		batch, _ := link.learn(stream, blocks)
		batches = append(batches, batch)
	}
	for _, batch := range batches {
		submit(b, queue, batch)
	}
	reportLoad(b, blocks, func() {
		batch, err := queue.Collect(b.Context())
		if err != nil || len(batch.Packets) == 0 {
			b.Fatalf("no packets: %v", err)
		}
		submit(b, queue, batch)
	})
}

// BenchmarkPacking is the part of BenchmarkStream that turns cells into bytes.
func BenchmarkPacking(b *testing.B) {
	batch, _ := pattern.NewStream(1, fastest).Blocks(1)
	var packed []byte
	reportLoad(b, 1, func() { packed, _ = fixed.AppendCells(packed[:0], fastest, batch.Blocks[0].Cells) })
}
