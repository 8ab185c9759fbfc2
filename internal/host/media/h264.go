package media

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/bluenviron/mediacommon/v2/pkg/bits"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/fmp4"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/mp4/codecs"

	"github.com/aerial/aerial/dvb/ts"
)

// Clauses are those of ITU-T H.264.

var startCode = []byte{0, 0, 1}

// frame is a picture, or a pair of fields, as one sample of an MP4 track.
type frame struct {
	data     []byte
	pts, dts int64
	entry    bool // decoding can begin here
	open     bool // its first slice and its times have come
	field    field
	// The parameter sets that came with it, if any.
	sps, pps []byte
	format   *h264.SPS
}

// field tells the second field of a frame from the next picture.
type field struct {
	lone, bottom bool
	frameNumber  uint64
}

// h264Repacker turns a byte stream into samples. It begins, and begins again after a loss, at an
// IDR picture or a recovery point: many broadcasts have only the latter.
type h264Repacker struct {
	out *fragmenter

	tail     []byte // the last unit, whose end is not yet known
	stamp    ts.PES // the times of the next picture
	next     frame  // the units that lead up to it
	current  frame
	step     int64 // between pictures
	wasTimed bool  // the current one had stamps of its own

	sps, pps, announced []byte
	format              *h264.SPS
	restart             restart
	running             bool
	entered             int64 // the presentation time at which it began to run
}

func (r *h264Repacker) write(pes ts.PES) {
	if pes.AfterLoss {
		r.tail, r.next, r.current, r.running = r.tail[:0], frame{}, frame{}, false
	}
	first := bytes.Index(pes.Data, startCode)
	if first < 0 {
		first = len(pes.Data)
	}
	if len(r.tail) > 0 {
		r.tail = append(r.tail, pes.Data[:first]...)
	}
	if first < len(pes.Data) {
		r.units(r.tail)
		r.tail = r.tail[:0]
	}
	if pes.Timed {
		r.stamp = ts.PES{Timed: true, PTS: pes.PTS, DTS: pes.DTS}
	}
	if last := bytes.LastIndex(pes.Data, startCode); last >= 0 {
		r.units(pes.Data[first:last])
		r.tail = append(r.tail, pes.Data[last:]...)
	}
	if len(r.tail)+len(r.next.data)+len(r.current.data) > ts.MaxPES {
		r.write(ts.PES{AfterLoss: true})
	}
}

func (r *h264Repacker) drain() {
	r.units(r.tail)
	r.send()
	r.out.flush()
}

func (r *h264Repacker) units(stream []byte) {
	for unit := range bytes.SplitSeq(stream, startCode) {
		if unit = bytes.TrimRight(unit, "\x00"); len(unit) > 1 && unit[0]&0x80 == 0 {
			r.unit(unit)
		}
	}
}

func (r *h264Repacker) unit(unit []byte) {
	to := &r.next
	switch kind := h264.NALUType(unit[0] & 0x1f); kind {
	case h264.NALUTypeSPS:
		var format h264.SPS
		if format.Unmarshal(unit) != nil {
			return
		}
		r.next.sps, r.next.format = slices.Clone(unit), &format
	case h264.NALUTypePPS:
		r.next.pps = slices.Clone(unit)
	case h264.NALUTypeSEI:
		r.next.entry = r.next.entry || hasRecoveryPoint(unit)
	case h264.NALUTypeIDR, h264.NALUTypeNonIDR:
		if startsPicture := unit[1]&0x80 != 0; startsPicture {
			r.next.entry = r.next.entry || kind == h264.NALUTypeIDR
			r.picture(unit)
		}
		if to = &r.current; !r.current.open {
			return
		}
	default:
		return
	}
	to.data = append(binary.BigEndian.AppendUint32(to.data, uint32(len(unit))), unit...)
}

// picture takes the first slice of one.
func (r *h264Repacker) picture(slice []byte) {
	next, stamp, before := r.next, r.stamp, r.current
	r.next, r.stamp = frame{}, ts.PES{}
	next.field = readField(slice, cmp.Or(next.format, r.format))
	if a, b := before.field, next.field; a.lone && b.lone && a.bottom != b.bottom && a.frameNumber == b.frameNumber {
		r.current.data, r.current.field = append(r.current.data, next.data...), field{}
		return
	}
	r.send()
	next.pts, next.dts, next.open = stamp.PTS, stamp.DTS, stamp.Timed || before.open
	if d := next.dts - before.dts; !stamp.Timed {
		next.pts, next.dts = before.pts+r.duration(), before.dts+r.duration()
	} else if before.open && d > 0 && r.wasTimed {
		r.step = min(d, second)
	}
	if next.sps != nil {
		r.sps, r.format = next.sps, next.format
	}
	if next.pps != nil {
		r.pps = next.pps
	}
	r.current, r.wasTimed = next, stamp.Timed
}

func (r *h264Repacker) duration() int64 {
	if r.step == 0 && r.format != nil {
		if rate := r.format.FPS(); rate >= 1 && rate <= 300 {
			return int64(second / rate)
		}
	}
	return cmp.Or(r.step, second/25)
}

// send passes the current frame on, if a decoder can use it.
func (r *h264Repacker) send() {
	f, begins := r.current, false
	switch {
	case !f.open:
		return
	case f.dts < r.out.end:
		r.running = false
		return
	case f.entry && r.sps != nil && r.pps != nil:
		if !r.announce(f.dts) {
			return
		}
		if begins = !r.running; begins {
			r.running, r.entered = true, f.pts
		}
	case !r.running || f.pts < r.entered: // the leading pictures of an open group need the group before
		return
	}
	f.data = r.restart.frame(f.data, r.format, begins)
	r.out.add(&fmp4.Sample{Duration: uint32(r.duration()), PTSOffset: int32(f.pts - f.dts), IsNonSyncSample: !f.entry, Payload: f.data}, f.dts)
}

func (r *h264Repacker) announce(at int64) bool {
	if bytes.Equal(r.sps, r.announced) {
		return true
	}
	mime := fmt.Sprintf(`video/mp4; codecs="avc1.%x"`, r.sps[1:4])
	if r.running = false; r.out.begin(&codecs.H264{SPS: r.sps, PPS: r.pps}, second, mime, aspect(r.format), at) != nil {
		return false
	}
	r.announced = r.sps
	return true
}

// readField reads the start of a slice header (clause 7.3.3).
func readField(slice []byte, format *h264.SPS) (f field) {
	if format == nil || format.FrameMbsOnlyFlag || format.Log2MaxFrameNumMinus4 > 12 {
		return f
	}
	header, at := h264.EmulationPreventionRemove(slice[1:min(len(slice), 16)]), 0
	for range 3 { // the first macroblock, the type and the parameter set
		if _, err := bits.ReadGolombUnsigned(header, &at); err != nil {
			return f
		}
	}
	v, err := bits.ReadBits(header, &at, int(format.Log2MaxFrameNumMinus4)+4+2)
	return field{lone: err == nil && v&2 != 0, bottom: v&1 != 0, frameNumber: v >> 2}
}

// hasRecoveryPoint reads the messages of an SEI unit (clause 7.3.2.3).
func hasRecoveryPoint(unit []byte) bool {
	const recoveryPoint = 6
	rest := h264.EmulationPreventionRemove(unit[1:])
	number := func() (n int) {
		for more := true; more && len(rest) > 0; rest = rest[1:] {
			n, more = min(n+int(rest[0]), ts.MaxPES), rest[0] == 0xff
		}
		return n
	}
	for len(rest) > 2 {
		kind, size := number(), number()
		if kind == recoveryPoint {
			return true
		}
		rest = rest[min(size, len(rest)):]
	}
	return false
}

// sampleShapes is table E-1.
var sampleShapes = [...]float64{
	1, 1, 12. / 11, 10. / 11, 16. / 11, 40. / 33, 24. / 11, 20. / 11, 32. / 11, 80. / 33, 18. / 11, 15. / 11, 64. / 33, 160. / 99, 4. / 3, 3. / 2, 2,
}

// aspect returns the shape of the whole picture.
func aspect(format *h264.SPS) float64 {
	shape := 1.0
	switch vui := format.VUI; {
	case vui == nil:
	case int(vui.AspectRatioIdc) < len(sampleShapes):
		shape = sampleShapes[vui.AspectRatioIdc]
	case vui.SarWidth > 0 && vui.SarHeight > 0:
		shape = float64(vui.SarWidth) / float64(vui.SarHeight)
	}
	return shape * float64(max(format.Width(), 1)) / float64(max(format.Height(), 1))
}
