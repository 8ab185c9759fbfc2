// Package reception tests the receiver on the simulated air.
package reception

import (
	"bytes"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/t2/demod"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/engine/cpu"
	"github.com/aerial/aerial/phy/iq"
)

// small has frames of 13 ms.
const small = "t2:fft=2k,gi=1/8,pp=2,qam=16,rate=2/3,frame=short,l1=4,symbols=42"

// numbered fills a packet with its serial number and bytes that follow from it.
func numbered(packet []byte, serial uint64) {
	copy(packet, []byte{ts.SyncByte, 0x01, 0x00, 0x10})
	binary.BigEndian.PutUint64(packet[4:], serial)
	rng := rand.NewPCG(serial, 0)
	for i := 12; i < ts.PacketSize; i += 8 {
		binary.LittleEndian.PutUint64(packet[i:], rng.Uint64())
	}
}

// capture is a signal of numbered packets.
type capture struct {
	mode    air.Mode
	frames  int
	config  phy.Config
	samples []byte
}

func transmit(t testing.TB, mode string, frames int, c air.Channel, format iq.Format) *capture {
	t.Helper()
	m, err := air.ParseMode(mode)
	if err != nil {
		t.Fatal(err)
	}
	var serial uint64
	signal, err := air.NewSignal(m, func(p []byte) { numbered(p, serial); serial++ }, frames, c, format)
	if err != nil {
		t.Fatal(err)
	}
	samples := make([]byte, signal.Samples()*int64(format.Size()))
	if _, err := io.ReadFull(signal, samples); err != nil {
		t.Fatal(err)
	}
	return &capture{m, frames, phy.Config{Format: format, Rate: signal.Rate()}, samples}
}

func noisy(cn float64) air.Channel { return air.Channel{Noisy: true, CN: cn, Seed: 1} }

// at returns the offset of the sample that lies so many frames in.
func (c *capture) at(frames float64) int {
	return int(frames*c.mode.FrameSeconds()*c.config.Rate) * c.config.Format.Size()
}

// packets returns the whole packets in so many frames.
func (c *capture) packets(frames int) int { return int(float64(frames) * c.mode.PacketsPerFrame()) }

// edit changes the samples as numbers.
func (c *capture) edit(change func(dsp.Vec)) *capture {
	v := dsp.Make(len(c.samples) / c.config.Format.Size())
	dsp.Decode(c.config.Format, v, c.samples)
	change(v)
	dsp.Encode(c.config.Format, c.samples, v)
	return c
}

// outcome is a reception, checked against what was sent.
type outcome struct {
	phy.Status
	err           error
	stream        []byte
	good, flagged int
	first, last   int // serial numbers of good packets
}

func (c *capture) receive(t testing.TB) outcome {
	t.Helper()
	return c.receiveFrom(t, bytes.NewReader(c.samples))
}

// receiveFrom fails the test if a packet that is passed on as good is not, or is out of order.
func (c *capture) receiveFrom(t testing.TB, samples io.Reader) outcome {
	t.Helper()
	config := c.config
	if config.Engine == nil {
		config.Engine = cpu.New(cpu.Options{})
	}
	defer config.Engine.Close()
	receiver, err := chassis.New(config, demod.Standard())
	if err != nil {
		return outcome{Status: phy.Status{Reached: phy.Nothing}, err: err}
	}
	var out bytes.Buffer
	o := outcome{err: receiver.Run(t.Context(), samples, &out), first: -1, last: -1}
	o.Status, o.stream = receiver.Status(), out.Bytes()

	var want ts.Packet
	for p := out.Next(ts.PacketSize); len(p) > 0; p = out.Next(ts.PacketSize) {
		if (*ts.Packet)(p).Damaged() {
			o.flagged++
			continue
		}
		serial := binary.BigEndian.Uint64(p[4:])
		if numbered(want[:], serial); !bytes.Equal(p, want[:]) || int(serial) <= o.last {
			t.Fatalf("after packet %d came % x", o.last, p)
		}
		if o.good, o.last = o.good+1, int(serial); o.first < 0 {
			o.first = o.last
		}
	}
	if int(o.Packets) != o.good+o.flagged || int(o.Flagged) != o.flagged {
		t.Errorf("%d good and %d flagged packets, but the status is %+v", o.good, o.flagged, o.Status)
	}
	return o
}

// exact fails the test unless every packet from a frame on came through.
func (c *capture) exact(t testing.TB, o outcome, fromFrame int) {
	t.Helper()
	if o.err != nil || o.first > c.packets(fromFrame)+1 || o.last != c.packets(c.frames)-1 || o.good != o.last-o.first+1 || o.flagged > 0 {
		t.Errorf("%v: %d good packets from %d to %d of %d, %v\n%+v", c.mode, o.good, o.first, o.last, c.packets(c.frames), o.err, o.Status)
	}
}
