package board

import (
	"context"
	"fmt"
	"slices"

	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/driver/wire"
)

// Access reads or writes one register.
type Access = wire.Access

// Read returns the values of registers. Their addresses are in docs/registers.md.
func (b *Board) Read(ctx context.Context, addresses ...uint16) ([]uint32, error) {
	return b.access(ctx, false, reads(addresses...))
}

// Access reads and writes registers in order, and returns what each held afterwards. A damaged
// frame can make a write happen twice, and a reset of the board undoes it.
func (b *Board) Access(ctx context.Context, accesses ...Access) ([]uint32, error) {
	return b.access(ctx, false, accesses)
}

// Counters returns the board's counters by their registers' names. They start at a reset and
// wrap, those of cycles within about a minute.
func (b *Board) Counters(ctx context.Context) (map[string]uint32, error) {
	counters := slices.DeleteFunc(regs.All(), func(r regs.Register) bool { return r.Access != regs.Counter })
	var addresses []uint16
	for _, r := range counters {
		addresses = append(addresses, r.Address)
	}
	values, err := b.Read(ctx, addresses...)
	if err != nil {
		return nil, err
	}
	named := make(map[string]uint32, len(values))
	for i, r := range counters {
		named[r.Name] = values[i]
	}
	return named, nil
}

func reads(addresses ...uint16) []wire.Access {
	accesses := make([]wire.Access, len(addresses))
	for i, address := range addresses {
		accesses[i].Address = address
	}
	return accesses
}

// request is one frame of accesses, sent until it is answered.
type request struct {
	number   uint32
	accesses []wire.Access // replaced by the answer
	answered chan struct{}
	// setup says that the request is part of connecting, and so need not wait for it.
	setup, sent bool
	ticks       int
}

func (b *Board) access(ctx context.Context, setup bool, accesses []wire.Access) ([]uint32, error) {
	values := make([]uint32, 0, len(accesses))
	for part := range slices.Chunk(accesses, wire.MaxAccesses) {
		r := &request{accesses: part, answered: make(chan struct{}), setup: setup}
		b.mu.Lock()
		b.asked++
		r.number, b.requests = b.asked, append(b.requests, r)
		b.mu.Unlock()
		b.wake.raise()
		if err := b.wait(ctx, r.answered); err != nil {
			b.mu.Lock()
			b.forget(r)
			b.mu.Unlock()
			return nil, err
		}
		for i, a := range r.accesses {
			if a.Refused {
				return nil, refusal(part[i])
			}
			values = append(values, a.Value)
		}
	}
	return values, nil
}

func refusal(a wire.Access) error {
	if a.Write {
		return fmt.Errorf("the board has no writable register at %#02x", a.Address)
	}
	return fmt.Errorf("the board has no register at %#02x", a.Address)
}

func (b *Board) forget(r *request) {
	b.requests = slices.DeleteFunc(b.requests, func(other *request) bool { return other == r })
}

// answer ignores a frame that nobody waits for: a repeated request is answered twice.
func (b *Board) answer(f wire.Frame) error {
	i := slices.IndexFunc(b.requests, func(r *request) bool { return r.number == f.Number })
	if i < 0 {
		return nil
	}
	r := b.requests[i]
	accesses, err := f.Accesses()
	if err != nil {
		return err
	}
	if !slices.EqualFunc(accesses, r.accesses, func(x, y wire.Access) bool { return x.Address == y.Address }) {
		return fmt.Errorf("the board answered request %d with other registers", f.Number)
	}
	r.accesses = accesses
	b.forget(r)
	close(r.answered)
	return nil
}
