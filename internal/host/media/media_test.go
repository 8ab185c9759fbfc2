package media

import (
	"bytes"
	"encoding/hex"
	"io"
	"slices"
	"testing"

	"github.com/bluenviron/mediacommon/v2/pkg/formats/fmp4"
	"pgregory.net/rapid"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/teletext"
	"github.com/aerial/aerial/dvb/ts"
)

func TestStreamsStayInStepThroughResetsAndWraps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var line timeline
		var cursors [2]cursor
		var last [2]int64
		lead, stamp := rapid.Int64Range(0, second).Draw(t, "lead"), int64(ts.PTSWrap-second)
		for range 3 {
			first := rapid.IntRange(0, 1).Draw(t, "the first after the reset")
			for range 60 {
				var at [2]int64
				for _, m := range []int{first, 1 - first} {
					at[m], _ = line.place(&cursors[m], (stamp+int64(m)*lead)&(ts.PTSWrap-1))
				}
				if step := at[first] - last[first]; at[1]-at[0] != lead || last[0] > 0 && step != second/25 {
					t.Fatalf("from %v to %v", last, at)
				}
				last, stamp = at, stamp+second/25
			}
			stamp += rapid.SampledFrom([]int64{-60 * second / 25, 20 * second, ts.PTSWrap / 3}).Draw(t, "jump")
		}
	})
}

func TestCueOfAnotherClockIsShownAsItComes(t *testing.T) {
	var line timeline
	at, _ := line.place(&cursor{}, 1000*second)
	if soon, far := line.cue(1002*second, true), line.cue(5, true); soon != at+2*second || far != at {
		t.Errorf("with the picture at %d: %d and %d", at, soon, far)
	}
}

func unhex(s string) []byte {
	b, _ := hex.DecodeString(s)
	return b
}

// Units of an interlaced stream with four bits of frame number. A slice is its header alone.
var (
	parameters = unhex("00000001674d001eec805a1264" + "0000000168ee3c80")
	recovery   = unhex("0000000106" + "0102ffff" + "0601c4" + "80")
	topI       = unhex("0000000141b8df")
	bottomP    = unhex("0000000141e3fc")
	frameB     = unhex("0000000101a93e")
	nextFrame  = unhex("0000000141e4f8")
)

// samples runs a repacker, and returns its samples.
func samples(t *testing.T, m medium, run func(*fragmenter)) (all []*fmp4.Sample) {
	var sent recorder
	run(&fragmenter{out: &output{w: &sent}, medium: m})
	for _, record := range sent {
		var parts fmp4.Parts
		if record[0] == recordVideo || record[0] == recordAudio {
			if err := parts.Unmarshal(record[5:]); err != nil {
				t.Fatal(err)
			}
			all = append(all, parts[0].Tracks[0].Samples...)
		}
	}
	return all
}

type recorder [][]byte

func (r *recorder) Write(b []byte) (int, error) {
	*r = append(*r, bytes.Clone(b))
	return len(b), nil
}

func timed(pts, dts int64, units ...[]byte) ts.PES {
	const tick = second / 50
	return ts.PES{Timed: true, PTS: origin + pts*tick, DTS: origin + dts*tick, Data: slices.Concat(units...)}
}

func TestFieldsArePairedAndLeadingPicturesDropped(t *testing.T) {
	for _, cut := range []int{0, 2, 6} { // the last PES packet starts inside a start code, or a unit
		got := samples(t, picture, func(f *fragmenter) {
			r := h264Repacker{out: f}
			r.write(timed(0, -2, nextFrame))
			r.write(timed(4, 0, parameters, recovery, topI))
			r.write(timed(5, 1, bottomP))
			r.write(timed(2, 2, frameB))
			r.write(timed(6, 4, nextFrame, nextFrame[:cut]))
			r.write(ts.PES{Data: nextFrame[cut:]})
			r.drain()
		})
		if len(got) != 3 || got[0].IsNonSyncSample || !got[1].IsNonSyncSample || got[0].PTSOffset != 4*second/50 ||
			!bytes.HasSuffix(got[0].Payload, bottomP[4:]) || !bytes.Equal(got[1].Payload, got[2].Payload) || got[1].Duration != second/25 {
			t.Errorf("cut at %d: %d samples", cut, len(got))
		}
	}
}

// adts is a stereo frame at 48 kHz, with a CRC.
var adts = unhex("fff04c80019ffc" + "abcd" + "210003")

func TestSoundIsKeptToItsStamps(t *testing.T) {
	const frame = frameSamples * second / 48000
	got := samples(t, sound, func(f *fragmenter) {
		r := aacRepacker{out: f}
		r.write(ts.PES{Timed: true, PTS: origin, Data: slices.Concat([]byte{1, 2}, adts, adts[:8])})
		r.write(ts.PES{Timed: true, PTS: origin + 2*frame + 300, Data: slices.Concat(adts[8:], adts)})
		r.write(ts.PES{Timed: true, PTS: origin + 5*frame, Data: adts, AfterLoss: true})
		r.write(ts.PES{Timed: true, PTS: origin + 5*frame, Data: slices.Concat(adts, adts)})
		r.drain()
	})
	var pattern []byte
	for _, s := range got {
		pattern = append(pattern, map[string]byte{string(adts[9:]): 's', string(silence(2)): '-'}[string(s.Payload)])
	}
	if string(pattern) != "sss--ss" {
		t.Errorf("%q", pattern)
	}
}

// FuzzWrite gives the same bytes, in well-formed packets, to each kind of stream.
func FuzzWrite(f *testing.F) {
	f.Add(slices.Concat(parameters, recovery, topI), bottomP, int32(3600), true)
	f.Add(adts, adts, int32(-90000), false)
	f.Add(unhex("56e00b200011881fe02005a0001c"), []byte{}, int32(1920), true)
	f.Add(teletext.PES(0, teletext.Draft{Number: 0x100}).Data, unhex("20000f100001000205080f8000010000"), int32(1), false)
	text, _ := si.Loop(&si.Teletext{{Type: 2, Page: 0x100}}, &si.Subtitling{{CompositionPage: 1}})
	f.Fuzz(func(t *testing.T, first, second []byte, step int32, latm bool) {
		pmt := si.PMT{ServiceID: 1, Streams: []si.Stream{
			{Type: si.StreamH264, PID: 40}, {Type: map[bool]si.StreamType{false: si.StreamAAC, true: si.StreamAACLATM}[latm], PID: 41},
			{Type: si.StreamPrivate, PID: 42, Descriptors: text},
		}}
		pat, _ := si.PAT{Programmes: []si.Programme{{ServiceID: 1, PID: 39}}}.Sections()
		sections, _ := pmt.Sections()
		stream := (&ts.Packetiser{PID: 39}).AppendSections(new(ts.Packetiser).AppendSections(nil, pat...), sections...)
		writers := []ts.Packetiser{{PID: 40}, {PID: 41}, {PID: 42}}
		for i, data := range [][]byte{first, second, first, second} {
			for w := range writers {
				stream = writers[w].AppendPES(stream, ts.AppendPES(nil, 0xe0, int64(i*(w+1))*int64(step), data), false)
			}
		}
		if err := NewPackager(Options{}).Write(t.Context(), io.Discard, Service{Stream: bytes.NewReader(stream), ID: si.Triplet{SID: 1}}); err != nil {
			t.Error(err)
		}
	})
}
