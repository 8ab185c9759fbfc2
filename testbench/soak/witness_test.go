package soak

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/sim/headend"
)

const (
	framePeriod = 40 * time.Millisecond
	// presentedAfter is how long after its sending the head-end has a picture shown.
	presentedAfter = 250 * time.Millisecond
)

// witness reads a service's stream, and learns from the pictures' time stamps which moments of
// the air it holds.
type witness struct {
	service *service
	// from is about when the stream began.
	from time.Time

	first, last     time.Time // of its pictures
	pictures        int
	gap             time.Time // of the picture before the first that is missing
	flagged, breaks int
	sampled         time.Time // when its last key picture was sent
	sample          []byte
	fault           error
}

// read takes the stream to its end.
func (w *witness) read(stream io.Reader) error {
	var (
		in         = bufio.NewReader(stream)
		counters   = map[uint16]*ts.Continuity{}
		assemblers = map[uint16]*ts.PESAssembler{}
		p          ts.Packet
		picture    = w.picture
	)
	for {
		if _, err := io.ReadFull(in, p[:]); err != nil {
			return err
		}
		switch pid := p.PID(); {
		case p[0] != ts.SyncByte:
			w.fault = cmp.Or(w.fault, errors.New("a packet has no sync byte"))
		case p.Damaged():
			w.flagged++
		case pid <= si.PIDTDT, pid == ts.NullPID:
		case !w.service.owns(pid):
			w.fault = cmp.Or(w.fault, fmt.Errorf("PID %#x is another service's", pid))
		case p.Scrambled() && w.pictures > 0: // before that, it may be of the period before the first ECM's
			w.fault = cmp.Or(w.fault, fmt.Errorf("PID %#x is scrambled after %v", pid, w.last))
		default:
			if counters[pid] == nil {
				counters[pid], assemblers[pid] = new(ts.Continuity), new(ts.PESAssembler)
			}
			if !counters[pid].Check(&p) {
				w.breaks++
			}
			assemblers[pid].Push(&p, picture)
		}
	}
}

// sent returns when a picture was on the air: of the times that its stamp can mean, the nearest.
func (w *witness) sent(picture ts.PES) time.Time {
	near := cmp.Or(w.last, w.from).Truncate(time.Millisecond)
	ticks := ts.PTSDistance((near.Sub(airStart)+presentedAfter).Milliseconds()*ts.PTSRate/1000, picture.PTS)
	return near.Add(time.Duration(ticks) * time.Second / ts.PTSRate).Round(framePeriod)
}

func (w *witness) picture(pes ts.PES) {
	if pes.StreamID>>4 != 0xe {
		return
	}
	sent := w.sent(pes)
	if !sent.After(w.last) {
		w.fault = cmp.Or(w.fault, fmt.Errorf("the picture of %v follows that of %v", sent, w.last))
	}
	if w.gap.IsZero() && w.pictures > 0 && sent.Sub(w.last) > framePeriod {
		w.gap = w.last
	}
	if w.last, w.pictures = sent, w.pictures+1; w.first.IsZero() {
		w.first = sent
	}
	if sent.Nanosecond() == 0 {
		w.sampled, w.sample = sent, append(w.sample[:0], pes.Data...)
	}
}

// missing returns how much is lacking between the first picture and the last.
func (w *witness) missing() time.Duration {
	return w.last.Sub(w.first) - time.Duration(w.pictures-1)*framePeriod
}

// harm is what an upset may do to a stream. Its zero value is none.
type harm struct {
	least, most time.Duration // of missing pictures
	flagged     bool
}

// judge requires the air from about w.from until about a time, but for the harm.
func (w *witness) judge(until time.Time, h harm) error {
	// A start takes tuning, a PMT, perhaps an ECM and, for a recording, a tick and a key picture.
	const start, end = 4 * time.Second, 2 * time.Second
	switch {
	case w.fault != nil:
		return w.fault
	case w.first.Sub(w.from).Abs() > start || w.last.Sub(until).Abs() > end:
		return fmt.Errorf("it runs from %v to %v, not from %v to %v", w.first, w.last, w.from, until)
	case w.missing() < h.least || w.missing() > h.most:
		return fmt.Errorf("%v is missing, not %v to %v; it begins at %v, and first breaks off at %v", w.missing(), h.least, h.most, w.first, w.gap)
	case (w.flagged > 0) != h.flagged || w.breaks > 0 && h.most == 0:
		return fmt.Errorf("%d packets are flagged, and the counters break %d times", w.flagged, w.breaks)
	case !bytes.Equal(w.sample, w.original()) || len(w.sample) == 0:
		return errors.New("its last key picture is not the one that was sent")
	}
	return nil
}

// original has a head-end of its own make the sample again. The card shows the service and the time.
func (w *witness) original() (data []byte) {
	const pid = 0x101
	card := headend.Service{ID: uint16(w.service.id), Components: []headend.Component{{Type: si.StreamH264, PID: pid}}}
	source := must(headend.NewSource(
		headend.Multiplex{Services: []headend.Service{card}},
		headend.Options{BitRate: 200_000, Start: airStart, Join: w.sampled.Sub(airStart) - framePeriod},
	))
	var a ts.PESAssembler
	for p := new(ts.Packet); source.Elapsed() < w.sampled.Sub(airStart)+time.Second/2; {
		if source.Next(p[:]); p.PID() == pid {
			a.Push(p, func(pes ts.PES) {
				if w.sent(pes).Equal(w.sampled) {
					data = bytes.Clone(pes.Data)
				}
			})
		}
	}
	return data
}
