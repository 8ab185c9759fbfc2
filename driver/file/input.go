package file

import (
	"context"
	"io"
	"os"
	"sync"

	"github.com/aerial/aerial/driver"
)

// input reads a file so that a context, or close, ends the wait on a pipe, and no byte is lost.
type input struct {
	file    *os.File
	r       io.Reader // reads file
	regular bool
	done    chan struct{}
	once    sync.Once

	arrived chan error // not nil while a read of a pipe is under way
	buffer  []byte
	unread  []byte
	err     error // follows unread
}

func newInput(f *os.File, r io.Reader) *input {
	return &input{file: f, r: r, regular: remaining(f) >= 0, done: make(chan struct{})}
}

func (in *input) closed() bool {
	select {
	case <-in.done:
		return true
	default:
		return false
	}
}

func (in *input) read(ctx context.Context, p []byte) (n int, err error) {
	switch {
	case ctx.Err() != nil:
		return 0, ctx.Err()
	case in.regular:
		n, err = in.r.Read(p)
	default:
		n, err = in.readPipe(ctx, p)
	}
	if in.closed() {
		return 0, driver.ErrClosed
	}
	return n, err
}

func (in *input) readPipe(ctx context.Context, p []byte) (int, error) {
	if in.arrived == nil && len(in.unread) == 0 {
		if in.err != nil {
			return 0, in.err
		}
		if in.buffer == nil {
			in.buffer = make([]byte, 1<<18)
		}
		in.arrived = make(chan error, 1)
		go func() {
			n, err := in.r.Read(in.buffer)
			in.unread = in.buffer[:n]
			in.arrived <- err
		}()
	}
	if in.arrived != nil {
		select {
		case in.err = <-in.arrived:
			in.arrived = nil
		case <-ctx.Done():
			return 0, ctx.Err()
		case <-in.done:
			return 0, driver.ErrClosed
		}
	}
	n := copy(p, in.unread)
	in.unread = in.unread[n:]
	return n, nil
}

func (in *input) close() (err error) {
	in.once.Do(func() {
		if close(in.done); in.file != os.Stdin {
			err = in.file.Close()
		}
	})
	return err
}
