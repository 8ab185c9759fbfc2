package presentation

import (
	"bytes"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/host/media"
	"github.com/aerial/aerial/internal/sim/headend"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// expectWhole checks that picture and sound have no hole, and last as long as the broadcast but for
// the wait for an entry point. It returns the longest that a picture stood still.
func (r *response) expectWhole(t scenario.T, broadcast time.Duration) (frozen time.Duration) {
	t.Helper()
	picture, frozen := r.video.span(t)
	sound, _ := r.audio.span(t)
	if min(picture, sound) < broadcast-1200*time.Millisecond || max(picture, sound) > broadcast+200*time.Millisecond {
		t.Errorf("%v of picture and %v of sound, from %v", picture, sound, broadcast)
	}
	expect(t, "it begins with an entry point", r.video.samples[0].IsNonSyncSample, false)
	return frozen
}

// expectInStep checks that each of the test card's pips begins with the first picture of a second.
func (r *response) expectInStep(t scenario.T) {
	t.Helper()
	pips, quiet := 0, len(r.audio.samples[0].Payload)
	for _, s := range r.audio.samples {
		quiet = min(quiet, len(s.Payload))
	}
	for _, picture := range r.video.samples {
		i := slices.IndexFunc(r.audio.samples, func(s sample) bool { return s.shown > picture.shown+0.02 })
		if !picture.IsNonSyncSample && i > 0 && len(r.audio.samples[i].Payload) > quiet {
			pips++
		}
	}
	if entries := len(slices.DeleteFunc(slices.Clone(r.video.samples), func(s sample) bool { return s.IsNonSyncSample })); pips < entries-3 {
		t.Errorf("%d of %d seconds begin with their pip", pips, entries)
	}
}

// F10RegionalWindow moves the picture to another PID and the sound onto its old one, and back.
func F10RegionalWindow(t scenario.T) {
	national := service(video, aac(t, 0x102, "dan"))
	regional := service(headend.Component{Type: si.StreamH264, PID: 0x201}, component(t, videoPID, si.StreamAACLATM, spoken("dan")))
	b := newBroadcast(t, 0, national)
	stream := b.next(5300 * time.Millisecond)
	b.change(regional)
	stream = append(stream, b.next(time.Minute)...)
	b.change(national)
	stream = append(stream, b.next(4700*time.Millisecond)...)
	r := browse(t, media.Options{}, media.Service{}, stream)
	frozen := r.expectWhole(t, 70*time.Second)
	if r.expectInStep(t); frozen > time.Second {
		t.Errorf("the picture stood for %v", frozen)
	}
	var tracks []string
	for _, s := range r.statuses {
		tracks = append(tracks, s.AudioTrack)
	}
	if tracks = slices.Compact(tracks); !slices.Equal(tracks, []string{"", "258", "257", "258"}) {
		t.Errorf("audio tracks in turn: %q", tracks)
	}

	s := turnOn(t, "", national)
	s.change(regional)
	took := s.until("the decoder follows", time.Second, func() bool {
		return s.Streams.Video.PID == 0x201 && s.Streams.PCRPID == 0x201 && s.heard().PID == videoPID
	})
	t.Logf("in one response, the picture stood for at most %v; the decoder followed in %v", frozen, took)
}

// F11ClockWrap plays across a wrap of the time stamps, and through two.
func F11ClockWrap(t scenario.T) {
	channel, wrap := service(video, aac(t, 0x102, "dan"), dvbSubtitles(t, subtitlePID, "dan")), ticks(ts.PTSWrap)
	r := browse(t, media.Options{}, media.Service{}, newBroadcast(t, wrap-5*time.Second, channel).next(20*time.Second))
	expect(t, "the longest picture", r.expectWhole(t, 20*time.Second), 40*time.Millisecond)
	r.expectInStep(t)
	expect(t, "subtitles", len(r.cues), 10)
	for i := 1; i < len(r.cues); i++ {
		expect(t, "between subtitles", seconds(r.cues[i].Start-r.cues[i-1].Start), 2*time.Second)
	}

	// 54 hours are made short by sending one picture every four seconds.
	tables := newBroadcast(t, 0, service(video)).next(time.Second / 2)
	var entry ts.PES
	var a ts.PESAssembler
	for p := range slices.Chunk(tables, ts.PacketSize) {
		if packet := (*ts.Packet)(p); packet.PID() == videoPID && entry.Data == nil {
			a.Push(packet, func(pes ts.PES) { entry.Data = bytes.Clone(pes.Data[:100]) })
		}
	}
	const step, hours = 4, 54
	stream, w := tables[:2*ts.PacketSize:2*ts.PacketSize], ts.Packetiser{PID: videoPID}
	for at := int64(0); at < hours*3600; at += step {
		stream = w.AppendPES(stream, ts.AppendPES(nil, 0xe0, at*ts.PTSRate, entry.Data), true)
	}
	length, longest := browse(t, media.Options{}, media.Service{}, stream).video.span(t)
	expect(t, "the longest picture", longest, step*time.Second)
	expect(t, "the length", length.Round(time.Minute), hours*time.Hour)
	t.Logf("20 s across a wrap and %v across two have no hole and no step back", length.Round(time.Minute))
}

// F25BrowserCodecs starts without an IDR picture, and with no ffmpeg names what a browser cannot play.
func F25BrowserCodecs(t scenario.T) {
	open := video
	open.NoIDR = true
	stream := newBroadcast(t, 1500*time.Millisecond, service(open, aac(t, 0x102, "eng"))).next(5 * time.Second)
	if bytes.Contains(stream, []byte{0, 0, 1, 0x65}) {
		t.Fatalf("the stream has an IDR picture")
	}
	browse(t, media.Options{}, media.Service{}, stream).expectWhole(t, 5*time.Second)

	b := newBroadcast(t, 0, service(component(t, videoPID, si.StreamMPEG2Video), component(t, 0x102, si.StreamMPEG1Audio)))
	last := browse(t, media.Options{}, media.Service{}, b.next(time.Second)).last()
	expect(t, "MPEG-2", last.Video, medium{State: "unsupported", Codec: "MPEG-2", Reason: "no-ffmpeg"})
	expect(t, "layer II", last.Audio, medium{State: "unsupported", Codec: "MPEG audio", Reason: "no-ffmpeg"})

	stream = newBroadcast(t, 0, service(video, component(t, 0x102, si.StreamPrivate, &si.AC3{}))).next(time.Second)
	stream = (&ts.Packetiser{PID: 0x102}).AppendPES(stream, ts.AppendPES(nil, 0xbd, ts.PTSRate, []byte{0x0b, 0x77}), true)
	last = browse(t, media.Options{}, media.Service{}, stream).last()
	expect(t, "H.264", last.Video, medium{State: "playing", Codec: "H.264"})
	expect(t, "AC-3", last.Audio, medium{State: "unsupported", Codec: "AC-3", Reason: "no-ffmpeg"})
	t.Logf("H.264 began at a recovery point; MPEG-2, layer II and AC-3 were named")
}
