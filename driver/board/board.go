// Package board drives the FPGA cores over any transport, as an [engine.Engine].
//
// Nothing that is lost on the link, or in a reset or a replugging of the board, is lost to the
// caller: the driver keeps each symbol and FEC block until its answer has arrived whole, and
// sends it again if need be. Memory is bounded by the caller's batches and a fixed window.
package board

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/phy/work"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/engine/cpu"
)

// Errors of a Board.
var (
	ErrClosed    = errors.New("the board is closed")
	ErrSilent    = errors.New("the board does not answer")
	ErrBitstream = errors.New("wrong bitstream")
)

// DefaultTimeout suits a real board; the simulator needs longer.
const DefaultTimeout = 2 * time.Second

// Options configure a Board. The zero value suits a real one.
type Options struct {
	Offload Offload
	// MaxIterations limits the LDPC decoder. Zero means the board's default.
	MaxIterations int

	// Timeout is how long the board may owe an answer before the driver connects afresh.
	// Zero means DefaultTimeout.
	Timeout time.Duration
	// Retry is how long the line may be quiet before the driver asks again. Zero means a
	// hundredth of Timeout.
	Retry time.Duration
	// GiveUp is how long a call waits for a board that gets nothing done, or is unplugged.
	// Zero means fifteen times Timeout; a negative value means for ever.
	GiveUp time.Duration

	// RegistersOnly leaves the board's state as it is found, and refuses batches.
	RegistersOnly bool
	// Log, if set, is told when the board is lost and when it is back.
	Log *slog.Logger
}

func (o Options) withDefaults() (Options, error) {
	if o.MaxIterations < 0 || o.MaxIterations > int(regs.IterationLimitCount) {
		return o, fmt.Errorf("the board takes 1 to %d LDPC iterations, not %d", regs.IterationLimitCount, o.MaxIterations)
	}
	if o.Timeout < 0 || o.Retry < 0 {
		return o, errors.New("a time-out is negative")
	}
	o.MaxIterations = cmp.Or(o.MaxIterations, regs.IterationLimitReset)
	o.Timeout = cmp.Or(o.Timeout, DefaultTimeout)
	o.Retry = cmp.Or(o.Retry, max(o.Timeout/100, time.Millisecond))
	o.GiveUp = cmp.Or(o.GiveUp, 15*o.Timeout)
	o.Log = cmp.Or(o.Log, slog.New(slog.DiscardHandler))
	return o, nil
}

// Stats counts what the link has carried and what has gone wrong on it.
type Stats struct {
	BytesDown uint64 `json:"bytes_down"`
	BytesUp   uint64 `json:"bytes_up"`
	// LossesDown counts the times that the board missed samples or cells.
	LossesDown uint64 `json:"losses_down"`
	// LossesUp counts the symbols and FEC blocks whose answer did not arrive whole.
	LossesUp uint64 `json:"losses_up"`
	// Corrupt frames from the board failed their CRC; Noise bytes were in no frame.
	Corrupt uint64 `json:"corrupt_frames"`
	Noise   uint64 `json:"noise_bytes"`
	// Outages counts the times that the board was reset, unplugged or stuck.
	Outages uint64 `json:"outages"`
}

// Board is an open board. Its methods may be called from several goroutines.
type Board struct {
	queues
	transport transport.Transport
	options   Options
	host      engine.Engine // runs the FFT when the board does not

	life    context.Context
	end     context.CancelFunc
	stopped chan struct{}
	wake    signal // the writer may have something to send
	restart signal // the settings have changed

	mu       sync.Mutex
	info     Info
	offload  Offload
	stats    Stats
	trouble  error // why the board is out of service
	filter   *driver.PIDSet
	outdated bool // the session has an older filter, so its results are of no use

	requests []*request
	asked    uint32 // the number of the latest request
	symbols  symbolLane
	blocks   blockLane
}

type queues = work.Queues

// Open connects to a board and checks its bitstream. ctx governs only the call.
func Open(ctx context.Context, t transport.Transport, options Options) (*Board, error) {
	options, err := options.withDefaults()
	if err != nil {
		return nil, err
	}
	b := &Board{
		transport: t, options: options, offload: options.Offload,
		stopped: make(chan struct{}), wake: newSignal(), restart: newSignal(),
		asked: rand.Uint32(), // answers to an earlier program may still be on their way
	}
	b.symbols.queue = newQueue(b, countSymbols)
	b.blocks.queue = newQueue(b, countBlocks)
	b.queues = work.NewQueues(b.symbols.queue, b.blocks.queue)
	b.life, b.end = context.WithCancel(context.Background())
	ready := make(chan struct{})
	go b.supervise(sync.OnceFunc(func() { close(ready) }))
	select {
	case <-ready:
	case <-b.stopped:
		b.end()
		return nil, b.trouble
	case <-ctx.Done():
		b.Close()
		return nil, ctx.Err()
	}
	if b.Offload() == OffloadFEC && !options.RegistersOnly {
		b.host = cpu.New(cpu.Options{Workers: 1})
		b.queues = work.NewQueues(work.FFT(b.host), b.blocks.queue)
	}
	return b, nil
}

// Close abandons the batches in flight and releases the transport's pipe.
func (b *Board) Close() error {
	b.end()
	<-b.stopped
	if b.host != nil {
		return b.host.Close()
	}
	return nil
}

// Info returns what the board said of itself when it was last connected.
func (b *Board) Info() Info {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.info
}

// Offload returns what was asked for or, for OffloadAuto, what was chosen.
func (b *Board) Offload() Offload {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.offload
}

// Stats returns the counts since Open.
func (b *Board) Stats() Stats {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.stats
}

// Trouble returns why the board is out of service just now, or nil.
func (b *Board) Trouble() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.trouble
}

// SetFilter makes the board drop the packets of other PIDs before they cross the link; nil
// passes all. It holds for every block that is not yet done, and does not wait for the board.
func (b *Board) SetFilter(pids *driver.PIDSet) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.filter, b.outdated = pids.Clone(), true
	b.restart.raise()
}

// signal wakes one goroutine, however often it is raised.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}
