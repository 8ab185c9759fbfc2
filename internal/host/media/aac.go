package media

import (
	"fmt"
	"slices"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/mpeg4audio"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/fmp4"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/mp4/codecs"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/bitwriter"
)

// Clauses are those of ISO/IEC 14496-3.

const (
	adtsHead, latmHead = 7, 3
	frameSamples       = mpeg4audio.SamplesPerAccessUnit
)

// frameSize returns the length of the frame that b begins with, or 0 if it begins with none. b holds
// at least an ADTS header.
func frameSize(b []byte, latm bool) int {
	switch {
	case latm && b[0] == 0x56 && b[1]&0xe0 == 0xe0:
		return latmHead + (int(b[1]&0x1f)<<8 | int(b[2]))
	case !latm && b[0] == 0xff && b[1]&0xf6 == 0xf0:
		if size := int(b[3]&3)<<11 | int(b[4])<<3 | int(b[5]>>5); size > adtsHead+2 {
			return size
		}
	}
	return 0
}

// sniffAAC says which framing a PES packet has, if it has a frame that another follows, or is one.
func sniffAAC(data []byte) (si.StreamType, bool) {
	for i := 0; i+adtsHead <= len(data); i++ {
		for _, framing := range [...]si.StreamType{si.StreamAAC, si.StreamAACLATM} {
			latm := framing == si.StreamAACLATM
			size := frameSize(data[i:], latm)
			if next := i + size; size > 0 && (size == len(data) || next+adtsHead <= len(data) && frameSize(data[next:], latm) > 0) {
				return framing, true
			}
		}
	}
	return 0, false
}

// aacRepacker turns ADTS or LATM into samples.
type aacRepacker struct {
	out  *fragmenter
	latm bool

	held   []byte // the start of a frame
	at     int64  // of the next frame on the time line, or 0 if that is not known
	mux    *mpeg4audio.StreamMuxConfig
	config mpeg4audio.AudioSpecificConfig // as announced
	next   int64                          // the end of the last sample, counted in samples
}

func (r *aacRepacker) write(pes ts.PES) {
	if pes.AfterLoss {
		r.held, r.at = r.held[:0], 0
	}
	// A stamp is that of the first frame that begins in its packet.
	r.held = append(r.held, pes.Data...)
	data, own := r.held, len(pes.Data)
	for len(data) >= adtsHead {
		size := frameSize(data, r.latm)
		if size > len(data) {
			break
		}
		if size == 0 || size+adtsHead <= len(data) && frameSize(data[size:], r.latm) == 0 && data[size] != 0xff {
			data = data[1:]
			continue
		}
		if pes.Timed && len(data) <= own {
			r.at, pes.Timed = pes.PTS, false
		}
		if r.latm {
			r.readLATM(data[latmHead:size])
		} else {
			r.readADTS(data[:size])
		}
		data = data[size:]
	}
	if pes.Timed && len(data) <= own {
		r.at = pes.PTS
	}
	r.held = append(r.held[:0], data...)
}

func (r *aacRepacker) drain() { r.out.flush() }

// readADTS reads clause 1.A.3.2. The library's reader refuses frames with a CRC, which broadcasts have.
func (r *aacRepacker) readADTS(b []byte) {
	var w bitwriter.Writer
	w.Put(5, int(b[2]>>6)+1, 4, int(b[2]>>2), 4, int(b[2]&1<<2|b[3]>>6), 3, 0)
	var config mpeg4audio.AudioSpecificConfig
	if oneBlock := b[6]&3 == 0; oneBlock && config.Unmarshal(w.Bytes) == nil {
		crc := 2 * int(^b[1]&1)
		r.sample(config, slices.Clone(b[adtsHead+crc:]))
	}
}

func (r *aacRepacker) readLATM(b []byte) {
	e := mpeg4audio.AudioMuxElement{MuxConfigPresent: true, StreamMuxConfig: r.mux}
	if e.Unmarshal(b) != nil {
		return
	}
	r.mux = e.StreamMuxConfig
	for _, subframe := range e.Payloads {
		if len(subframe) > 0 && len(subframe[0]) > 0 && len(subframe[0][0]) > 0 {
			r.sample(*r.mux.Programs[0].Layers[0].AudioSpecificConfig, subframe[0][0])
		}
	}
}

// sample lays frames end to end, as a browser plays them whatever their times. So it keeps them to
// the picture by leaving one out when they run long, and by silence when they run short or are lost.
func (r *aacRepacker) sample(config mpeg4audio.AudioSpecificConfig, payload []byte) {
	rate := int64(config.SampleRate)
	if r.at == 0 || rate < 8000 || rate > 96000 || config.ChannelConfig == 0 || config.FrameLengthFlag {
		return
	}
	at := rescale(r.at, second, rate)
	r.at += rescale(frameSamples, rate, second)
	if config != r.config {
		mime := fmt.Sprintf(`audio/mp4; codecs="mp4a.40.%d"`, max(config.Type, config.ExtensionType))
		if r.out.begin(&codecs.MPEG4Audio{Config: config}, config.SampleRate, mime, 0, 0) != nil {
			return
		}
		r.config, r.next = config, rescale(r.out.end, second, rate)
	}
	const slack = frameSamples * 3 / 4
	if at-r.next > rescale(maxGap, second, rate) {
		r.next = at
	}
	for at-r.next > slack {
		r.add(silence(config.ChannelConfig))
	}
	if r.next-at <= slack {
		r.add(payload)
	}
}

func (r *aacRepacker) add(payload []byte) {
	r.out.add(&fmp4.Sample{Duration: frameSamples, Payload: payload}, r.next)
	r.next += frameSamples
}

// silence returns a frame with no bands in any channel of a configuration (table 1.19).
func silence(configuration uint8) []byte {
	const single, pair, lowFrequency, end = 0, 1, 3, 7
	var w bitwriter.Writer
	var tags [end]int
	for _, element := range [...][]int{
		1: {single}, 2: {pair}, 3: {single, pair}, 4: {single, pair, single}, 5: {single, pair, pair},
		6: {single, pair, pair, lowFrequency}, 7: {single, pair, pair, pair, lowFrequency},
	}[configuration] {
		w.Put(3, element, 4, tags[element])
		if tags[element]++; element == pair {
			w.Put(1, 0, 22, 0) // no common window, and the first channel
		}
		w.Put(22, 0) // the gain, ics_info, and the flags of three tools
	}
	w.Put(3, end)
	return w.Bytes
}
