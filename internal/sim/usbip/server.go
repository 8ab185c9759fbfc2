// Package usbip makes a simulated board look like an FT232H, and offers it to a kernel by the
// USB/IP protocol (Linux, Documentation/usb/usbip_protocol.rst).
package usbip

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aerial/aerial/internal/driver/ftdi"
)

// BusID is the name under which `usbip attach` finds the device.
const BusID = "1-1"

// Port is the protocol's usual TCP port.
const Port = 3240

const (
	version       = 0x0111
	request       = 0x8000 // in an operation's code
	opImport      = 0x03
	opList        = 0x05
	statusBusy    = 2
	statusUnknown = 4
	highSpeed     = 3

	handshakeTimeout = 30 * time.Second
)

type operation struct {
	Version, Code uint16
	Status        uint32
}

type deviceRecord struct {
	Path                                      [256]byte
	BusID                                     [32]byte
	Bus, Address, Speed                       uint32
	Vendor, Product, Release                  uint16
	Class                                     [3]uint8
	Configuration, Configurations, Interfaces uint8
}

// Serve offers the bridge to one client at a time until ctx ends, and closes the listener.
// The protocol has no authentication, so listen on loopback. log may be nil.
func Serve(ctx context.Context, listener net.Listener, bridge FT232H, log *slog.Logger) error {
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	s := server{bridge: bridge, log: log}
	var clients sync.WaitGroup
	defer clients.Wait()
	serving, stop := context.WithCancel(ctx)
	defer stop()
	context.AfterFunc(serving, func() { listener.Close() })
	for {
		conn, err := listener.Accept()
		if err != nil {
			select {
			case <-ctx.Done():
				return nil
			default:
				return err
			}
		}
		clients.Go(func() {
			defer conn.Close()
			defer context.AfterFunc(serving, func() { conn.Close() })()
			if err := s.client(serving, conn); err != nil && serving.Err() == nil {
				log.Info("connection ended", "cause", err)
			}
		})
	}
}

type server struct {
	bridge   FT232H
	log      *slog.Logger
	attached atomic.Bool
}

func (s *server) client(ctx context.Context, conn net.Conn) error {
	if err := conn.SetDeadline(time.Now().Add(handshakeTimeout)); err != nil {
		return err
	}
	var op operation
	if err := binary.Read(conn, binary.BigEndian, &op); err != nil {
		return err
	}
	if op.Version != version {
		return fmt.Errorf("USB/IP version %#04x is not %#04x", op.Version, version)
	}
	record := deviceRecord{
		Bus: 1, Address: 2, Speed: highSpeed, Vendor: ftdi.Vendor, Product: ftdi.FT232H, Release: release,
		Configuration: 1, Configurations: 1, Interfaces: 1,
	}
	copy(record.Path[:], "aerial/simulator")
	copy(record.BusID[:], BusID)
	switch op.Code {
	case request | opList:
		return send(conn, operation{version, opList, 0}, uint32(1), record, [4]uint8{vendorClass, vendorClass, vendorClass})
	case request | opImport:
		var busID [32]byte
		if _, err := io.ReadFull(conn, busID[:]); err != nil {
			return err
		}
		if name, _, _ := bytes.Cut(busID[:], []byte{0}); string(name) != BusID {
			return errors.Join(fmt.Errorf("there is no device %q", name), send(conn, operation{version, opImport, statusUnknown}))
		}
		if s.attached.Swap(true) {
			return errors.Join(errors.New("the device is attached already"), send(conn, operation{version, opImport, statusBusy}))
		}
		defer s.attached.Store(false)
		if err := errors.Join(send(conn, operation{version, opImport, 0}, record), conn.SetDeadline(time.Time{})); err != nil {
			return err
		}
		s.log.Info("attached")
		return s.bridge.transfer(ctx, conn)
	}
	return fmt.Errorf("unknown USB/IP operation %#04x", op.Code)
}

// send writes values in network order, in one piece.
func send(w io.Writer, values ...any) (err error) {
	var message []byte
	for _, v := range values {
		if message, err = binary.Append(message, binary.BigEndian, v); err != nil {
			return err
		}
	}
	_, err = w.Write(message)
	return err
}
