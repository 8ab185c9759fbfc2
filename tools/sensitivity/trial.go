package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/engine/cpu"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/phy/rx"
)

const (
	// Packets are judged from lead seconds on, which leaves a receiver a frame to lock. The signal
	// goes on for tail seconds after them, so that interleavers empty.
	lead, tail = 0.3, 0.1
	// carrier, in Hz, is tuned from the same crystal as the sample clock.
	carrier = 666e6
)

// recording is a clean signal from the oracle.
type recording struct {
	waveform air.Waveform
	path     string // of its samples, in cs16
	sent     []byte
}

// record has the oracle make a signal that lets so many seconds be judged, unless dir has one.
func record(ctx context.Context, dir, mode string, seconds float64) (*recording, error) {
	w, err := air.ParseWaveform(mode)
	if err != nil {
		return nil, err
	}
	r, sent := &recording{waveform: w, path: filepath.Join(dir, mode+".cs16")}, filepath.Join(dir, mode+".ts")
	frames := r.frames(max(seconds, 1))
	if info, err := os.Stat(r.path); err != nil || float64(info.Size()/4+1) < float64(frames)*w.FrameSeconds()*w.SampleRate() {
		reference := os.Getenv("AERIAL_REFERENCE")
		if reference == "" {
			return nil, errors.New("set AERIAL_REFERENCE to the folder that has the oracle")
		}
		transmit := exec.CommandContext(ctx, "/usr/bin/python3", filepath.Join(reference, "oracle", "transmit"),
			"--mode", mode, "--frames", fmt.Sprint(frames), "--out", r.path, "--ts-out", sent)
		if out, err := transmit.CombinedOutput(); err != nil {
			return nil, fmt.Errorf("the oracle: %w: %s", err, out)
		}
	}
	r.sent, err = os.ReadFile(sent)
	return r, err
}

func (r *recording) frames(seconds float64) int {
	return int(math.Ceil((lead + seconds + tail) / r.waveform.FrameSeconds()))
}

// outcome counts the packets that were to be received, and those that were not. Wrong ones were
// passed on as good, as Reed-Solomon does with a few in a million of those that it cannot mend.
type outcome struct{ judged, lost, wrong int }

// receive puts the recording through a channel, and tells the receiver only the format and the rate.
func (r *recording) receive(ctx context.Context, c cell, cn int, seconds float64, whole bool) (outcome, error) {
	channel := air.Channel{Crystal: air.Crystal{PPM: c.ppm, Carrier: carrier}, Noisy: true, CN: dB(cn), Seed: uint64(cn)}
	if c.echoMicros > 0 {
		channel.Echoes = []air.Echo{{DelayMicros: c.echoMicros}}
	}
	clean, err := os.Open(r.path)
	if err != nil {
		return outcome{}, err
	}
	defer clean.Close()
	samples, err := air.Replay(r.waveform, clean, iq.CS16, r.frames(seconds), channel, iq.CS16)
	if err != nil {
		return outcome{}, err
	}
	e := cpu.New(cpu.Options{})
	defer e.Close()
	receiver, err := rx.New(phy.Config{Format: iq.CS16, Rate: samples.Rate(), Engine: e, Patience: patience})
	if err != nil {
		return outcome{}, err
	}
	perSecond := r.waveform.BitRate() / (8 * ts.PacketSize)
	j := &judge{sent: r.sent, next: int(lead * perSecond), end: int((lead + seconds) * perSecond), strict: !whole}
	judged := j.end - j.next
	if err := receiver.Run(ctx, samples, j); err != nil && !errors.Is(err, errLoss) && !errors.As(err, new(*phy.Failure)) {
		return outcome{}, err
	}
	return outcome{judged, max(judged-j.good, j.wrong), j.wrong}, nil
}

const patience = time.Second

var errLoss = errors.New("a packet was lost")

// judge counts the packets from next up to end that come in order and as they were sent. The
// oracle's have their serial numbers in bytes 4 to 11.
type judge struct {
	sent            []byte
	next, end, good int
	wrong           int
	strict          bool // a loss ends the reception
}

func (j *judge) Write(packets []byte) (int, error) {
	for p := range slices.Chunk(packets, ts.PacketSize) {
		serial := binary.BigEndian.Uint64(p[4:])
		switch {
		case (*ts.Packet)(p).Damaged():
			if j.strict && j.good > 0 && j.next < j.end {
				return 0, errLoss
			}
		case serial >= uint64(len(j.sent)/ts.PacketSize) || !bytes.HasPrefix(j.sent[serial*ts.PacketSize:], p):
			j.wrong++
		case int(serial) < j.next || j.next >= j.end:
		case int(serial) > j.next && j.strict:
			return 0, errLoss
		case int(serial) < j.end:
			j.next, j.good = int(serial)+1, j.good+1
		}
	}
	return len(packets), nil
}
