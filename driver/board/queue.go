package board

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/aerial/aerial/internal/phy/work"
)

// A lane keeps at least minJobs symbols or blocks on their way, which fills the cores'
// pipeline, and more while they are under windowBytes, which covers a round trip of USB.
const (
	minJobs     = 6
	windowBytes = 320 << 10
)

func windowOpen(jobs, bytes int) bool { return jobs < minJobs || bytes < windowBytes }

// queue is an [work.Queue] that hands its batches to a lane job by job. The board's mutex
// guards it.
type queue[B any] struct {
	board *Board
	// count checks a batch, clears its results and returns how many jobs it holds.
	count    func(*B) (int, error)
	batches  []*batch[B] // not yet collected
	finished uint64      // jobs
	done     signal
}

type batch[B any] struct {
	value                   *B
	jobs, started, finished int
}

func newQueue[B any](b *Board, count func(*B) (int, error)) *queue[B] {
	return &queue[B]{board: b, count: count, done: newSignal()}
}

func (q *queue[B]) Submit(ctx context.Context, value *B) error {
	b := q.board
	switch {
	case b.life.Err() != nil:
		return ErrClosed
	case b.options.RegistersOnly:
		return errors.New("the board was opened for its registers only")
	case ctx.Err() != nil:
		return ctx.Err()
	}
	jobs, err := q.count(value)
	if err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(q.batches) == work.MaxInFlight {
		return fmt.Errorf("more than %d batches in flight", work.MaxInFlight)
	}
	q.batches = append(q.batches, &batch[B]{value: value, jobs: jobs})
	b.wake.raise()
	if jobs == 0 {
		q.done.raise()
	}
	return nil
}

func (q *queue[B]) Collect(ctx context.Context) (*B, error) {
	b := q.board
	for {
		b.mu.Lock()
		before := q.finished
		if len(q.batches) > 0 && q.batches[0].finished == q.batches[0].jobs {
			value := q.batches[0].value
			q.batches = slices.Delete(q.batches, 0, 1)
			b.mu.Unlock()
			return value, nil
		}
		owed := len(q.batches) > 0
		b.mu.Unlock()
		err := b.wait(ctx, q.done)
		if errors.Is(err, errGaveUp) {
			b.mu.Lock()
			if !owed || q.finished != before {
				err = nil
			}
			b.mu.Unlock()
		}
		if err != nil {
			return nil, err
		}
	}
}

// start returns the next job that has not been started, or a nil batch.
func (q *queue[B]) start() (*batch[B], int) {
	for _, b := range q.batches {
		if b.started < b.jobs {
			b.started++
			return b, b.started - 1
		}
	}
	return nil, 0
}

func (q *queue[B]) finish(b *batch[B]) {
	q.finished++
	if b.finished++; b.finished == b.jobs {
		q.done.raise()
	}
}

var errGaveUp = errors.New("gave up on the board")

// wait waits for an event, for at most Options.GiveUp.
func (b *Board) wait(ctx context.Context, event <-chan struct{}) error {
	var expired <-chan time.Time
	if b.options.GiveUp > 0 {
		expired = time.After(b.options.GiveUp)
	}
	select {
	case <-event:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-b.life.Done():
		return ErrClosed
	case <-expired:
	}
	cause := b.Trouble()
	if cause == nil {
		cause = errors.New("it finishes nothing; run `aerial board selftest`")
	}
	return fmt.Errorf("%w after %v: %w", errGaveUp, b.options.GiveUp, cause)
}
