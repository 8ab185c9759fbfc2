package usbip

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync"
	"time"

	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/driver/usb"
	"github.com/aerial/aerial/internal/driver/ftdi"
)

// FT232H is the USB face of a bridge. The driver can use it directly, with Open as its back
// end, or through a kernel, by way of [Serve].
type FT232H struct {
	Serial string
	// FIFO is what lies behind the chip's buffers. It is open while the chip is in synchronous
	// FIFO mode, and its failure unplugs the chip.
	FIFO transport.Transport
}

// Open plugs the bridge in, in its state at power-on.
func (f FT232H) Open(_ context.Context, serial string) (usb.Device, string, error) {
	if serial != "" && serial != f.Serial {
		return nil, "", fmt.Errorf("%w: the simulated bridge's serial number is %q, not %q", transport.ErrNoBoard, f.Serial, serial)
	}
	return &chip{fifo: f.FIFO, latency: defaultLatency, arrived: make(chan burst), closed: make(chan struct{})}, f.Serial, nil
}

const defaultLatency = 16 * time.Millisecond

// idleStatus is the modem and line status of a high-speed chip with nothing to report.
var idleStatus = [ftdi.StatusSize]byte{0x32, 0x60}

var errRequest = errors.New("the FT232H refuses this request")

type chip struct {
	fifo    transport.Transport
	arrived chan burst
	closed  chan struct{}
	closing sync.Once

	mu      sync.Mutex
	latency time.Duration
	mode    *fifoMode // nil in any other mode
	held    []byte    // on its way to the host
}

// fifoMode is one spell of synchronous FIFO mode.
type fifoMode struct {
	pipe  io.ReadWriteCloser
	ended chan struct{}
}

type burst struct {
	data []byte
	err  error
}

func (c *chip) Control(request uint8, value, _ uint16) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch request {
	case ftdi.Reset:
		if value != ftdi.FlushOut {
			c.held = nil
		}
	case ftdi.SetLatency:
		if uint8(value) == 0 {
			return errRequest
		}
		c.latency = time.Duration(uint8(value)) * time.Millisecond
	case ftdi.SetBitMode:
		c.leaveMode()
		if value>>8 == ftdi.ModeSyncFIFO>>8 {
			pipe, err := c.fifo.Open(context.Background())
			if err != nil {
				return err
			}
			c.mode = &fifoMode{pipe, make(chan struct{})}
			go c.fill(c.mode)
		}
	}
	// The requests of a serial port are accepted, and mean nothing to a FIFO.
	return nil
}

func (c *chip) leaveMode() {
	if c.mode != nil {
		close(c.mode.ended)
		c.mode.pipe.Close()
		c.mode = nil
	}
}

// fill passes on what the board sends. It alternates two buffers, because Read has used up one
// burst before it takes the next.
func (c *chip) fill(mode *fifoMode) {
	buffer, spare := make([]byte, usb.MaxTransfer), make([]byte, usb.MaxTransfer)
	for ; ; buffer, spare = spare, buffer {
		n, err := mode.pipe.Read(buffer)
		if mode.over() {
			return
		}
		select {
		case c.arrived <- burst{buffer[:n], err}:
		case <-mode.ended:
			return
		}
		if err != nil {
			return
		}
	}
}

func (m *fifoMode) over() bool {
	select {
	case <-m.ended:
		return true
	default:
		return false
	}
}

// Read sends a part-filled packet at once, as the chip does when the board pulses SIWU#.
func (c *chip) Read(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.held) == 0 {
		timer := time.NewTimer(c.latency)
		defer timer.Stop()
		var b burst
		c.mu.Unlock()
		select {
		case b = <-c.arrived:
		case <-timer.C:
		case <-c.closed:
			b.err = fs.ErrClosed
		}
		c.mu.Lock()
		if c.held = b.data; b.err != nil {
			return 0, b.err
		}
	}
	for n := 0; ; {
		packet := p[n:min(len(p), n+ftdi.PacketSize)]
		status := copy(packet, idleStatus[:])
		data := copy(packet[status:], c.held)
		c.held, n = c.held[data:], n+status+data
		if status+data < ftdi.PacketSize || n == len(p) {
			return n, nil
		}
	}
}

// Write loses the bytes unless the chip stays in synchronous FIFO mode.
func (c *chip) Write(p []byte) (int, error) {
	c.mu.Lock()
	mode := c.mode
	c.mu.Unlock()
	if mode != nil {
		if n, err := mode.pipe.Write(p); err != nil && !mode.over() {
			return n, err
		}
	}
	select {
	case <-c.closed:
		return 0, fs.ErrClosed
	default:
		return len(p), nil
	}
}

func (c *chip) Close() error {
	c.closing.Do(func() { close(c.closed) })
	c.mu.Lock()
	defer c.mu.Unlock()
	c.leaveMode()
	return nil
}
