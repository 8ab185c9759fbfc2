// Package terrestrial holds the scenarios of the DVB-T receiver, on the simulated air.
package terrestrial

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/internal/phy/dvbt/demod"
	"github.com/aerial/aerial/internal/phy/outer"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// fill makes a packet of its serial number and bytes that follow from it.
func fill(packet []byte, serial uint64) {
	copy(packet, []byte{ts.SyncByte, 0x01, 0x00, 0x10})
	binary.BigEndian.PutUint64(packet[4:], serial)
	rng := rand.NewPCG(serial, 0)
	for i := 12; i < ts.PacketSize; i += 8 {
		binary.LittleEndian.PutUint64(packet[i:], rng.Uint64())
	}
}

func parse(t scenario.T, mode string) air.DVBT {
	t.Helper()
	w, err := air.ParseWaveform(mode)
	if err != nil {
		t.Fatalf("%s: %v", mode, err)
	}
	return w.(air.DVBT)
}

func noisy(cn float64) air.Channel { return air.Channel{Noisy: true, CN: cn, Seed: 1} }

func framesIn(w air.DVBT, seconds float64) int { return int(math.Ceil(seconds / w.FrameSeconds())) }

// bench sends numbered packets to the receiver.
type bench struct {
	t       scenario.T
	config  phy.Config
	signals []io.Reader
	samples int64
	sent    int
}

func newBench(t scenario.T, format iq.Format) *bench {
	return &bench{t: t, config: phy.Config{Format: format}}
}

// send adds a signal to the input. It is made as it is read, and its packets go on from the last one's.
func (b *bench) send(w air.DVBT, frames int, c air.Channel) *bench {
	b.t.Helper()
	c.Rate = cmp.Or(c.Rate, b.config.Rate)
	signal, err := air.NewSignal(w, func(p []byte) { fill(p, uint64(b.sent)); b.sent++ }, frames, c, b.config.Format)
	if err != nil {
		b.t.Fatalf("%v: %v", w, err)
	}
	b.samples += signal.Samples()
	b.config.Rate, b.config.LowPriority, b.signals = signal.Rate(), w.Stream == dvbt.Low, append(b.signals, signal)
	return b
}

// edit changes the bytes of all that has been sent.
func (b *bench) edit(change func(raw []byte) []byte) *bench {
	b.t.Helper()
	var raw bytes.Buffer
	raw.Grow(int(b.samples)*b.config.Format.Size() + bytes.MinRead)
	if _, err := raw.ReadFrom(io.MultiReader(b.signals...)); err != nil {
		b.t.Fatalf("%v", err)
	}
	b.signals = []io.Reader{bytes.NewReader(change(raw.Bytes()))}
	return b
}

// editSamples is edit, with the samples as numbers.
func (b *bench) editSamples(change func(dsp.Vec)) *bench {
	return b.edit(func(raw []byte) []byte {
		v := dsp.Make(len(raw) / b.config.Format.Size())
		dsp.Decode(b.config.Format, v, raw)
		change(v)
		dsp.Encode(b.config.Format, raw, v)
		return raw
	})
}

// outcome is a reception, checked against what was sent.
type outcome struct {
	phy.Status
	err                  error
	sent                 int
	good, flagged, wrong int
	first, last          int // serial numbers of good packets
	cleanFrom            int // the first of the unbroken run that ends with last
}

// Write takes the receiver's packets.
func (o *outcome) Write(packets []byte) (int, error) {
	var want ts.Packet
	for p := packets; len(p) > 0; p = p[ts.PacketSize:] {
		packet := (*ts.Packet)(p)
		if packet.Damaged() {
			o.flagged++
			continue
		}
		serial := binary.BigEndian.Uint64(p[4:])
		if fill(want[:], serial); want != *packet || int(serial) <= o.last {
			o.wrong++
			continue
		}
		if o.good++; o.good == 1 {
			o.first = int(serial)
		}
		if int(serial) != o.last+1 {
			o.cleanFrom = int(serial)
		}
		o.last = int(serial)
	}
	return len(packets), nil
}

// receive fails the test if a packet that is passed on as good is not, or is out of order.
func (b *bench) receive(standards ...chassis.Standard) outcome {
	b.t.Helper()
	if standards == nil {
		standards = []chassis.Standard{demod.Standard()}
	}
	receiver, err := chassis.New(b.config, standards...)
	if err != nil {
		return outcome{err: err}
	}
	o := outcome{first: -1, last: -1}
	o.err = receiver.Run(b.t.Context(), io.MultiReader(b.signals...), &o)
	o.Status, o.sent = receiver.Status(), b.sent
	if o.wrong > 0 || int(o.Packets) != o.good+o.flagged || int(o.Flagged) != o.flagged {
		b.t.Errorf("%d good, %d flagged and %d wrong packets; the status is %+v", o.good, o.flagged, o.wrong, o.Status)
	}
	return o
}

// reachesTheEnd says that the last good packet is the last to have left the interleaver whole.
func (o *outcome) reachesTheEnd() bool { return o.err == nil && o.last >= o.sent-outer.Delay-2 }

// exact fails the test unless every packet came through, from the first.
func (o *outcome) exact(t scenario.T, what string) {
	t.Helper()
	if !o.reachesTheEnd() || o.cleanFrom != 0 || o.flagged > 0 || o.LockLosses > 0 {
		t.Errorf("%s: %d good packets from %d to %d of %d, %d flagged: %v\n%+v", what, o.good, o.first, o.last, o.sent, o.flagged, o.err, o.Status)
	}
}
