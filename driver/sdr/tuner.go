// Package sdr makes a [driver.Tuner] of a software-defined radio, by running its maker's capture
// program, or a command that the user configures.
package sdr

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os/exec"
	"sync"
	"time"

	"github.com/aerial/aerial/driver"
)

const minRate, maxRate = 1e6, 64e6

// timing holds the waits of a [Tuner].
type timing struct {
	start, stall          time.Duration // for the first samples, and for each next
	firstRetry, lastRetry time.Duration // the pause doubles from one to the other
}

// A USRP may first have its FPGA loaded.
var usualTiming = timing{start: 30 * time.Second, stall: 3 * time.Second, firstRetry: 250 * time.Millisecond, lastRetry: 8 * time.Second}

// Tuner runs the program anew for each tuning, and again whenever it ends or stalls.
type Tuner struct {
	radio  Radio
	path   string
	report func(error)
	timing timing
	queue  queue
	life   context.Context
	end    context.CancelFunc

	tuning  sync.Mutex // held by Tune and Close
	stop    context.CancelFunc
	stopped chan struct{}

	mu      sync.Mutex
	trouble error
}

var _ interface {
	driver.Tuner
	driver.Backlogger
	driver.Calibrated
} = (*Tuner)(nil)

// Open finds the program, but does not run it yet. Report, which may be nil, is told from another
// goroutine each time that the program has to be run again.
func Open(r Radio, report func(error)) (*Tuner, error) {
	const anyChannel = 474e6
	if _, err := r.Arguments(Capture{Frequency: anyChannel, Bandwidth: 8e6, Rate: r.Rate, Gain: r.Gain, Device: r.Device}); err != nil {
		return nil, err
	}
	var first error
	for _, name := range r.Paths {
		path, err := exec.LookPath(name)
		if err == nil {
			t := &Tuner{radio: r, path: path, report: report, timing: usualTiming}
			t.life, t.end = context.WithCancel(context.Background())
			t.queue.init(r.Rate * float64(r.Format.Size()))
			return t, nil
		}
		first = cmp.Or(first, err)
	}
	if r.Package != "" {
		return nil, fmt.Errorf("%w; it comes with %s", first, r.Package)
	}
	return nil, first
}

// Tune implements [driver.Tuner]. It waits for the first samples, so a radio that is missing or
// busy is an error, with the program's own words.
func (t *Tuner) Tune(ctx context.Context, centre, bandwidth driver.Frequency) (driver.Sampling, error) {
	r, fast := &t.radio, 1+t.radio.PPM*1e-6
	args, err := r.Arguments(Capture{
		Frequency: math.Round(float64(centre) / fast), Bandwidth: float64(bandwidth), Rate: r.Rate, Gain: r.Gain, Device: r.Device,
	})
	if err != nil {
		return driver.Sampling{}, err
	}
	t.tuning.Lock()
	defer t.tuning.Unlock()
	if t.halt(); t.life.Err() != nil {
		return driver.Sampling{}, driver.ErrClosed
	}
	running, stop := context.WithCancel(t.life)
	began := make(chan error, 1)
	t.stop, t.stopped = stop, make(chan struct{})
	go func() {
		defer close(t.stopped)
		t.supervise(running, args, began)
	}()
	select {
	case err = <-began:
	case <-ctx.Done():
		err = ctx.Err()
	}
	if t.life.Err() != nil {
		err = driver.ErrClosed
	}
	if err != nil {
		t.halt()
		return driver.Sampling{}, err
	}
	return driver.Sampling{Format: r.Format, Rate: r.Rate * fast, Live: true}, nil
}

func (t *Tuner) halt() {
	if t.stop != nil {
		t.stop()
		<-t.stopped
	}
	t.queue.reset()
	t.setTrouble(nil)
}

// supervise keeps the program running, once it has given samples. It sends began one verdict.
func (t *Tuner) supervise(ctx context.Context, args []string, began chan<- error) {
	for pause := t.timing.firstRetry; ; pause = min(2*pause, t.timing.lastRetry) {
		start := time.Now()
		err := t.capture(ctx, args, func() {
			if t.setTrouble(nil); began != nil {
				began <- nil
				began = nil
			}
		})
		if began != nil {
			began <- err
			return
		}
		if ctx.Err() != nil {
			return
		}
		if time.Since(start) > t.timing.start+t.timing.lastRetry {
			pause = t.timing.firstRetry
		}
		if t.setTrouble(err); t.report != nil {
			t.report(fmt.Errorf("%w; trying again in %v", err, pause))
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return
		}
	}
}

func (t *Tuner) setTrouble(err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.trouble = err
}

// Trouble returns why no samples are coming, or nil.
func (t *Tuner) Trouble() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.trouble
}

// Read implements [driver.Tuner]. It waits while the program is being run again.
func (t *Tuner) Read(ctx context.Context, p []byte) (int, error) {
	for {
		if n := t.queue.take(p); n > 0 || len(p) == 0 {
			return n, nil
		}
		select {
		case <-t.queue.filled:
		case <-ctx.Done():
			return 0, ctx.Err()
		case <-t.life.Done():
			return 0, driver.ErrClosed
		}
	}
}

// Backlog implements [driver.Backlogger].
func (t *Tuner) Backlog() (waiting, discarded time.Duration) { return t.queue.backlog() }

// FullScale implements [driver.Calibrated].
func (t *Tuner) FullScale() (dBm float64, known bool) {
	if t.radio.FullScale == nil {
		return 0, false
	}
	return *t.radio.FullScale, true
}

// Close ends the program, and waits for that. A second Close is harmless.
func (t *Tuner) Close() error {
	t.end()
	t.tuning.Lock()
	defer t.tuning.Unlock()
	t.halt()
	return nil
}
