package cpu

import (
	"github.com/aerial/aerial/internal/phy/fft"
	"github.com/aerial/aerial/internal/phy/work"
)

func countSymbols(j *job[work.Symbols]) (int, error) {
	if err := j.batch.Check(); err != nil {
		return 0, err
	}
	return j.batch.Samples.Len() / j.batch.Size, nil
}

// transformer holds one worker's plans, by size.
type transformer map[int]*fft.Plan

func (t transformer) transform(j *job[work.Symbols], i int) {
	b := j.batch
	if t[b.Size] == nil {
		t[b.Size] = fft.New(b.Size)
	}
	from, to := i*b.Size, (i+1)*b.Size
	t[b.Size].Forward(b.Carriers.Slice(from, to), b.Samples.Slice(from, to))
}
