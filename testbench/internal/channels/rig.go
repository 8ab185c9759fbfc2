// Package channels holds the scenarios of DVB-T2 on hard channels: noise, echoes, fading, other
// stations, and a poor tuner.
package channels

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"time"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/t2/demod"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// The operator wants so long without an error. A short run has two frames.
const (
	operatorsDuration = 30 * time.Second
	shortDuration     = 300 * time.Millisecond
)

// trial is a mode on a channel.
type trial struct {
	name, mode string
	channel    air.Channel
	format     iq.Format // cs16 if zero
	// tamper, if not nil, stands between the air and the receiver.
	tamper func(io.Reader) io.Reader
}

// numbered fills a packet with its serial number and bytes that follow from it.
func numbered(packet []byte, serial uint64) {
	copy(packet, []byte{ts.SyncByte, 0x01, 0x00, 0x10})
	binary.BigEndian.PutUint64(packet[4:], serial)
	var rng rand.PCG
	rng.Seed(serial, 0)
	for i := 12; i < ts.PacketSize; i += 8 {
		binary.LittleEndian.PutUint64(packet[i:], rng.Uint64())
	}
}

// outcome judges the packets as they come out.
type outcome struct {
	phy.Status
	mode air.Mode

	sent                 int
	good, flagged, wrong int
	first, next          int // the serial number of the first good packet, and the one after the last
	longestGap           int // between two good packets
}

func (o *outcome) Write(packets []byte) (int, error) {
	var want ts.Packet
	for rest := packets; len(rest) > 0; rest = rest[ts.PacketSize:] {
		p := (*ts.Packet)(rest)
		serial := binary.BigEndian.Uint64(p[4:])
		switch numbered(want[:], serial); {
		case p.Damaged():
			o.flagged++
		case !bytes.Equal(p[:], want[:]) || int(serial) < o.next:
			o.wrong++
		default:
			if o.good == 0 {
				o.first, o.next = int(serial), int(serial)
			}
			o.good, o.longestGap, o.next = o.good+1, max(o.longestGap, int(serial)-o.next), int(serial)+1
		}
	}
	return len(packets), nil
}

// missing counts the packets lost after the first good one.
func (o *outcome) missing() int { return o.sent - o.first - o.good }

// errorFree allows the receiver one frame to lock.
func (o *outcome) errorFree() bool {
	return o.good > 0 && o.first <= int(o.mode.PacketsPerFrame())+1 && o.missing()+o.flagged+o.wrong == 0
}

func (o *outcome) String() string {
	return fmt.Sprintf("%d of %d packets good, %d missing after lock, %d flagged, %d wrong; C/N read %.1f dB, %.1f LDPC iterations",
		o.good, o.sent, o.missing(), o.flagged, o.wrong, o.CN, o.MeanIterations)
}

func parse(t scenario.T, mode string) air.Mode {
	t.Helper()
	m, err := air.ParseMode(mode)
	if err != nil {
		t.Fatalf("%s: %v", mode, err)
	}
	return m
}

// run tells the receiver only the format and the rate of the samples.
func (c trial) run(t scenario.T, length time.Duration) *outcome {
	t.Helper()
	m := parse(t, c.mode)
	frames := int(math.Ceil(length.Seconds() / m.FrameSeconds()))
	if c.format == 0 {
		c.format = iq.CS16
	}
	var serial uint64
	signal, err := air.NewSignal(m, func(p []byte) { numbered(p, serial); serial++ }, frames, c.channel, c.format)
	if err != nil {
		t.Fatalf("%s: %v", c.name, err)
	}
	var samples io.Reader = signal
	if c.tamper != nil {
		samples = c.tamper(samples)
	}
	receiver, err := chassis.New(phy.Config{Format: c.format, Rate: signal.Rate(), Engine: scenario.Engine(t)}, demod.Standard())
	if err != nil {
		t.Fatalf("%s: %v", c.name, err)
	}
	o := &outcome{mode: m, sent: int(float64(frames) * m.PacketsPerFrame())}
	if err := receiver.Run(t.Context(), samples, o); err != nil {
		t.Logf("%s: %v", c.name, err)
	}
	o.Status = receiver.Status()
	return o
}

// survive wants no error in any trial. A short run makes only so many of them.
func survive(t scenario.T, trials []trial, short int) {
	t.Helper()
	length := scenario.Duration(t, operatorsDuration, shortDuration)
	for _, c := range scenario.Cases(t, trials, short) {
		c.survive(t, length)
	}
}

func (c trial) survive(t scenario.T, length time.Duration) *outcome {
	t.Helper()
	o := c.run(t, length)
	report := t.Logf
	if !o.errorFree() {
		report = t.Errorf
	}
	report("%s: %v", c.name, o)
	return o
}

func noisy(cn float64) air.Channel { return air.Channel{Noisy: true, CN: cn, Seed: 1} }

func guardMicros(m air.Mode) float64 {
	return float64(m.Guard.Samples(m.FFT)) / m.SampleRate() * 1e6
}
