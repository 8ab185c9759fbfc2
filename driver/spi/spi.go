// Package spi reaches a board over SPI, through periph.io, with optional reset and interrupt
// lines on GPIO pins.
package spi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"time"

	"periph.io/x/conn/v3"
	"periph.io/x/conn/v3/driver/driverreg"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
	"periph.io/x/conn/v3/spi/spireg"
	_ "periph.io/x/host/v3/gpioioctl" // registers /dev/gpiochip*
	_ "periph.io/x/host/v3/sysfs"     // registers /dev/spidev*

	"github.com/aerial/aerial/driver/transport"
)

// DefaultSpeed is slow enough for jumper wires.
const DefaultSpeed = 10 * physic.MegaHertz

const (
	// spidevLimit is Linux's default for the bytes in a transfer. It stands in for a limit that
	// a port does not state.
	spidevLimit = 4096
	resetPulse  = 10 * time.Millisecond
)

// Transport implements transport.Transport and transport.Resetter.
type Transport struct {
	// Port opens the SPI port, once for each pipe.
	Port func() (spi.PortCloser, error)
	// Speed is the clock; zero means DefaultSpeed.
	Speed physic.Frequency
	// ResetPin, if there is one, resets the board while it is low.
	ResetPin gpio.PinOut
	// IRQPin is high while the board has bytes to send. Without it the board is polled.
	IRQPin gpio.PinIn
}

// Find returns the transport of a port such as "/dev/spidev0.0" or "SPI0.0", with pins such
// as "GPIO25". An empty port means the first, and an empty pin is not wired.
func Find(port, resetPin, irqPin string) (*Transport, error) {
	if _, err := driverreg.Init(); err != nil {
		return nil, fmt.Errorf("start periph: %w", err)
	}
	reset, errReset := findPin(resetPin)
	irq, errIRQ := findPin(irqPin)
	if err := errors.Join(errReset, errIRQ); err != nil {
		return nil, err
	}
	return &Transport{Port: func() (spi.PortCloser, error) { return openPort(port) }, ResetPin: reset, IRQPin: irq}, nil
}

func findPin(name string) (gpio.PinIO, error) {
	pin := gpioreg.ByName(name)
	if pin == nil && name != "" {
		return nil, fmt.Errorf("there is no GPIO pin %q; gpioinfo lists the names, and /dev/gpiochip* must be writable", name)
	}
	return pin, nil
}

func openPort(name string) (spi.PortCloser, error) {
	port, err := spireg.Open(name)
	if err == nil {
		return port, nil
	}
	// periph keeps only the text of the system's error.
	if strings.Contains(err.Error(), fs.ErrPermission.Error()) {
		return nil, fmt.Errorf("%w: %w; join the group that owns the device, usually spi", transport.ErrPermission, err)
	}
	var names []string
	for _, ref := range spireg.All() {
		names = append(names, ref.Name)
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%w: this machine has no /dev/spidev*; enable SPI in its device tree, or use the simulator", transport.ErrNoBoard)
	}
	return nil, fmt.Errorf("%w: %w; the ports are %s", transport.ErrNoBoard, err, strings.Join(names, ", "))
}

// Rate counts one direction only: the board's answers travel alongside, but the cells cannot
// borrow their room.
func (t *Transport) Rate() int { return int(cmp.Or(t.Speed, DefaultSpeed) / physic.Hertz / 8) }

// Open connects in mode 0. It leaves the board's state as it is.
func (t *Transport) Open(context.Context) (io.ReadWriteCloser, error) {
	if t.ResetPin != nil {
		if err := t.ResetPin.Out(gpio.High); err != nil {
			return nil, fmt.Errorf("reset pin %s: %w", t.ResetPin, err)
		}
	}
	if t.IRQPin != nil {
		if err := t.IRQPin.In(gpio.PullNoChange, gpio.RisingEdge); err != nil {
			return nil, fmt.Errorf("interrupt pin %s: %w", t.IRQPin, err)
		}
	}
	port, err := t.Port()
	if err != nil {
		return nil, err
	}
	bus, err := port.Connect(cmp.Or(t.Speed, DefaultSpeed), spi.Mode0, 8)
	if err != nil {
		port.Close()
		return nil, fmt.Errorf("connect to %s: %w", port, err)
	}
	limit := spidevLimit
	if limits, ok := bus.(conn.Limits); ok {
		limit = cmp.Or(limits.MaxTxSize(), limit)
	}
	return newPipe(port, bus, limit, t.IRQPin), nil
}

// Reset pulses the reset pin, if there is one, and gives the board as long again to start.
func (t *Transport) Reset(context.Context) error {
	if t.ResetPin == nil {
		return nil
	}
	for _, level := range []gpio.Level{gpio.Low, gpio.High} {
		if err := t.ResetPin.Out(level); err != nil {
			return fmt.Errorf("reset pin %s: %w", t.ResetPin, err)
		}
		time.Sleep(resetPulse)
	}
	return nil
}
