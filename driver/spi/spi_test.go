package spi

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpiotest"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/internal/driver/wire"
)

// slave is a port, its connection, and the board at the far end.
type slave struct {
	spi.PortCloser
	spi.Conn
	limit int

	mu         sync.Mutex
	heard, say []byte
	failure    error
	closed     int
}

func (s *slave) String() string { return "slave" }
func (s *slave) MaxTxSize() int { return s.limit }
func (s *slave) Close() error   { s.closed++; return nil }

func (s *slave) Connect(_ physic.Frequency, mode spi.Mode, bits int) (spi.Conn, error) {
	if mode != spi.Mode0 || bits != 8 {
		return nil, fmt.Errorf("mode %v, %d bits", mode, bits)
	}
	return s, nil
}

func (s *slave) Tx(w, r []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(w) > spidevLimit || s.limit > 0 && len(w) > s.limit || len(w) != len(r) {
		return fmt.Errorf("a transfer of %d and %d bytes", len(w), len(r))
	}
	clear(r)
	s.heard, s.say = append(s.heard, w...), s.say[copy(r, s.say):]
	return s.failure
}

func (s *slave) with(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}

// irqPin is high while the slave has something to say.
type irqPin struct {
	gpiotest.Pin
	slave *slave
}

func (p *irqPin) Read() (level gpio.Level) {
	p.slave.with(func() { level = len(p.slave.say) > 0 })
	return level
}

func (s *slave) open(t *testing.T, irq gpio.PinIn) io.ReadWriteCloser {
	pipe, err := (&Transport{Port: func() (spi.PortCloser, error) { return s, nil }, IRQPin: irq}).Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := errors.Join(pipe.Close(), pipe.Close()); err != nil || s.closed != 1 {
			t.Errorf("closed the port %d times: %v", s.closed, err)
		}
	})
	return pipe
}

func TestFramesCrossWholeWithinThePortsLimit(t *testing.T) {
	var frames []byte
	for n := range uint32(9) {
		// Their zeros look like an idle line.
		frames = wire.Frame{Kind: wire.KindEcho, Number: n, Payload: make([]byte, wire.MaxPayload)}.Append(frames)
	}
	for _, limit := range []int{0, 7, 100, 4096} {
		for _, interrupt := range []bool{false, true} {
			synctest.Test(t, func(t *testing.T) {
				s := &slave{limit: limit}
				var irq gpio.PinIn
				edges := make(chan gpio.Level, 1)
				if interrupt {
					irq = &irqPin{Pin: gpiotest.Pin{EdgesChan: edges}, slave: s}
				}
				pipe := s.open(t, irq)
				var got bytes.Buffer
				go io.Copy(&got, pipe) //nolint:errcheck // it ends when the pipe is closed
				time.Sleep(10 * time.Millisecond)
				s.with(func() {
					if interrupt && len(s.heard) > 0 {
						t.Errorf("polled %d bytes though the interrupt line was low", len(s.heard))
					}
					s.say = slices.Clone(frames)
				})
				edges <- gpio.High
				time.Sleep(2 * pollInterval)
				synctest.Wait()
				if !bytes.Contains(got.Bytes(), frames) {
					t.Errorf("limit %d, interrupt %t: the board's frames did not arrive", limit, interrupt)
				}
				_, err := pipe.Write(frames)
				s.with(func() {
					if err != nil || !bytes.Contains(s.heard, frames) {
						t.Errorf("limit %d, interrupt %t: the host's frames did not arrive: %v", limit, interrupt, err)
					}
				})
			})
		}
	}
}

func TestAFailedTransferFailsBothDirections(t *testing.T) {
	s := &slave{failure: errors.New("bus error")}
	pipe := s.open(t, nil)
	_, errRead := pipe.Read(make([]byte, 1))
	_, errWrite := pipe.Write([]byte{1})
	if !errors.Is(errRead, s.failure) || !errors.Is(errWrite, s.failure) {
		t.Errorf("read: %v; write: %v", errRead, errWrite)
	}
}

func TestResetPulsesLow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pin := &gpiotest.Pin{L: gpio.High}
		during := gpio.High
		time.AfterFunc(resetPulse/2, func() { during = pin.Read() })
		err := (&Transport{ResetPin: pin}).Reset(t.Context())
		synctest.Wait()
		if err != nil || during != gpio.Low || pin.Read() != gpio.High {
			t.Errorf("%v during and %v after: %v", during, pin.Read(), err)
		}
	})
}

func TestAnUnknownPortIsNoBoard(t *testing.T) {
	if _, err := openPort("SPI99.9"); !errors.Is(err, transport.ErrNoBoard) {
		t.Error(err)
	}
}
