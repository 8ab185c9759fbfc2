package presentation

import (
	"context"
	"errors"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/host/media"
)

func edited(stream []byte, keep func(*ts.Packet) bool) (kept []byte) {
	for p := range slices.Chunk(slices.Clone(stream), ts.PacketSize) {
		if keep((*ts.Packet)(p)) {
			kept = append(kept, p...)
		}
	}
	return kept
}

func TestLossLeavesNoHole(t *testing.T) {
	n := 0
	stream := edited(newBroadcast(t, 0, service(video, aac(t, 0x102, "eng"))).next(30*time.Second), func(*ts.Packet) bool {
		n++
		return n%700 < 690
	})
	r := browse(t, media.Options{}, media.Service{}, stream)
	if frozen := r.expectWhole(t, 30*time.Second); frozen < 200*time.Millisecond || frozen > 2*time.Second {
		t.Errorf("the picture stood for %v", frozen)
	}
	for i, s := range r.video.samples[1:] {
		if s.IsNonSyncSample && r.video.samples[i].length > 0.05 {
			t.Errorf("the picture at %.2f s needs one that was lost", s.shown)
		}
	}
	r.expectInStep(t)
}

func TestLoopedFilePlaysOn(t *testing.T) {
	file := newBroadcast(t, 0, service(video, aac(t, 0x102, "eng"))).next(4 * time.Second)
	r := browse(t, media.Options{}, media.Service{}, slices.Repeat(file, 5))
	r.expectWhole(t, 20*time.Second)
	r.expectInStep(t)
}

func TestOneMediumDoesNotHoldTheOtherBack(t *testing.T) {
	b := newBroadcast(t, 0, service(video, aac(t, 0x102, "eng")))
	bad, good := b.next(6*time.Second), b.next(3*time.Second)
	for want, spoil := range map[string]func(*ts.Packet) bool{
		"missing":   func(*ts.Packet) bool { return false },
		"scrambled": func(p *ts.Packet) bool { p[3] |= 0x80; return true },
	} {
		for i, pid := range []uint16{videoPID, 0x102} {
			stream := edited(bad, func(p *ts.Packet) bool { return p.PID() != pid || spoil(p) })
			states := func(stream []byte) [2]string {
				last := browse(t, media.Options{}, media.Service{}, stream).last()
				return [2]string{last.Video.State, last.Audio.State}
			}
			playing := [2]string{"playing", "playing"}
			expect(t, "afterwards", states(append(stream, good...)), playing)
			playing[i] = want
			expect(t, "meanwhile", states(stream), playing)
		}
	}
}

func TestWithoutFFmpegAACIsPreferred(t *testing.T) {
	b := newBroadcast(t, 0, service(video, component(t, 0x102, si.StreamPrivate, spoken("eng"), &si.AC3{}), aac(t, 0x103, "dan"), aac(t, 0x104, "eng")))
	expect(t, "the track", browse(t, media.Options{}, media.Service{}, b.next(time.Second)).last().AudioTrack, "260")
}

func TestAbsentProgramIsReported(t *testing.T) {
	b := newBroadcast(t, 0, service(component(t, videoPID, si.StreamMPEG2Video), aac(t, 0x102, "eng")))
	last := browse(t, media.Options{FFmpeg: t.TempDir() + "/none"}, media.Service{}, b.next(time.Second)).last()
	expect(t, "the picture", last.Video, medium{State: "unsupported", Codec: "MPEG-2", Reason: "ffmpeg-failed"})
	expect(t, "the sound", last.Audio.State, "playing")
}

func TestEndlessStreamEndsWithItsViewer(t *testing.T) {
	endless := media.Service{Stream: newBroadcast(t, 0, service(video)).source, ID: watched}
	r, closed := io.Pipe()
	must(t, r.Close())
	if err := media.NewPackager(media.Options{}).Write(t.Context(), closed, endless); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("after a failed write: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := media.NewPackager(media.Options{}).Write(ctx, io.Discard, endless); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
}
