// Package signal holds the scenarios of the signal figures, and tests what the demodulators share:
// finding the standard, cleaning the samples, and keeping pace with a live source.
package signal

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"math/rand/v2"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/radio"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/engine/cpu"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// T is that of every scenario.
type T = scenario.T

const (
	// narrow costs a fifth of an 8 MHz signal. Its references are 11.4 dB and -88 dBm.
	narrow              = "t2:bw=1.7,fft=2k,gi=1/8,pp=2,qam=16,rate=2/3,frame=short,l1=2,symbols=60"
	narrowCN, narrowDBm = 11.4, -88.0
	// samplesDB is the power that the simulated air gives its samples, against full scale.
	samplesDB = -14
)

// numbered fills a packet with its serial number and bytes that follow from it.
func numbered(packet []byte, serial uint64) {
	copy(packet, []byte{ts.SyncByte, 0x01, 0x00, 0x10})
	binary.BigEndian.PutUint64(packet[4:], serial)
	rng := rand.NewPCG(serial, 0)
	for i := 12; i < ts.PacketSize; i += 8 {
		binary.LittleEndian.PutUint64(packet[i:], rng.Uint64())
	}
}

func counting() func([]byte) {
	var serial uint64
	return func(p []byte) {
		numbered(p, serial)
		serial++
	}
}

func noisy(cn float64) air.Channel { return air.Channel{Noisy: true, CN: cn, Seed: 1} }

func transmit(t T, mode string, seconds float64, c air.Channel, format iq.Format, next func([]byte)) *air.Signal {
	t.Helper()
	w, err := air.ParseWaveform(mode)
	if err != nil {
		t.Fatalf("%v", err)
	}
	s, err := air.NewSignal(w, next, int(math.Ceil(seconds/w.FrameSeconds())), c, format)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return s
}

// tally judges a stream of numbered packets.
type tally struct {
	good, nulls, flagged, wrong, missing int
	next                                 uint64
}

func (c *tally) Write(packets []byte) (int, error) {
	var want ts.Packet
	for p := packets; len(p) > 0; p = p[ts.PacketSize:] {
		packet, serial := (*ts.Packet)(p), binary.BigEndian.Uint64(p[4:])
		switch numbered(want[:], serial); {
		case packet.Damaged():
			c.flagged++
		case packet.PID() == ts.NullPID:
			c.nulls++
		case !bytes.Equal(packet[:], want[:]) || serial < c.next:
			c.wrong++
		default:
			if c.good > 0 {
				c.missing += int(serial - c.next)
			}
			c.good, c.next = c.good+1, serial+1
		}
	}
	return len(packets), nil
}

func (c *tally) exact() bool { return c.good > 0 && c.flagged+c.wrong+c.missing == 0 }

// bench is a frontend on a simulated tuner. That knows its gain, and leaves the level to the receiver.
type bench struct {
	*radio.Frontend
	signal *air.Signal // in cs16
	tuning driver.Tuning
	// fullScale is the input level, in dBm, that fills the samples' range.
	fullScale float64
	// tick, if not nil, is called on the receiver's goroutine after each quarter second of signal.
	tick func(seconds float64)
	// tuner, if not nil, stands in for the usual one.
	tuner driver.Tuner
	// wrap, if not nil, stands between the receiver and its engine.
	wrap func(engine.Engine) engine.Engine

	read, ticks int64
}

func newBench(t T, mode string, seconds float64, c air.Channel) *bench {
	t.Helper()
	b := &bench{signal: transmit(t, mode, seconds, c, iq.CS16, counting()), tuning: driver.Tuning{Frequency: 474 * driver.MHz}}
	if w, _ := air.ParseWaveform(mode); w.SampleRate() < 2e6 {
		b.tuning.Standard, b.tuning.Bandwidth = driver.DVBT2, 1700*driver.KHz
	}
	return b
}

// run receives all the signal.
func (b *bench) run(t T) (c tally, _ driver.Status) {
	t.Helper()
	b.Frontend = radio.New(cmp.Or[driver.Tuner](b.tuner, tuner{b}), func(context.Context) (engine.Engine, error) {
		switch {
		case b.tuning.Standard == driver.DVBT || b.tuning.Standard == driver.DVBC: // the cores are DVB-T2's
			return cpu.New(cpu.Options{}), nil
		case b.wrap != nil:
			return b.wrap(scenario.Engine(t)), nil
		}
		return scenario.Engine(t), nil
	})
	t.Cleanup(func() { _ = b.Close() })
	err := b.Tune(t.Context(), b.tuning)
	for p, n := make([]byte, 1000*ts.PacketSize), 0; err == nil; _, _ = c.Write(p[:n]) {
		n, err = b.Read(t.Context(), p)
	}
	if !errors.Is(err, io.EOF) && c.good > 0 {
		t.Fatalf("%v", err)
	}
	return c, b.status(t)
}

func (b *bench) status(t T) driver.Status {
	s, err := b.Status(t.Context())
	if err != nil {
		t.Errorf("%v", err)
	}
	return s
}

type tuner struct{ b *bench }

func (t tuner) Tune(context.Context, driver.Frequency, driver.Frequency) (driver.Sampling, error) {
	return driver.Sampling{Format: iq.CS16, Rate: t.b.signal.Rate()}, nil
}

func (t tuner) Read(_ context.Context, p []byte) (int, error) {
	b := t.b
	if quarters := int64(4 * float64(b.read/int64(iq.CS16.Size())) / b.signal.Rate()); quarters > b.ticks && b.tick != nil {
		b.ticks = quarters
		b.tick(float64(quarters) / 4)
	}
	n, err := b.signal.Read(p)
	b.read += int64(n)
	return n, err
}

func (t tuner) FullScale() (float64, bool) { return t.b.fullScale, true }
func (tuner) Close() error                 { return nil }

// setLevel sets the tuner's gain so that the signal in its samples stands for a level.
func (b *bench) setLevel(dBm, cn float64) {
	const sampledPerOccupied = 1.2
	b.fullScale = dBm + 10*math.Log10(1+sampledPerOccupied*math.Pow(10, -cn/10)) - samplesDB
}

func near(t T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.4g, not %.4g", what, got, want)
	}
}
