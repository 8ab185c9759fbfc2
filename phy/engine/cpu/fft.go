package cpu

import (
	"fmt"
	"math/bits"

	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/fft"
)

const minSizeLog, maxSizeLog = 10, 15

func countSymbols(j *job[engine.Symbols]) (int, error) {
	b, n := j.batch, j.batch.Samples.Len()
	switch {
	case b.Size < 1<<minSizeLog || b.Size > 1<<maxSizeLog || b.Size&(b.Size-1) != 0:
		return 0, fmt.Errorf("FFT size %d is not a power of two from %d to %d", b.Size, 1<<minSizeLog, 1<<maxSizeLog)
	case n%b.Size != 0:
		return 0, fmt.Errorf("%d samples are not whole symbols of %d", n, b.Size)
	case b.Carriers.Len() != n || len(b.Carriers.Im) != n || len(b.Samples.Im) != n:
		return 0, fmt.Errorf("samples and carriers are not all %d long", n)
	}
	return n / b.Size, nil
}

// transformer holds one worker's plans.
type transformer [maxSizeLog + 1]*fft.Plan

func (t *transformer) transform(j *job[engine.Symbols], i int) {
	b := j.batch
	plan := &t[bits.TrailingZeros(uint(b.Size))]
	if *plan == nil {
		*plan = fft.New(b.Size)
	}
	from, to := i*b.Size, (i+1)*b.Size
	(*plan).Forward(b.Carriers.Slice(from, to), b.Samples.Slice(from, to))
}
