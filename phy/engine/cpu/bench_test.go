package cpu

import (
	"slices"
	"testing"
	"time"

	"github.com/aerial/aerial/internal/phy/work"
)

// BenchmarkMS3 runs one worker on the blocks of the Georgian mode MS3 at a C/N of 22 dB, which
// is 21.7 dB in the data cells. There are as many batches as a receiver keeps in flight.
func BenchmarkMS3(b *testing.B) {
	const blocksPerSecond, perBatch = 922, 8
	q, s := work.FEC(start(b, Options{Workers: 1})), newSource(0, ms3)
	batches := make([]work.Blocks, 16)
	for i := range batches {
		for range perBatch {
			batches[i].Blocks = append(batches[i].Blocks, s.block(21.7, flat))
		}
	}
	blocks, iterations := 0, 0
	quickest := slices.Repeat([]time.Duration{time.Hour}, len(batches))
	for i := 0; b.Loop(); i = (i + 1) % len(batches) {
		began := time.Now()
		for _, block := range run(b, q, &batches[i]).Blocks {
			blocks, iterations = blocks+1, iterations+block.Iterations
		}
		quickest[i] = min(quickest[i], time.Since(began))
	}
	// The quickest run of each batch is the one that other work disturbed least.
	var best time.Duration
	for _, d := range quickest[:min(b.N, len(batches))] {
		best += d
	}
	b.ReportMetric(best.Seconds()/float64(perBatch*min(b.N, len(batches)))*blocksPerSecond, "best-s/signal-s")
	b.ReportMetric(b.Elapsed().Seconds()/float64(blocks)*blocksPerSecond, "s/signal-s")
	b.ReportMetric(float64(iterations)/float64(blocks), "iterations")
}
