package media

import (
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

const (
	// missingAfter is how long a stream may be silent, by the clock of the other, before the viewer goes on without it.
	missingAfter = 3 * second
	// maxScrambled is how many scrambled packets in a row show that a stream is so.
	maxScrambled = 16
)

// patience is how long a stream may give nothing playable. DVB asks for an entry point every 5 s
// (TS 101 154, 5.5.5.1).
var patience = [2]int64{picture: 8 * second, sound: 2 * second}

// A repacker takes an elementary stream whose stamps are places on the time line.
type repacker interface {
	write(ts.PES)
	// drain sends what is held. Nothing is written after it.
	drain()
}

// track takes one stream from its packets to a repacker, by way of ffmpeg if it must.
type track struct {
	session *session
	medium  medium
	stream  si.Stream     // as the PMT has it
	framing si.StreamType // of AAC, as its data show; or 0
	pes     ts.PESAssembler
	cursor  cursor

	repacker   repacker // nil until the first PES packet has shown the codec
	conversion *conversion
	refused    bool
	scrambled  int
	// heard is the latest place of the time line at which the stream had data, and began that at
	// which its repacker got its first.
	heard, began int64
}

func (s *session) newTrack(m medium, stream si.Stream) *track {
	return &track{session: s, medium: m, stream: stream, heard: max(s.clock.latest.at, origin)}
}

func (t *track) actual() si.Stream {
	if t.framing != 0 {
		return si.Stream{Type: t.framing, PID: t.stream.PID}
	}
	return t.stream
}

// codec names the stream's coding for the viewer.
func (t *track) codec() string {
	switch name := t.actual().Coding().Name; {
	case name == "AAC LATM":
		return "AAC"
	case t.medium == sound && (name == "MPEG-1" || name == "MPEG-2"):
		return "MPEG audio"
	default:
		return name
	}
}

func (t *track) report(st state, reason string) {
	t.session.out.update(func(s *status) {
		*s.of(t.medium) = trackStatus{State: st, Codec: t.codec(), Reason: reason, Converted: t.conversion != nil}
	})
}

// suspend gives the stream up until it has data again.
func (t *track) suspend(why state) {
	t.stop()
	t.refused = false
	t.report(why, "")
}

func (t *track) push(p *ts.Packet) {
	if p.Scrambled() && !p.Damaged() {
		if t.scrambled = min(t.scrambled+1, maxScrambled+1); t.scrambled == maxScrambled {
			t.suspend(stateScrambled)
		}
	}
	t.pes.Push(p, t.take)
}

func (t *track) take(pes ts.PES) {
	s := t.session
	if t.scrambled = 0; pes.Timed {
		at, broken := s.clock.place(&t.cursor, pes.DTS)
		pes.PTS, pes.DTS = at+min(max(ts.PTSDistance(pes.DTS, pes.PTS), 0), maxGap), at
		pes.AfterLoss, t.heard = pes.AfterLoss || broken, at
		if other := s.tracks[1-t.medium]; other != nil && other.scrambled < maxScrambled && at-other.heard > missingAfter+other.lag() &&
			s.out.state(other.medium) != stateMissing {
			other.suspend(stateMissing)
		}
		t.supervise(pes)
	}
	if t.repacker != nil {
		t.repacker.write(pes)
	}
}

// lag allows for sound, which is sent later than the picture that goes with it.
func (t *track) lag() int64 { return int64(t.medium) * second }

// supervise starts the stream's repacker, and replaces one that is of no use.
func (t *track) supervise(pes ts.PES) {
	s := t.session
	switch {
	case t.refused:
	case t.repacker == nil:
		t.start(pes)
	case t.conversion != nil && t.conversion.ended():
		t.refuse(reasonFailed)
	case t.conversion != nil && pes.DTS-t.began > ts.PTSWrap/2: // ffmpeg never sees the clock wrap
		t.convert(pes.DTS)
	case t.conversion == nil && pes.DTS-t.began > patience[t.medium] && s.out.state(t.medium) == stateWaiting:
		t.convert(pes.DTS)
	case t.conversion != nil && pes.DTS-t.began > 4*patience[picture] && s.out.state(t.medium) == stateWaiting:
		t.refuse(reasonFailed)
	}
}

func (t *track) start(pes ts.PES) {
	// Some head-ends call AAC MPEG audio, or one of its framings the other.
	if name := t.codec(); t.medium == sound && (name == "AAC" || name == "MPEG audio") {
		if framing, ok := sniffAAC(pes.Data); ok {
			t.framing = framing
		}
	}
	t.began = pes.DTS
	if t.repacker = t.direct(); t.repacker == nil {
		t.convert(pes.DTS)
		return
	}
	t.report(stateWaiting, "")
}

// direct returns a repacker for a stream that a browser can decode, or nil.
func (t *track) direct() repacker {
	f := &t.session.fragments[t.medium]
	switch {
	case t.actual().Type == si.StreamH264 && !t.session.service.Convert:
		return &h264Repacker{out: f}
	case t.codec() == "AAC":
		return &aacRepacker{out: f, latm: t.actual().Type == si.StreamAACLATM}
	}
	return nil
}

func (t *track) convert(at int64) {
	t.stop()
	p := t.session.packager
	if p.ffmpeg == "" {
		t.refuse(reasonNoFFmpeg)
		return
	}
	select {
	case p.slots <- struct{}{}:
	default:
		t.refuse(reasonBusy)
		return
	}
	c, err := startConversion(t.session.ctx, p.ffmpeg, t.actual(), &t.session.fragments[t.medium], at)
	if err != nil {
		<-p.slots
		t.session.logFailure(err)
		t.refuse(reasonFailed)
		return
	}
	t.repacker, t.conversion, t.began = c, c, at
	t.report(stateWaiting, "")
}

func (t *track) refuse(reason string) {
	t.stop()
	t.refused = true
	t.report(stateUnsupported, reason)
}

func (t *track) drain() {
	if t.pes.Flush(t.take); t.repacker != nil {
		t.repacker.drain()
	}
	if t.conversion != nil && t.conversion.err != nil {
		t.refuse(reasonFailed)
	}
}

func (t *track) stop() {
	if t.conversion != nil {
		t.session.logFailure(t.conversion.stop())
		<-t.session.packager.slots
	}
	t.repacker, t.conversion = nil, nil
}
