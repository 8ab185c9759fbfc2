package lockstep

import (
	"slices"
	"time"
)

// Race gives the same inputs to the model and to Verilator, each from power-up, and returns the
// cycles that each runs in a second. Verilator is charged only its own time outside the kernel,
// which leaves out the pipes. The model is charged the quickest of three passes over each batch,
// which leaves out the time that other programs had the processor.
func (b *Bench[I, O]) Race(inputs []I) (model, verilator float64) {
	b.t.Helper()
	batches := slices.Collect(slices.Chunk(inputs, batchCycles))
	quickest := make([]time.Duration, len(batches))
	outputs := make([]O, len(inputs))
	for pass := range 3 {
		core := b.newCore()
		out := core.Out()
		for n, batch := range batches {
			kept, start := outputs[n*batchCycles:], time.Now()
			for i := range batch {
				kept[i] = *out
				core.Step(&batch[i])
			}
			if took := time.Since(start); pass == 0 || took < quickest[n] {
				quickest[n] = took
			}
		}
	}
	var modelTime time.Duration
	for _, took := range quickest {
		modelTime += took
	}

	p, err := startProcess[I, O](b.program)
	if err != nil {
		b.t.Fatal(err)
	}
	defer p.stop()
	for n, batch := range batches {
		got, err := p.exchange(batch)
		if err != nil {
			b.t.Fatal(err)
		}
		if !slices.Equal(got, outputs[n*batchCycles:][:len(got)]) {
			b.t.Fatalf("%s in the %d cycles from %d", Mismatch, len(got), n*batchCycles)
		}
	}
	cycles := float64(len(inputs))
	return cycles / modelTime.Seconds(), cycles / p.stop().Seconds()
}
