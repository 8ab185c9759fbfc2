package cpu

import (
	"testing"

	"github.com/aerial/aerial/phy/engine"
)

// BenchmarkMS3 runs one worker on the blocks of the Georgian mode MS3 at a C/N of 22 dB, which
// is 21.7 dB in the data cells. There are as many batches as a receiver keeps in flight.
func BenchmarkMS3(b *testing.B) {
	const blocksPerSecond, perBatch = 922, 8
	q, s := start(b, Options{Workers: 1}).FEC(), newSource(0, ms3)
	batches := make([]engine.Blocks, 16)
	for i := range batches {
		for range perBatch {
			batches[i].Blocks = append(batches[i].Blocks, s.block(21.7, flat))
		}
	}
	blocks, iterations := 0, 0
	for i := 0; b.Loop(); i++ {
		for _, block := range run(b, q, &batches[i%len(batches)]).Blocks {
			blocks, iterations = blocks+1, iterations+block.Iterations
		}
	}
	b.ReportMetric(b.Elapsed().Seconds()/float64(blocks)*blocksPerSecond, "s/signal-s")
	b.ReportMetric(float64(iterations)/float64(blocks), "iterations")
}
