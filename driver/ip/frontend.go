package ip

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/ts"
)

// queueSize is how much may wait for Read: half a second at 72 Mbit/s.
const queueSize = 24_000 * ts.PacketSize

// nothingYet is the cause before a feed's first packet or fault.
const nothingYet = "nothing has arrived yet"

// Frontend is the [driver.Frontend] of a feed. It is the same on every frequency, and each Tune
// opens it afresh. A feed that stops is out of lock, and is tried until it comes back.
type Frontend struct {
	address   Address
	report    func(string)
	kernel    *kernelFilter // nil if there is none
	noKernel  error         // why not, until that has been reported
	switching sync.Mutex    // held by Tune and Close

	mu      sync.Mutex
	filter  *driver.PIDSet
	current *reception
	closed  bool
}

// Open does not touch the network: Tune does. Report, unless nil, is told when the feed stops,
// when it comes back, and if PIDs cannot be filtered in the kernel. It may be called from any
// goroutine, and must not call the frontend.
func Open(a Address, report func(message string)) *Frontend {
	f := &Frontend{address: a, report: func(message string) {
		if report != nil {
			report(fmt.Sprintf("%v: %s", a, message))
		}
	}}
	if a.url == "" && !a.noKernelFilter {
		f.kernel, f.noKernel = newKernelFilter()
	}
	return f
}

// reception is one Tune's. Its fields are under the frontend's lock.
type reception struct {
	*Frontend
	stop        context.CancelFunc
	done        chan struct{} // closed when its goroutine has ended
	ready, room chan struct{} // hold a token when the queue has grown, or shrunk

	queue      bytes.Buffer
	end        error // follows the queue
	status     driver.Status
	unpacker   *unpacker // nil for HTTP
	finite     bool
	reconnects int64
	keptBack   int64 // the kernel filter's count at the start
}

// Tune implements [driver.Frontend].
func (f *Frontend) Tune(ctx context.Context, tuning driver.Tuning) error {
	f.switching.Lock()
	defer f.switching.Unlock()
	if closed := f.leave(false); closed {
		return driver.ErrClosed
	}
	r := &reception{
		Frontend: f, status: driver.Status{Tuning: tuning, Cause: nothingYet},
		done: make(chan struct{}), ready: make(chan struct{}, 1), room: make(chan struct{}, 1),
	}
	receive := r.receiveHTTP
	if f.address.url == "" {
		s, err := listen(ctx, f.address, f.kernel)
		if err != nil {
			return fmt.Errorf("%v: %w", f.address, err)
		}
		var skips skipList
		if f.kernel != nil {
			skips, r.keptBack = f.kernel, f.kernel.dropped()
		}
		r.unpacker = newUnpacker(r.take, skips)
		receive = func(ctx context.Context) error { return r.receiveDatagrams(ctx, s) }
	}
	running, stop := context.WithCancel(context.WithoutCancel(ctx))
	f.mu.Lock()
	defer f.mu.Unlock()
	r.stop, f.current = stop, r
	go func() {
		defer close(r.done)
		err := receive(running)
		f.mu.Lock()
		defer f.mu.Unlock()
		if running.Err() != nil {
			r.queue.Reset()
		} else if r.end = err; !errors.Is(err, io.EOF) {
			r.end, r.status.Cause = fmt.Errorf("%v: %w", f.address, err), err.Error()
		}
	}()
	return nil
}

// leave ends the reception, and says whether the frontend had been closed. It needs switching.
func (f *Frontend) leave(forGood bool) (closed bool) {
	f.mu.Lock()
	r, closed := f.current, f.closed
	f.current, f.closed = nil, closed || forGood
	f.mu.Unlock()
	if r != nil {
		r.stop()
		<-r.done
	}
	return closed
}

// Close implements [driver.Frontend].
func (f *Frontend) Close() error {
	f.switching.Lock()
	defer f.switching.Unlock()
	if closed := f.leave(true); closed || f.kernel == nil {
		return nil
	}
	return f.kernel.close()
}

// locked lends the reception, under the lock. It waits for a Tune that is under way.
func (f *Frontend) locked(use func(*reception)) error {
	f.switching.Lock()
	defer f.switching.Unlock()
	f.mu.Lock()
	defer f.mu.Unlock()
	switch {
	case f.closed:
		return driver.ErrClosed
	case f.current == nil:
		return driver.ErrNotTuned
	}
	use(f.current)
	return nil
}

// SetFilter implements [driver.Frontend].
func (f *Frontend) SetFilter(_ context.Context, pids *driver.PIDSet) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.closed {
		return driver.ErrClosed
	}
	if f.filter = pids.Clone(); f.kernel != nil {
		return f.kernel.pass(pids)
	}
	if pids != nil && f.noKernel != nil {
		f.report(fmt.Sprintf("PIDs are filtered by Aerial itself, not in the kernel: %v", f.noKernel))
		f.noKernel = nil
	}
	return nil
}

// Status implements [driver.Frontend]. Dropped counts what RTP's numbers show to be missing.
func (f *Frontend) Status(context.Context) (s driver.Status, _ error) {
	err := f.locked(func(r *reception) {
		s = r.status
		if s.Locked, s.Mode = s.Cause == "", "HTTP"; r.unpacker == nil {
			return
		}
		if s.Mode, s.Dropped = "UDP", r.unpacker.order.lost*int64(r.unpacker.usual); r.unpacker.isRTP {
			s.Mode = "RTP"
		}
		if f.kernel != nil {
			s.Mode += ", filtered in the kernel"
		}
	})
	return s, err
}

// Diagnose implements [driver.Diagnoser], with counters alone.
func (f *Frontend) Diagnose(context.Context) (d driver.Diagnostics, _ error) {
	err := f.locked(func(r *reception) {
		if d.Counters = map[string]int64{"reconnections": r.reconnects}; r.unpacker == nil {
			return
		}
		order := &r.unpacker.order
		d.Counters = map[string]int64{
			"datagrams": r.unpacker.datagrams, "rtp_lost": order.lost, "rtp_reordered": order.reordered,
			"rtp_late_or_repeated": order.discarded, "rtp_restarts": order.restarts,
		}
		if f.kernel != nil {
			d.Counters["datagrams_filtered"] = f.kernel.dropped() - r.keptBack
		}
	})
	return d, err
}

// Finite says whether the feed has turned out to be a file on a web server, which has an end.
func (f *Frontend) Finite() (finite bool) {
	return f.locked(func(r *reception) { finite = r.finite }) == nil && finite
}

// Read implements [driver.Frontend].
func (f *Frontend) Read(ctx context.Context, p []byte) (n int, end error) {
	if len(p) < ts.PacketSize {
		return 0, io.ErrShortBuffer
	}
	for p = p[:len(p)-len(p)%ts.PacketSize]; ; {
		var from *reception
		if err := f.locked(func(r *reception) {
			for from = r; n == 0 && r.queue.Len() > 0; { // the filter may have changed since
				n = len(f.filter.Filter(p[:copy(p, r.queue.Next(len(p)))]))
			}
			if signal(r.room); n == 0 {
				end = r.end
			}
		}); err != nil {
			return 0, err
		} else if n > 0 || end != nil {
			return n, end
		}
		select {
		case <-from.ready:
		case <-from.done:
		case <-ctx.Done():
			return 0, ctx.Err()
		}
	}
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// take queues a packet. It needs the lock.
func (r *reception) take(p *ts.Packet) {
	if r.status.Packets++; p.Damaged() {
		r.status.Flagged++
	}
	switch r.flowing(); {
	case !r.filter.Has(p.PID()):
	case r.queue.Len() >= queueSize:
		r.status.Overflowed++
	default:
		r.queue.Write(p[:])
		signal(r.ready)
	}
}

// flowing notes that the feed works. It needs the lock.
func (r *reception) flowing() {
	if r.status.Cause != "" && r.status.Cause != nothingYet {
		r.report("the stream is arriving")
	}
	r.status.Cause = ""
}

// stopped notes why the feed does not work. It needs the lock.
func (r *reception) stopped(cause string) {
	if r.status.Cause != cause {
		r.status.Cause = cause
		r.report(cause + "; still trying")
	}
}
