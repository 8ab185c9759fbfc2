package terrestrial

import (
	"io"
	"runtime"
	"testing"

	"github.com/aerial/aerial/phy/iq"
)

// tripwire is an empty input that counts the program's allocations when it is reached.
type tripwire struct{ mallocs uint64 }

func (w *tripwire) Read([]byte) (int, error) {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	w.mallocs = stats.Mallocs
	return 0, io.EOF
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	b := newBench(t, iq.CS8).send(parse(t, "t:fft=2k"), 60, noisy(21)).edit(func(raw []byte) []byte { return raw })
	var settled, end tripwire
	whole := b.signals[0]
	b.signals = []io.Reader{io.LimitReader(whole, 8<<20), &settled, whole, &end}
	o := b.receive()
	// The runtime makes a few of its own. One for each profile would be five, or for each frame 30.
	if o.exact(t, "64-QAM"); end.mallocs-settled.mallocs > 3 {
		t.Errorf("%d allocations in half a second", end.mallocs-settled.mallocs)
	}
}
