package tuner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/lineup"
)

// The bounds of a client's queue. Past either it ends with [ErrStalled]. A recording, which waits
// for a disk, has four times as much.
const (
	DefaultPatience    = 10 * time.Second
	maxQueue           = 32 << 20 // bytes
	recordingAllowance = 4
)

// Request asks for one service, as a transport stream of its own that begins with its PAT and PMT
// and follows their changes.
type Request struct {
	Service  si.Triplet
	Priority Priority
	// Name tells people what it is for. The default is the channel's.
	Name string
	// Viewer, if not empty, names one screen. Its subscriptions to anything else end with [ErrReplaced].
	Viewer string
	// Scrambled takes the stream before the descrambler.
	Scrambled bool
	// Protected says that the caller keeps the packets from being copied, as usage rules may demand:
	// behind HDCP, say, or in a recording that is bound to the receiver. See [Guard].
	Protected bool
}

// TapRequest asks for PIDs of a multiplex.
type TapRequest struct {
	// Places are where it is sent, the best first: see [Pool.Places]. They need not be installed.
	Places []lineup.Place
	// PIDs is not kept. Nil means all.
	PIDs         *driver.PIDSet
	Priority     Priority
	Name, Viewer string // as in [Request]
}

// Status is the state of a subscription.
type Status struct {
	Tuner  int
	Place  lineup.Place
	Signal driver.Status
	// Programme is a service's PMT as it is now, or nil.
	Programme *si.PMT
	// Cause says why there is nothing to watch, if there is not.
	Cause string
}

// Subscription is one user's queue of packets. Wait, Next, Read and Sections are for one goroutine at a
// time; the other methods are for any.
type Subscription struct {
	pool     *Pool
	priority Priority
	name     string
	viewer   string
	feed     *feedKey // nil for a tap

	protected bool
	refusal   atomic.Pointer[string] // why a Guard keeps packets from it

	// Under the pool's lock:
	tuner     *tuner
	places    []lineup.Place
	pids      *driver.PIDSet
	programme *si.PMT
	cause     string

	doorway doorway // belongs to the tuner's goroutine

	mu      sync.Mutex
	queue   []chunk
	queued  int // bytes
	err     error
	unwatch func() bool
	ready   chan struct{} // holds a token if the queue may have grown
	done    chan struct{}

	unread []byte // of Read
}

// chunk is a run of packets, which all the users of a service share.
type chunk struct {
	packets []byte
	at      time.Time
}

func (p *Pool) newSubscription(priority Priority, name string, places []lineup.Place) *Subscription {
	return &Subscription{
		pool: p, priority: priority, name: name, places: places, ready: make(chan struct{}, 1), done: make(chan struct{}),
	}
}

func (s *Subscription) watch(ctx context.Context) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err == nil {
		s.unwatch = context.AfterFunc(ctx, func() { s.leave(ctx.Err()) })
	}
}

// Wait returns once [Subscription.Next] has packets to give, or else the error that it would.
func (s *Subscription) Wait(ctx context.Context) error {
	for {
		s.mu.Lock()
		waiting, err := len(s.queue), s.err
		s.mu.Unlock()
		if waiting > 0 {
			return nil
		} else if err != nil {
			return err
		}
		select {
		case <-s.ready:
		case <-s.done:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// Next waits for whole packets. They are shared with other users: keep them, but do not change them.
// Once the subscription has ended, it returns the cause; after [ErrPreempted] and [ErrStopped], only
// when the queue is empty.
func (s *Subscription) Next(ctx context.Context) ([]byte, error) {
	if err := s.Wait(ctx); err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.queue) == 0 { // it has just ended
		return nil, s.err
	}
	packets := s.queue[0].packets
	s.queue[0] = chunk{}
	s.queue, s.queued = s.queue[1:], s.queued-len(packets)
	return packets, nil
}

// Read is [Subscription.Next] as an io.Reader. It gives whole packets if p has room for one.
func (s *Subscription) Read(p []byte) (n int, err error) {
	if len(s.unread) == 0 {
		s.unread, err = s.Next(context.Background())
	}
	if len(p) > ts.PacketSize {
		p = p[:len(p)-len(p)%ts.PacketSize]
	}
	n = copy(p, s.unread)
	s.unread = s.unread[n:]
	return n, err
}

// Sections joins the packets of a tap into sections, and lends each to take, unchecked, until that
// returns false, which is no error, or [Subscription.Next] fails.
func (s *Subscription) Sections(ctx context.Context, take func(pid uint16, section []byte) bool) error {
	assemblers := map[uint16]*ts.Assembler{}
	for more := true; more; {
		packets, err := s.Next(ctx)
		if err != nil {
			return err
		}
		for raw := range slices.Chunk(packets, ts.PacketSize) {
			p := (*ts.Packet)(raw)
			if assemblers[p.PID()] == nil {
				assemblers[p.PID()] = new(ts.Assembler)
			}
			assemblers[p.PID()].Push(p, func(section []byte) { more = more && take(p.PID(), section) })
		}
	}
	return nil
}

// SetPIDs changes what a tap is given. Nil means all.
func (s *Subscription) SetPIDs(pids *driver.PIDSet) {
	s.pool.mu.Lock()
	defer s.pool.mu.Unlock()
	s.pids = pids.Clone()
	s.tuner.stir()
}

// Status returns the state of reception.
func (s *Subscription) Status() Status {
	s.pool.mu.Lock()
	defer s.pool.mu.Unlock()
	t := s.tuner
	if err := s.Err(); err != nil {
		return Status{Tuner: t.index, Cause: err.Error()}
	}
	return Status{Tuner: t.index, Place: *t.place, Signal: t.signal, Programme: s.programme, Cause: s.trouble()}
}

func (s *Subscription) trouble() string {
	if s.tuner.cause != "" {
		return s.tuner.cause
	} else if refusal := s.refusal.Load(); refusal != nil {
		return *refusal
	}
	return s.cause
}

// Done is closed when the subscription ends.
func (s *Subscription) Done() <-chan struct{} { return s.done }

// Err returns why it ended, or nil.
func (s *Subscription) Err() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.err
}

// Close gives up the tuner, and returns nil. A second Close is harmless.
func (s *Subscription) Close() error {
	s.leave(ErrClosed)
	return nil
}

// End is Close with a cause for the reader.
func (s *Subscription) End(cause error) { s.leave(cause) }

func (s *Subscription) leave(cause error) {
	s.pool.mu.Lock()
	defer s.pool.mu.Unlock()
	s.tuner.remove(s, cause)
}

func (s *Subscription) end(cause error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err = cause; !errors.Is(cause, ErrPreempted) && !errors.Is(cause, ErrStopped) {
		s.queue, s.queued = nil, 0
	}
	if s.unwatch != nil {
		s.unwatch()
	}
	close(s.done)
}

// push never waits.
func (s *Subscription) push(c chunk) {
	patience, room := s.pool.options.Patience, maxQueue
	if s.priority == Recording {
		patience, room = patience*recordingAllowance, room*recordingAllowance
	}
	var stalled error
	s.mu.Lock()
	switch {
	case s.err != nil:
	case len(s.queue) > 0 && c.at.Sub(s.queue[0].at) > patience:
		stalled = fmt.Errorf("%w: it is more than %v behind", ErrStalled, patience)
	case s.queued+len(c.packets) > room:
		stalled = fmt.Errorf("%w: it is more than %d MiB behind", ErrStalled, room>>20)
	default:
		s.queue, s.queued = append(s.queue, c), s.queued+len(c.packets)
	}
	s.mu.Unlock()
	if stalled != nil {
		s.leave(stalled)
	}
	signal(s.ready)
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
