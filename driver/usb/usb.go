// Package usb reaches a board through an FTDI FT232H, or channel A of an FT2232H, in
// synchronous 245 FIFO mode.
package usb

import (
	"context"
	"fmt"
	"io"

	"github.com/aerial/aerial/internal/driver/ftdi"
)

// Device is an open bridge with its first interface claimed. It is all that a USB back end
// has to provide.
type Device interface {
	// Control sends a vendor request that has no data stage.
	Control(request uint8, value, index uint16) error
	// Read returns one transfer from the bulk IN endpoint as it came, status bytes and all.
	// p has room for [MaxTransfer] bytes. Write sends to the bulk OUT endpoint, and may
	// return before the bytes have left. Close unblocks both.
	io.ReadWriteCloser
}

// MaxTransfer is the most bytes in one bulk transfer.
const MaxTransfer = 64 << 10

// rate is what FT232H boards are reported to sustain. The two directions share the bus.
const rate = 35_000_000

// latency is how many milliseconds the chip holds a part-filled packet. 1 is reported to
// lose bytes.
const latency = 2

// Transport is a transport.Transport over USB. Its zero value finds the only FT232H.
type Transport struct {
	// Serial picks a bridge by its serial number. The first Open sets it, so that later
	// ones find the same board.
	Serial string
	// Backend opens the bridge and returns its serial number. Nil means Linux's usbfs.
	Backend func(ctx context.Context, serial string) (Device, string, error)
}

// Rate implements transport.Transport.
func (*Transport) Rate() int { return rate }

// Holds implements transport.Holder: enough for two runs of the latency timer.
func (*Transport) Holds() int { return 2 * latency * rate / 1000 }

// Open finds the bridge, empties it and puts it in synchronous FIFO mode.
func (t *Transport) Open(ctx context.Context) (io.ReadWriteCloser, error) {
	open := t.Backend
	if open == nil {
		open = openUSBFS
	}
	device, serial, err := open(ctx, t.Serial)
	if err != nil {
		return nil, err
	}
	t.Serial = serial
	for _, step := range []struct {
		what         string
		request      uint8
		value, index uint16
	}{
		{"reset its mode", ftdi.SetBitMode, ftdi.ModeReset, ftdi.ChannelA},
		{"flush what it was sent", ftdi.Reset, ftdi.FlushOut, ftdi.ChannelA},
		{"flush what it holds", ftdi.Reset, ftdi.FlushIn, ftdi.ChannelA},
		{"set its latency timer", ftdi.SetLatency, latency, ftdi.ChannelA},
		{"turn on flow control", ftdi.SetFlowControl, 0, ftdi.FlowRTSCTS | ftdi.ChannelA},
		{"enter synchronous FIFO mode", ftdi.SetBitMode, ftdi.ModeSyncFIFO, ftdi.ChannelA},
	} {
		if err := device.Control(step.request, step.value, step.index); err != nil {
			device.Close()
			return nil, fmt.Errorf("USB bridge %q did not %s: %w", serial, step.what, err)
		}
	}
	return &pipe{Device: device, transfer: make([]byte, MaxTransfer)}, nil
}

// pipe strips the status bytes from what a Device reads.
type pipe struct {
	Device
	transfer []byte
	rest     []byte // of transfer, not yet returned
	payload  int    // bytes of rest before the next packet's status
}

func (c *pipe) Read(p []byte) (int, error) {
	n := 0
	for n < len(p) {
		switch {
		case len(c.rest) == 0 && n > 0:
			return n, nil
		case len(c.rest) == 0:
			got, err := c.Device.Read(c.transfer)
			if err != nil {
				return 0, err
			}
			c.rest, c.payload = c.transfer[:got], 0
		case c.payload == 0:
			c.rest = c.rest[min(ftdi.StatusSize, len(c.rest)):]
			c.payload = min(ftdi.PacketSize-ftdi.StatusSize, len(c.rest))
		default:
			moved := copy(p[n:], c.rest[:c.payload])
			c.rest, c.payload, n = c.rest[moved:], c.payload-moved, n+moved
		}
	}
	return n, nil
}
