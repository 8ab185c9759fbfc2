package cpu

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/aerial/aerial/internal/phy/work"
)

var errClosed = errors.New("the cpu engine is closed")

// queue shares the items of each batch among the workers, and returns the batches in order.
type queue[B any] struct {
	// begin checks a batch and counts its items. finish runs on whole batches, in order.
	begin  func(*job[B]) (items int, err error)
	finish func(*job[B])

	workers int
	closed  <-chan struct{}
	// No send ever waits: each channel has room for all that can be in flight.
	free, submitted, work chan *job[B]
	oldest                *job[B] // taken from submitted, but not yet collected
}

type job[B any] struct {
	batch   *B
	items   int64
	scratch []byte // for the items' results; it is kept from batch to batch

	claimed, helpers atomic.Int64
	done             chan struct{}
}

func newQueue[B any](workers int, closed <-chan struct{}, begin func(*job[B]) (int, error), finish func(*job[B])) *queue[B] {
	q := &queue[B]{
		begin: begin, finish: finish, workers: workers, closed: closed,
		free:      make(chan *job[B], work.MaxInFlight),
		submitted: make(chan *job[B], work.MaxInFlight),
		work:      make(chan *job[B], work.MaxInFlight*workers),
	}
	for range work.MaxInFlight {
		q.free <- &job[B]{done: make(chan struct{}, 1)}
	}
	return q
}

func (q *queue[B]) isClosed() bool {
	select {
	case <-q.closed:
		return true
	default:
		return false
	}
}

func (q *queue[B]) Submit(ctx context.Context, batch *B) error {
	if q.isClosed() {
		return errClosed
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	var j *job[B]
	select {
	case j = <-q.free:
	default:
		return fmt.Errorf("more than %d batches in flight", work.MaxInFlight)
	}
	j.batch = batch
	items, err := q.begin(j)
	if err != nil {
		q.free <- j
		return err
	}
	helpers := max(1, min(items, q.workers))
	j.items = int64(items)
	j.claimed.Store(0)
	j.helpers.Store(int64(helpers))
	q.submitted <- j
	for range helpers {
		q.work <- j
	}
	return nil
}

// help does items of j until none is left. The last helper to leave declares j done.
func (q *queue[B]) help(j *job[B], do func(j *job[B], item int)) {
	for i := j.claimed.Add(1) - 1; i < j.items; i = j.claimed.Add(1) - 1 {
		if q.isClosed() {
			return
		}
		do(j, int(i))
	}
	if j.helpers.Add(-1) == 0 {
		j.done <- struct{}{}
	}
}

func (q *queue[B]) Collect(ctx context.Context) (*B, error) {
	if q.isClosed() {
		return nil, errClosed
	}
	for {
		// Only one of the two is ever live.
		submitted, done := q.submitted, (chan struct{})(nil)
		if q.oldest != nil {
			submitted, done = nil, q.oldest.done
		}
		select {
		case q.oldest = <-submitted:
		case <-done:
			j, batch := q.oldest, q.oldest.batch
			q.finish(j)
			q.oldest, j.batch = nil, nil
			q.free <- j
			return batch, nil
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-q.closed:
			return nil, errClosed
		}
	}
}
