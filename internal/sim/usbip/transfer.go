package usbip

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/aerial/aerial/driver/usb"
	"github.com/aerial/aerial/internal/driver/ftdi"
)

const (
	commandSubmit = 1
	commandUnlink = 2
	returnSubmit  = 3
	returnUnlink  = 4

	directionIn = 1

	// The protocol carries Linux's error numbers, on any system.
	statusStall    = -32  // EPIPE
	statusUnlinked = -104 // ECONNRESET

	// A client may have maxQueued transfers waiting on an endpoint, of up to maxTransfer bytes.
	maxQueued   = 256
	maxTransfer = 1 << 20
)

// header begins every message after the handshake.
type header struct {
	Command, Sequence, Device, Direction, Endpoint uint32
	// Argument is a submission's flags, the sequence number to unlink, or an answer's status.
	Argument int32
	Length   uint32
	_        [3]uint32
	Setup    [8]byte
}

type submission struct {
	sequence uint32
	length   int
	data     []byte
}

// endpoint is a queue of transfers. The first stays in it while the device works on it.
type endpoint struct {
	queue []*submission
	wake  chan struct{}
}

// attachment carries one client's transfers.
type attachment struct {
	bridge FT232H
	device usb.Device

	mu      sync.Mutex // also keeps answers whole
	conn    io.Writer
	in, out endpoint
}

// transfer serves URBs until the client leaves or the device is unplugged.
func (f FT232H) transfer(ctx context.Context, conn io.ReadWriteCloser) error {
	device, _, err := f.Open(ctx, "")
	if err != nil {
		return err
	}
	a := &attachment{bridge: f, device: device, conn: conn}
	a.in.wake, a.out.wake = make(chan struct{}, 1), make(chan struct{}, 1)
	ctx, end := context.WithCancelCause(ctx)
	var workers sync.WaitGroup
	workers.Go(func() { end(a.commands(bufio.NewReaderSize(conn, usb.MaxTransfer))) })
	workers.Go(func() {
		var buffer []byte
		end(a.work(ctx, &a.in, func(s *submission) (int, []byte, error) {
			buffer = slices.Grow(buffer[:0], s.length)
			n, err := device.Read(buffer[:s.length])
			return n, buffer[:n], err
		}))
	})
	workers.Go(func() {
		end(a.work(ctx, &a.out, func(s *submission) (int, []byte, error) {
			n, err := device.Write(s.data)
			return n, nil, err
		}))
	})
	<-ctx.Done()
	conn.Close()
	device.Close()
	workers.Wait()
	if errors.Is(context.Cause(ctx), io.EOF) {
		return errors.New("detached")
	}
	return context.Cause(ctx)
}

func (a *attachment) commands(r io.Reader) error {
	for {
		var h header
		err := binary.Read(r, binary.BigEndian, &h)
		switch {
		case err != nil:
		case h.Command == commandSubmit:
			err = a.submit(h, r)
		case h.Command == commandUnlink:
			err = a.unlink(h)
		default:
			err = fmt.Errorf("unknown USB/IP command %d", h.Command)
		}
		if err != nil {
			return err
		}
	}
}

func (a *attachment) submit(h header, r io.Reader) error {
	if h.Length > maxTransfer {
		return fmt.Errorf("a transfer of %d bytes is over the limit of %d", h.Length, maxTransfer)
	}
	s := &submission{sequence: h.Sequence, length: int(h.Length)}
	address := h.Endpoint
	if h.Direction == directionIn {
		address |= 0x80
	} else {
		s.data = make([]byte, s.length)
		if _, err := io.ReadFull(r, s.data); err != nil {
			return err
		}
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	switch address {
	case ftdi.EndpointIn:
		return a.in.add(s)
	case ftdi.EndpointOut:
		return a.out.add(s)
	case 0, 0x80:
		if data, ok := a.control(h.Setup); ok && s.data == nil {
			data = data[:min(len(data), s.length)]
			return a.answer(returnSubmit, s.sequence, 0, len(data), data)
		} else if ok {
			return a.answer(returnSubmit, s.sequence, 0, s.length, nil)
		}
	}
	return a.answer(returnSubmit, s.sequence, statusStall, 0, nil)
}

func (e *endpoint) add(s *submission) error {
	if len(e.queue) == maxQueued {
		return fmt.Errorf("more than %d transfers wait on one endpoint", maxQueued)
	}
	e.queue = append(e.queue, s)
	select {
	case e.wake <- struct{}{}:
	default:
	}
	return nil
}

// remove reports whether the transfer was still there.
func (e *endpoint) remove(sequence uint32) bool {
	before := len(e.queue)
	e.queue = slices.DeleteFunc(e.queue, func(s *submission) bool { return s.sequence == sequence })
	return len(e.queue) < before
}

// control answers a request on endpoint 0 (USB 2.0 clause 9.4).
func (a *attachment) control(setup [8]byte) (data []byte, ok bool) {
	const standardIn, getStatus, getDescriptor, getConfiguration, vendorIn = 0x80, 0, 6, 8, 0xc0
	kind, code := setup[0], setup[1]
	switch {
	case kind == ftdi.VendorOut:
		return nil, a.device.Control(code, binary.LittleEndian.Uint16(setup[2:]), binary.LittleEndian.Uint16(setup[4:])) == nil
	case kind == vendorIn:
		return nil, false // the EEPROM and the pins are not modelled
	case kind == standardIn && code == getDescriptor:
		data = a.bridge.descriptor(setup[3], setup[2])
		return data, data != nil
	case kind == standardIn && code == getConfiguration:
		return []byte{1}, true
	case kind&standardIn != 0:
		return []byte{0, 0}, code == getStatus
	}
	return nil, true
}

// unlink cancels a transfer. As on a bus, one that was under way loses its data.
func (a *attachment) unlink(h header) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	var status int32
	if a.in.remove(uint32(h.Argument)) || a.out.remove(uint32(h.Argument)) {
		status = statusUnlinked
	}
	return a.answer(returnUnlink, h.Sequence, status, 0, nil)
}

// work carries out an endpoint's transfers in order.
func (a *attachment) work(ctx context.Context, e *endpoint, do func(*submission) (n int, data []byte, err error)) error {
	for {
		var s *submission
		a.mu.Lock()
		if len(e.queue) > 0 {
			s = e.queue[0]
		}
		a.mu.Unlock()
		if s == nil {
			select {
			case <-e.wake:
				continue
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		n, data, err := do(s)
		a.mu.Lock()
		if err == nil && e.remove(s.sequence) {
			err = a.answer(returnSubmit, s.sequence, 0, n, data)
		}
		a.mu.Unlock()
		if err != nil {
			return err
		}
	}
}

func (a *attachment) answer(command, sequence uint32, status int32, length int, data []byte) error {
	return send(a.conn, header{Command: command, Sequence: sequence, Argument: status, Length: uint32(length)}, data)
}
