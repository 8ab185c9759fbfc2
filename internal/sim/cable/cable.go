// Package cable joins the real driver to a simulated board, through the same transports as a
// real one: package usb with its FTDI set-up, and package spi with its interrupt and reset.
package cable

import (
	"fmt"
	"time"

	"periph.io/x/conn/v3"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	periph "periph.io/x/conn/v3/spi"

	"github.com/aerial/aerial/driver/spi"
	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/driver/usb"
	"github.com/aerial/aerial/internal/sim/usbip"
	"github.com/aerial/aerial/sim/board"
)

// Serial is the serial number of the simulated bridge.
const Serial = "AERIALSIM"

// Timeout is a time-out for the driver that suits the simulator on a busy machine.
const Timeout = 10 * time.Second

// Plug builds a board and returns it with its transport. The caller closes the board.
func Plug(config board.Config) (*board.Board, transport.Transport, error) {
	b, err := board.New(config)
	if err != nil {
		return nil, nil, err
	}
	switch config.Port {
	case board.USB:
		return b, &usb.Transport{Backend: usbip.FT232H{Serial: Serial, FIFO: b}.Open}, nil
	case board.SPI:
		return b, &spi.Transport{
			Port:     func() (periph.PortCloser, error) { return port{board: b}, nil },
			Speed:    physic.Frequency(8*b.Rate()) * physic.Hertz,
			IRQPin:   pin{gpio.INVALID, b},
			ResetPin: pin{gpio.INVALID, b},
		}, nil
	}
	return b, b, nil
}

// port is an SPI port and its one connection.
type port struct{ board *board.Board }

func (port) String() string                    { return "simulated SPI" }
func (port) Close() error                      { return nil }
func (port) LimitSpeed(physic.Frequency) error { return nil }
func (port) Duplex() conn.Duplex               { return conn.Full }
func (p port) Tx(w, r []byte) error            { return p.board.Tx(w, r) }

func (p port) Connect(_ physic.Frequency, mode periph.Mode, bits int) (periph.Conn, error) {
	if mode != periph.Mode0 || bits != 8 {
		return nil, fmt.Errorf("the board takes bytes in mode 0, not %d bits in %v", bits, mode)
	}
	return p, nil
}

func (p port) TxPackets(packets []periph.Packet) error {
	for _, packet := range packets {
		if err := p.Tx(packet.W, packet.R); err != nil {
			return err
		}
	}
	return nil
}

// pin reads the board's interrupt line, and drives its reset.
type pin struct {
	gpio.PinIO
	board *board.Board
}

func (pin) In(gpio.Pull, gpio.Edge) error { return nil }
func (p pin) Read() gpio.Level            { return gpio.Level(p.board.IRQ()) }

// WaitForEdge runs the board's clock, and sleeps only if that has nothing to do.
func (p pin) WaitForEdge(timeout time.Duration) bool {
	before := p.board.Cycles()
	high := p.board.IRQ()
	if p.board.Cycles() == before {
		time.Sleep(min(timeout, time.Millisecond))
	}
	return high
}

func (p pin) Out(level gpio.Level) error {
	if level == gpio.Low {
		p.board.Reset()
	}
	return nil
}
