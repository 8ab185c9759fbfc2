// Package cable holds the scenarios for DVB-C. Each sends numbered packets through the simulated
// transmitter and channel to the real receiver, and is named after the requirements or field faults
// that it shows.
package cable

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/phy/dvbc"
	"github.com/aerial/aerial/internal/phy/outer"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/engine/cpu"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/phy/rx"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// T runs a scenario.
type T = scenario.T

const youSeeSymbolRate = 6.875e6

// trial is a transmission. What is left at zero is YouSee's 256-QAM, in cs16, to a receiver that is
// told only the format and the sample rate.
type trial struct {
	qam        int
	symbolRate float64
	length     time.Duration
	channel    air.Channel
	format     iq.Format
	stuffing   int                       // null packets after each numbered one
	spoil      func(io.Reader) io.Reader // the raw samples
	standard   string
	told       dvbc.Mode
	toldRate   float64 // the sample rate, if spoil changes it
}

func noise(cn float64) air.Channel { return air.Channel{Noisy: true, CN: cn, Seed: 1} }

func (tr trial) mode() air.Cable {
	return air.Cable{Mode: dvbc.Mode{QAM: cmp.Or(tr.qam, 256), SymbolRate: cmp.Or(tr.symbolRate, youSeeSymbolRate)}}
}

// numbered fills a packet that its number alone decides.
func numbered(p []byte, n uint32) {
	random := rand.NewPCG(uint64(n), 0)
	for i := 4; i < ts.PacketSize; i += 8 {
		binary.BigEndian.PutUint64(p[i:], random.Uint64())
	}
	copy(p, []byte{ts.SyncByte, 1, 0, 0x10 | byte(n&0xf)})
	binary.BigEndian.PutUint32(p[4:], n)
}

// transmit returns the raw samples and their rate, and counts the numbered packets as they are sent.
func (tr trial) transmit(t T, sent *uint32) (io.Reader, float64) {
	t.Helper()
	mode, null, slot := tr.mode(), ts.Null(), 0
	next := func(p []byte) {
		if copy(p, null[:]); slot%(tr.stuffing+1) == 0 {
			numbered(p, *sent)
			*sent++
		}
		slot++
	}
	signal, err := air.NewSignal(mode, next, int(tr.length.Seconds()/mode.FrameSeconds())+1, tr.channel, cmp.Or(tr.format, iq.CS16))
	if err != nil {
		t.Fatalf("%v", err)
	}
	if tr.spoil != nil {
		return tr.spoil(signal), signal.Rate()
	}
	return signal, signal.Rate()
}

// outcome is what came of a trial. It counts numbered packets only.
type outcome struct {
	phy.Status
	err         error
	sent, next  uint32
	first       uint32 // the number of the first good packet
	good, wrong int
	flagged     int
	gaps        []uint32 // the length of each run of packets that did not come out good
}

func (o *outcome) Write(packets []byte) (int, error) {
	var want ts.Packet
	null := ts.Null()
	for p := range slices.Chunk(packets, ts.PacketSize) {
		n := binary.BigEndian.Uint32(p[4:])
		switch numbered(want[:], n); {
		case (*ts.Packet)(p).Damaged():
			o.flagged++
		case bytes.Equal(p, null[:]):
		case !bytes.Equal(p, want[:]) || n < o.next:
			o.wrong++
		default:
			if o.good == 0 {
				o.first = n
			} else if n > o.next {
				o.gaps = append(o.gaps, n-o.next)
			}
			o.good, o.next = o.good+1, n+1
		}
	}
	return len(packets), nil
}

func (tr trial) run(t T) *outcome {
	t.Helper()
	o := &outcome{}
	samples, rate := tr.transmit(t, &o.sent)
	config := phy.Config{Format: cmp.Or(tr.format, iq.CS16), Rate: cmp.Or(tr.toldRate, rate), QAM: tr.told.QAM, SymbolRate: tr.told.SymbolRate}
	config.Engine = cpu.New(cpu.Options{}) // for the search to try DVB-T2 on
	defer config.Engine.Close()
	config.Standard = cmp.Or(tr.standard, "c")
	receiver, err := rx.New(config)
	if o.err = err; err == nil {
		o.err = receiver.Run(t.Context(), samples, o)
		o.Status = receiver.Status()
	}
	return o
}

// edgePackets may be missing at either end: the signal starts abruptly, and stops with packets in the interleaver.
const edgePackets = 2 * (outer.Delay + 1)

// errorFree fails unless every packet came out good, in the right mode. It logs what was measured.
func (tr trial) errorFree(t T, what string) *outcome {
	t.Helper()
	o, mode := tr.run(t), tr.mode()
	t.Logf("%s, %s: %d packets in %.2f s, %d flagged, %d wrong; MER %.1f dB, bit error rate %.1e before Reed-Solomon",
		mode.Describe(), what, o.Packets, o.SignalSeconds, o.flagged, o.wrong, o.MER, o.ErrorRate)
	switch {
	case o.err != nil:
		t.Errorf("%s, %s: %v", mode.Describe(), what, o.err)
	case o.flagged+o.wrong+len(o.gaps) > 0 || o.good == 0 || o.first > edgePackets || o.sent-o.next > edgePackets:
		t.Errorf("%s, %s: packets %d to %d of %d came, with %d gaps", mode.Describe(), what, o.first, o.next, o.sent, len(o.gaps))
	case o.Mode != mode.String():
		t.Errorf("%s: %v was received as %s", what, mode, o.Mode)
	}
	return o
}
