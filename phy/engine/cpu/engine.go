// Package cpu is the engine that runs on this processor.
package cpu

import (
	"runtime"
	"sync"

	"github.com/aerial/aerial/internal/phy/work"
	"github.com/aerial/aerial/phy/engine"
)

// DefaultMaxIterations is the LDPC decoder's limit unless [Options] give another.
const DefaultMaxIterations = 50

// Options tune an engine. The zero value gives the defaults.
type Options struct {
	Workers       int // goroutines, shared by both queues; by default GOMAXPROCS
	MaxIterations int // of the LDPC decoder
}

// Engine implements [engine.Engine] with a pool of goroutines.
type Engine struct {
	queues
	fft *queue[work.Symbols]
	fec *queue[work.Blocks]

	closed  chan struct{}
	close   func()
	workers sync.WaitGroup
}

type queues = work.Queues

var _ engine.Engine = (*Engine)(nil)

// New starts an engine. Its goroutines run until Close.
func New(o Options) *Engine {
	if o.Workers <= 0 {
		o.Workers = runtime.GOMAXPROCS(0)
	}
	if o.MaxIterations <= 0 {
		o.MaxIterations = DefaultMaxIterations
	}
	e := &Engine{closed: make(chan struct{})}
	e.close = sync.OnceFunc(func() { close(e.closed) })
	e.fft = newQueue(o.Workers, e.closed, countSymbols, func(*job[work.Symbols]) {})
	e.fec = newQueue(o.Workers, e.closed, countBlocks, new(unpacker).finish)
	e.queues = work.NewQueues(e.fft, e.fec)
	for range o.Workers {
		e.workers.Go(func() { e.work(transformer{}, newCorrector(o.MaxIterations)) })
	}
	return e
}

// Close abandons the batches in flight. When it returns, no worker touches them any more.
func (e *Engine) Close() error {
	e.close()
	e.workers.Wait()
	return nil
}

func (e *Engine) work(t transformer, c *corrector) {
	transform := t.transform
	correct := func(blocks *job[work.Blocks], i int) {
		// The receiver's tracking loops wait for transforms, so they go first.
		for waiting := true; waiting; {
			select {
			case j := <-e.fft.work:
				e.fft.help(j, transform)
			default:
				waiting = false
			}
		}
		c.correct(&blocks.batch.Blocks[i], wordOf(blocks, i), blocks.batch.MaxIterations)
	}
	for {
		select {
		case j := <-e.fft.work:
			e.fft.help(j, transform)
		case j := <-e.fec.work:
			e.fec.help(j, correct)
		case <-e.closed:
			return
		}
	}
}
