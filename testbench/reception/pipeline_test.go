package reception

import (
	"bytes"
	"context"
	"io"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/t2/demod"
	"github.com/aerial/aerial/internal/phy/work"
	"github.com/aerial/aerial/phy/engine/cpu"
	"github.com/aerial/aerial/phy/iq"
)

// slowQueue answers no sooner than a delay after it was asked.
type slowQueue[B any] struct {
	work.Queue[B]
	delay time.Duration
	due   chan time.Time
}

func slowed[B any](q work.Queue[B], delay time.Duration) work.Queue[B] {
	return &slowQueue[B]{q, delay, make(chan time.Time, work.MaxInFlight)}
}

func (q *slowQueue[B]) Submit(ctx context.Context, batch *B) error {
	q.due <- time.Now().Add(q.delay)
	return q.Queue.Submit(ctx, batch)
}

func (q *slowQueue[B]) Collect(ctx context.Context) (*B, error) {
	time.Sleep(time.Until(<-q.due))
	return q.Queue.Collect(ctx)
}

// radio gives samples no faster than they arrive, and notes how far its reader falls behind.
type radio struct {
	samples *bytes.Reader
	start   time.Time
	perByte float64 // seconds
	backlog time.Duration
}

func (r *radio) Read(p []byte) (int, error) {
	n, err := r.samples.Read(p)
	arrival := r.start.Add(time.Duration(float64(r.samples.Size()-int64(r.samples.Len())) * r.perByte * 1e9))
	r.backlog = max(r.backlog, time.Since(arrival))
	time.Sleep(time.Until(arrival))
	return n, err
}

// The clock is synctest's, on which only the radio and the engine's delay take time.
func TestAnEngineThatTakes20msKeepsUpAndChangesNothing(t *testing.T) {
	c := noisy(19.7)
	c.Rate, c.CarrierOffset, c.ClockPPM = 10e6, 166e3, -50
	signal := transmit(t, "ms3", 3, c, iq.CS8)
	prompt := signal.receive(t)

	for delay, keepsUp := range map[time.Duration]bool{20 * time.Millisecond: true, 60 * time.Millisecond: false} {
		synctest.Test(t, func(t *testing.T) {
			e := cpu.New(cpu.Options{})
			signal.config.Engine = work.Engine{Queues: work.NewQueues(slowed(work.FFT(e), delay), slowed(work.FEC(e), delay)), Closer: e}
			r := &radio{samples: bytes.NewReader(signal.samples), start: time.Now(), perByte: 1 / c.Rate / 2}
			o := signal.receiveFrom(t, r)
			signal.exact(t, o, 0)
			if o.CN != prompt.CN || o.CarrierOffset != prompt.CarrierOffset || o.MeanIterations != prompt.MeanIterations {
				t.Errorf("with %v of delay: %+v\nwithout: %+v", delay, o.Status, prompt.Status)
			}
			if (r.backlog < 50*time.Millisecond) != keepsUp {
				t.Errorf("with %v of delay, samples waited up to %v", delay, r.backlog)
			}
		})
	}
}

// meteredLoop plays a signal over and over, and reads the heap's figures each time round.
type meteredLoop struct {
	samples []byte
	at      int
	stats   []runtime.MemStats
}

func (l *meteredLoop) Read(p []byte) (int, error) {
	if l.at == len(l.samples) {
		if len(l.stats) == cap(l.stats) {
			return 0, io.EOF
		}
		l.at, l.stats = 0, l.stats[:len(l.stats)+1]
		runtime.ReadMemStats(&l.stats[len(l.stats)-1])
	}
	n := copy(p, l.samples[l.at:])
	l.at += n
	return n, nil
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	signal := transmit(t, "t2:gi=1/128,pp=7,symbols=19", 2, noisy(22), iq.CS16)
	signal.config.Engine = cpu.New(cpu.Options{})
	defer signal.config.Engine.Close()
	receiver, _ := chassis.New(signal.config, demod.Standard())
	loop := &meteredLoop{samples: signal.samples, stats: make([]runtime.MemStats, 0, 12)}
	if err := receiver.Run(t.Context(), loop, io.Discard); err != nil || receiver.Status().LockLosses > 0 {
		t.Fatal(err, receiver.Status())
	}
	// The runtime allocates now and then for a goroutine that waits, but not in every round.
	quietest := ^uint64(0)
	for i := len(loop.stats) / 2; i < len(loop.stats); i++ {
		quietest = min(quietest, loop.stats[i].Mallocs-loop.stats[i-1].Mallocs)
	}
	grown := loop.stats[len(loop.stats)-1].TotalAlloc - loop.stats[len(loop.stats)/2].TotalAlloc
	if quietest > 0 || grown > 1<<16 {
		t.Errorf("at least %d allocations in two frames, and %d bytes in all", quietest, grown)
	}
}

func BenchmarkReceive(b *testing.B) {
	signal := transmit(b, "ms3", 8, noisy(22), iq.CS16)
	for b.Loop() {
		signal.config.Engine = cpu.New(cpu.Options{})
		receiver, _ := chassis.New(signal.config, demod.Standard())
		if err := receiver.Run(b.Context(), bytes.NewReader(signal.samples), io.Discard); err != nil {
			b.Fatal(err)
		}
		signal.config.Engine.Close()
	}
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/(8*signal.mode.FrameSeconds()), "s/signal-s")
}
