package conformance

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aerial/aerial/testbench/internal/scenario"
)

// trial is one run of a scenario. It does for it what *testing.T does under go test.
type trial struct {
	namedScenario
	ctx      context.Context
	took     time.Duration
	onEngine atomic.Bool

	mu            sync.Mutex
	faults, notes []string
	plots         []scenario.Plot
	cleanups      []func()
}

func try(ctx context.Context, s namedScenario, o scenario.Options) *trial {
	began := time.Now()
	t := &trial{namedScenario: s}
	o.Draw = func(p scenario.Plot) {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.plots = append(t.plots, p)
	}
	o.OnEngine = func() { t.onEngine.Store(true) }
	ctx, cancel := context.WithCancel(scenario.With(ctx, o))
	t.ctx = ctx
	t.apart(func() { s.run(t) })
	cancel()
	for f := t.lastCleanup(); f != nil; f = t.lastCleanup() {
		t.apart(f)
	}
	t.took = time.Since(began)
	return t
}

// apart calls f where Fatalf can end it, and where a panic is one more fault.
func (t *trial) apart(f func()) {
	var wait sync.WaitGroup
	wait.Go(func() {
		defer func() {
			if p := recover(); p != nil {
				t.Errorf("panic: %v", p)
			}
		}()
		f()
	})
	wait.Wait()
}

func (t *trial) lastCleanup() (f func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if n := len(t.cleanups); n > 0 {
		f, t.cleanups = t.cleanups[n-1], t.cleanups[:n-1]
	}
	return f
}

func (t *trial) Helper() {}

func (t *trial) Context() context.Context { return t.ctx }

func (t *trial) Cleanup(f func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.cleanups = append(t.cleanups, f)
}

func (t *trial) TempDir() string {
	dir, err := os.MkdirTemp("", "aerial-conformance-")
	if err != nil {
		t.Fatalf("%v", err)
	}
	t.Cleanup(func() {
		if err := os.RemoveAll(dir); err != nil {
			t.Errorf("%v", err)
		}
	})
	return dir
}

func (t *trial) Logf(format string, args ...any) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.notes = append(t.notes, fmt.Sprintf(format, args...))
}

func (t *trial) Errorf(format string, args ...any) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.faults = append(t.faults, "wrong: "+fmt.Sprintf(format, args...))
}

func (t *trial) Fatalf(format string, args ...any) {
	t.Errorf(format, args...)
	runtime.Goexit()
}
