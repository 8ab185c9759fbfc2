// Package cislot is the slot that holds a Common Interface module: Linux's ca device, or the link
// layer of EN 50221 over any other port.
package cislot

import (
	"context"
	"fmt"
	"io"

	"github.com/aerial/aerial/internal/dvb/en50221"
)

// State is what a slot holds.
type State uint8

// The states.
const (
	Empty State = iota
	Starting
	Ready
)

// Socket is what a [Slot] and a [Port] have in common.
type Socket interface {
	State() (State, error)
	// Reset restarts the module, and forgets what it had said.
	Reset() error
	// Stream takes packets to the module and brings them back, for one writer and one reader. It is
	// nil if the module is wired between a tuner and its demultiplexer.
	Stream() io.ReadWriter
	// Close ends any call on the stream that is waiting. A second Close is harmless.
	io.Closer
}

// Slot carries whole TPDUs. But for Close and the stream, it is used from one goroutine.
type Slot interface {
	Socket
	Send(connection uint8, tpdu []byte) error
	// Receive waits for a TPDU until ctx ends.
	Receive(ctx context.Context) (connection uint8, tpdu []byte, err error)
}

// Port is a module's command interface (EN 50221, annex A), which carries one buffer at a time.
type Port interface {
	Socket
	// Negotiate tells the module the size of the host's buffer, and returns the size that they will use.
	Negotiate(most int) (int, error)
	WriteBuffer(p []byte) error
	// ReadBuffer waits for one until ctx ends.
	ReadBuffer(ctx context.Context) ([]byte, error)
}

// hostBuffer is the size that CI Plus asks of a host.
const hostBuffer = 1024

type link struct {
	Port
	buffer int // 0 until it is agreed
	joiner en50221.Joiner
}

// Link returns the slot that runs the link layer (A.3) over a port.
func Link(p Port) Slot { return &link{Port: p} }

func (l *link) Reset() error {
	l.buffer, l.joiner = 0, en50221.Joiner{}
	return l.Port.Reset()
}

func (l *link) Send(connection uint8, tpdu []byte) error {
	if l.buffer == 0 {
		size, err := l.Negotiate(hostBuffer)
		if err != nil {
			return err
		} else if size < en50221.MinBuffer || size > hostBuffer {
			return fmt.Errorf("the module wants a buffer of %d bytes, not %d to %d", size, en50221.MinBuffer, hostBuffer)
		}
		l.buffer = size
	}
	for fragment := range en50221.Fragments(connection, tpdu, l.buffer) {
		if err := l.WriteBuffer(fragment); err != nil {
			return err
		}
	}
	return nil
}

func (l *link) Receive(ctx context.Context) (uint8, []byte, error) {
	for ctx.Err() == nil {
		fragment, err := l.ReadBuffer(ctx)
		if err != nil {
			return 0, nil, err
		}
		if connection, tpdu, err := l.joiner.Push(fragment); tpdu != nil || err != nil {
			return connection, tpdu, err
		}
	}
	return 0, nil, ctx.Err()
}
