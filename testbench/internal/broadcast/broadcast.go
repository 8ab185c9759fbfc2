// Package broadcast puts numbered packets on the simulated air, and judges what comes back.
package broadcast

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/radio"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/iq"
)

// Short is a mode whose frames cost the simulator little.
const Short = "t2:fft=2k,gi=1/8,pp=2,qam=64,rate=2/3,frame=short,symbols=12"

// Signal is a recording, in cs16, and a [driver.Tuner] that plays it.
type Signal struct {
	Samples []byte
	// Sent is the packets, the last of which may not have fitted.
	Sent    []byte
	Seconds float64

	rate      float64
	bandwidth driver.Frequency
	playing   *bytes.Reader
}

// New transmits so many frames of a mode, at a C/N in dB.
func New(t testing.TB, mode string, frames int, cn float64) *Signal {
	t.Helper()
	m, err := air.ParseMode(mode)
	if err != nil {
		t.Fatal(err)
	}
	s, random := &Signal{}, rand.NewChaCha8([32]byte{})
	transmitter, err := air.NewSignal(m, func(p []byte) {
		_, _ = random.Read(p) // it cannot fail
		n := uint32(len(s.Sent) / ts.PacketSize)
		binary.BigEndian.PutUint32(p, ts.SyncByte<<24|(0x100+n%2)<<8|0x10|n/2%16)
		s.Sent = append(s.Sent, p...)
	}, frames, air.Channel{Noisy: true, CN: cn, Seed: 1}, iq.CS16)
	if err == nil {
		s.Samples, err = io.ReadAll(transmitter)
	}
	if err != nil {
		t.Fatal(err)
	}
	s.bandwidth = driver.Frequency(float64(m.Bandwidth) * float64(driver.MHz))
	s.rate, s.Seconds = transmitter.Rate(), float64(frames)*m.FrameSeconds()
	return s
}

// Tune starts the recording again.
func (s *Signal) Tune(context.Context, driver.Frequency, driver.Frequency) (driver.Sampling, error) {
	s.playing = bytes.NewReader(s.Samples)
	return driver.Sampling{Format: iq.CS16, Rate: s.rate}, nil
}

func (s *Signal) Read(_ context.Context, p []byte) (int, error) { return s.playing.Read(p) }

// Close does nothing.
func (s *Signal) Close() error { return nil }

// Receive plays the signal through a frontend on an engine, which it then closes.
func (s *Signal) Receive(t testing.TB, e engine.Engine, filter *driver.PIDSet) ([]byte, driver.Status) {
	t.Helper()
	frontend := radio.New(s, func(context.Context) (engine.Engine, error) { return e, nil })
	defer frontend.Close()
	err := errors.Join(frontend.SetFilter(t.Context(), filter), frontend.Tune(t.Context(), driver.Tuning{Frequency: 474 * driver.MHz, Bandwidth: s.bandwidth}))
	var packets []byte
	for p, n := make([]byte, 64<<10), 0; err == nil; packets = append(packets, p[:n]...) {
		n, err = frontend.Read(t.Context(), p)
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	status, err := frontend.Status(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return packets, status
}

// Check requires every packet that was sent whole and passes the filter, and no other.
func (s *Signal) Check(t testing.TB, got []byte, filter *driver.PIDSet) {
	t.Helper()
	if want := filter.Filter(slices.Clone(s.Sent)); !bytes.HasPrefix(want, got) || len(got) < len(want)-ts.PacketSize {
		t.Errorf("the %d packets received are not the %d that were sent", len(got)/ts.PacketSize, len(want)/ts.PacketSize)
	}
}
