package board

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/driver/wire"
)

// supervise keeps the board connected until it is closed. It calls ready each time the board
// comes into service, and stops early only if that never happens.
func (b *Board) supervise(ready func()) {
	defer close(b.stopped)
	resetter, _ := b.transport.(transport.Resetter)
	served, wasReset := false, false
	for pause := time.Duration(0); ; pause = min(2*pause+b.options.Retry, b.options.Timeout/4) {
		err := b.connect(func() {
			served = true
			b.inService()
			ready()
		})
		if b.life.Err() != nil {
			return
		}
		if b.outOfService(err, served) {
			pause = b.options.Retry
		}
		if resetter != nil && errors.Is(err, ErrSilent) && (served || !wasReset) {
			wasReset = true
			if err := resetter.Reset(b.life); err != nil {
				b.outOfService(err, served)
			}
		} else if !served {
			return
		}
		select {
		case <-time.After(pause):
		case <-b.life.Done():
			return
		}
	}
}

func (b *Board) inService() {
	b.mu.Lock()
	back := b.trouble != nil && b.stats.Outages > 0
	b.trouble = nil
	b.mu.Unlock()
	if back {
		b.options.Log.Info("the board is back")
	}
}

// outOfService records a cause, and reports whether an outage begins with it.
func (b *Board) outOfService(cause error, served bool) bool {
	b.mu.Lock()
	begins := served && b.trouble == nil
	if b.trouble = cause; begins {
		b.stats.Outages++
	}
	b.mu.Unlock()
	if begins {
		b.options.Log.Warn("the board is lost", "cause", cause)
	}
	return begins
}

// connect opens a pipe and serves the board over it until something fails.
func (b *Board) connect(ready func()) error {
	pipe, err := b.transport.Open(b.life)
	if err != nil {
		return err
	}
	ctx, fail := context.WithCancelCause(b.life)
	c := &connection{Board: b, pipe: pipe, flush: true}
	var workers sync.WaitGroup
	workers.Go(func() { fail(c.read()) })
	workers.Go(func() { fail(c.write(ctx)) })
	workers.Go(func() { fail(c.watch(ctx)) })
	fail(c.serve(ctx, ready))
	pipe.Close()
	workers.Wait()
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, r := range b.requests {
		r.sent, r.ticks = false, 0
	}
	return context.Cause(ctx)
}

// serve checks the bitstream, then begins a session, and another whenever the settings change.
func (c *connection) serve(ctx context.Context, ready func()) error {
	if err := c.identify(ctx); err != nil {
		return err
	}
	for {
		if !c.options.RegistersOnly {
			if err := c.beginSession(ctx); err != nil {
				return err
			}
		}
		ready()
		c.wake.raise()
		select {
		case <-c.restart:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (c *connection) identify(ctx context.Context) error {
	v, err := c.access(ctx, true, reads(regs.Identity, regs.Version, regs.Capabilities, regs.ClockHz))
	if err != nil {
		return err
	}
	info, err := identify(v[0], v[1], v[2], v[3])
	if err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	offload, err := info.choose(c.offload, c.transport.Rate())
	if err != nil && !c.options.RegistersOnly {
		return err
	}
	c.info, c.offload, c.identified = info, offload, true
	return nil
}

// beginSession empties the board and gives it the settings. The lanes then send again
// whatever it had not finished.
func (c *connection) beginSession(ctx context.Context) error {
	opened := make(chan struct{})
	c.mu.Lock()
	c.sender, c.opened = wire.NewSender(rand.Uint32()|1), opened
	if holder, ok := c.transport.(transport.Holder); ok {
		c.sender.Overdraft = holder.Holds()
	}
	c.running, c.outdated, c.poll, c.still = false, false, true, 0
	c.symbols.restart()
	c.blocks.restart()
	select {
	case <-c.restart:
	default:
	}
	filter := c.filter
	c.mu.Unlock()
	c.wake.raise()
	if err := c.wait(ctx, opened); err != nil {
		return err
	}
	if _, err := c.access(ctx, true, settings(c.options.MaxIterations, filter)); err != nil {
		return fmt.Errorf("set the board up: %w", err)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.running = true
	return nil
}

func settings(maxIterations int, filter *driver.PIDSet) []wire.Access {
	var accesses []wire.Access
	write := func(address uint16, value uint32) {
		accesses = append(accesses, wire.Access{Address: address, Write: true, Value: value})
	}
	write(regs.IterationLimit, uint32(maxIterations))
	if filter == nil {
		write(regs.Control, 0)
		return accesses
	}
	write(regs.Control, regs.ControlPIDFilter)
	for i, word := range filter {
		write(regs.PIDIndex, uint32(i))
		write(regs.PIDBits, word)
	}
	return accesses
}
