package media

import (
	"github.com/bluenviron/mediacommon/v2/pkg/formats/fmp4"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/fmp4/seekablebuffer"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/mp4/codecs"
)

const (
	fragmentsPerSecond = 10
	// maxFragment sends a fragment early, in bytes.
	maxFragment = 4 << 20
)

// fragmenter writes one medium as an MP4 track. It outlives the streams that feed it, so its times
// never run backwards. A sample lasts until the next, so it is held until that comes: a picture
// stays on the screen through a loss, and the browser finds no hole to stall in.
type fragmenter struct {
	out    *output
	medium medium

	scale      int64 // ticks in a second
	sequence   uint32
	samples    []*fmp4.Sample
	size       int
	base, last int64 // the times of the first sample and the last
	end        int64 // of the last, on the time line
	buffer     seekablebuffer.Buffer
}

// begin sends an initialisation segment. The samples before it last until at, on the time line.
func (f *fragmenter) begin(codec codecs.Codec, scale int, mime string, aspect float64, at int64) error {
	var segment seekablebuffer.Buffer
	if err := (fmp4.Init{Tracks: []*fmp4.InitTrack{{ID: 1, TimeScale: uint32(scale), Codec: codec}}}).Marshal(&segment); err != nil {
		return err
	}
	if f.medium == picture {
		f.stretch(at)
	}
	f.flush()
	f.scale = int64(scale)
	f.out.update(func(s *status) {
		t := s.of(f.medium)
		t.State, t.MIME, t.Aspect = statePlaying, mime, aspect
	})
	f.out.record([...]byte{recordVideoInit, recordAudioInit}[f.medium], segment.Bytes())
	return nil
}

// stretch makes the last sample end at a time, unless that is far off.
func (f *fragmenter) stretch(until int64) bool {
	d := until - f.last
	if len(f.samples) == 0 || d <= 0 || d > 2*maxGap*f.scale/second {
		return false
	}
	f.samples[len(f.samples)-1].Duration = uint32(d)
	return true
}

// add takes a sample with its usual duration, and its decoding time in the track's own scale.
func (f *fragmenter) add(s *fmp4.Sample, at int64) {
	joined := len(f.samples) > 0 && at == f.last+int64(f.samples[len(f.samples)-1].Duration) || f.medium == picture && f.stretch(at)
	if !joined || at-f.base >= f.scale/fragmentsPerSecond || f.size > maxFragment {
		f.flush()
		f.base = at
	}
	f.samples, f.size, f.last = append(f.samples, s), f.size+len(s.Payload), at
	if f.end = at + 1; f.medium == sound {
		f.end = rescale(at+int64(s.Duration), f.scale, second)
	}
}

func (f *fragmenter) flush() {
	if len(f.samples) == 0 {
		return
	}
	f.sequence++
	f.buffer.Reset()
	part := fmp4.Part{SequenceNumber: f.sequence, Tracks: []*fmp4.PartTrack{{ID: 1, BaseTime: uint64(f.base), Samples: f.samples}}}
	if part.Marshal(&f.buffer) == nil { // it writes only to memory
		f.out.record([...]byte{recordVideo, recordAudio}[f.medium], f.buffer.Bytes())
	}
	f.samples, f.size = nil, 0
}

func rescale(t, from, to int64) int64 { return t/from*to + (t%from*to+from/2)/from }
