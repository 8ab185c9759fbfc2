// Package transport is the seam between the board driver and the wires: USB, SPI, the
// simulator, or a bus of an integrator's own.
package transport

import (
	"context"
	"errors"
	"io"
)

// Transport reaches one board.
type Transport interface {
	// Open returns a byte pipe to the board's link. The driver calls it again after the pipe
	// has failed and been closed, so it should find the same board after replugging.
	//
	// One goroutine reads the pipe while another writes it, and Close must unblock both.
	// Each Write holds whole frames. The pipe may lose or damage bytes.
	Open(ctx context.Context) (io.ReadWriteCloser, error)
	// Rate returns the bytes a second that the link carries, both ways together.
	Rate() int
}

// Why a board cannot be opened. A transport wraps them with the cure.
var (
	ErrNoBoard    = errors.New("no board")
	ErrPermission = errors.New("no permission")
	ErrClaimed    = errors.New("the board is claimed")
)

// Holder is a Transport that holds bytes back while the board has no room, as USB does and SPI
// cannot. The driver then sends ahead of the board's credit, which hides the round trip.
type Holder interface {
	// Holds returns how many bytes to send ahead.
	Holds() int
}

// Resetter is a Transport with a reset line. The driver uses it, while no pipe is open, on a
// board that has stopped answering.
type Resetter interface {
	Reset(ctx context.Context) error
}
