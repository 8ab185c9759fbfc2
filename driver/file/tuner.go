package file

import (
	"context"
	"sync"

	"github.com/aerial/aerial/driver"
)

// Tuner is the [driver.Tuner] of a recording of samples. It is found on every frequency, and each
// Tune starts it again (a pipe goes on instead).
type Tuner struct {
	path    string
	options SampleOptions

	mu       sync.Mutex
	input    *input
	sampling driver.Sampling
	started  bool
}

// OpenTuner takes what [OpenSamples] does.
func OpenTuner(path string, o SampleOptions) (*Tuner, error) {
	t := &Tuner{path: path, options: o}
	if err := t.open(); err != nil {
		return nil, err
	}
	return t, nil
}

func (t *Tuner) open() error {
	samples, err := OpenSamples(t.path, t.options)
	if err == nil {
		t.input, t.started = newInput(samples.file, samples), false
		t.sampling = driver.Sampling{Format: samples.Format, Rate: samples.Rate}
	}
	return err
}

// Tune implements [driver.Tuner]. The rate is 0 if the recording does not give it.
func (t *Tuner) Tune(context.Context, driver.Frequency, driver.Frequency) (driver.Sampling, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	old := t.input
	if old.closed() {
		return driver.Sampling{}, driver.ErrClosed
	}
	if !t.started || !old.regular || t.path == "-" {
		return t.sampling, nil
	}
	if err := t.open(); err != nil {
		return driver.Sampling{}, err
	}
	return t.sampling, old.close()
}

// Read implements [driver.Tuner].
func (t *Tuner) Read(ctx context.Context, p []byte) (int, error) {
	t.mu.Lock()
	in := t.input
	t.started = true
	t.mu.Unlock()
	return in.read(ctx, p)
}

// Close implements [driver.Tuner]. It never closes standard input.
func (t *Tuner) Close() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.input.close()
}
