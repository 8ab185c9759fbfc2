package headend

import (
	"math/bits"
	"sync"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/internal/dvb/bitwriter"
)

// content is a PES payload that can be sent again and again.
type content struct {
	streamID byte
	period   float64 // seconds
	unit     []byte
}

var contents = map[si.StreamType]func() content{
	si.StreamMPEG2Video: sync.OnceValue(colourBars),
	si.StreamMPEG1Audio: sync.OnceValue(silence),
}

// silence is a frame of layer II sound (ISO/IEC 11172-3): mono, 48 kHz, 48 kbit/s, with no
// bits given to any sub-band. It fits one packet.
func silence() content {
	frame := make([]byte, 144)
	copy(frame, []byte{0xff, 0xfd, 0x24, 0xc0})
	return content{streamID: audioStreamID, period: 0.024, unit: frame}
}

// bars holds Y, Cb and Cr of the 75 % colour bars.
var bars = [][3]int{
	{235, 128, 128}, {162, 44, 142}, {131, 156, 44}, {112, 72, 58},
	{84, 184, 198}, {65, 100, 212}, {35, 212, 114}, {16, 128, 128},
}

// colourBars is a whole MPEG-2 sequence of one intra picture (ISO/IEC 13818-2, clause 6.2),
// whose blocks have only DC coefficients.
func colourBars() content {
	const columns, rows = 16, 9 // of macroblocks
	var w bitWriter
	w.start(0xb3) // sequence header: size, 16:9, 25 Hz, 15 Mbit/s at most, buffer size
	w.Put(12, 16*columns, 12, 16*rows, 4, 3, 4, 3, 18, 37500, 1, 1, 10, 112, 3, 0)
	w.start(0xb5) // sequence extension: main profile and level, progressive, 4:2:0, low delay
	w.Put(4, 1, 8, 0x48, 1, 1, 2, 1, 16, 0, 1, 1, 8, 0, 1, 1, 7, 0)
	w.start(0xb8) // a closed group of pictures
	w.Put(12, 0, 1, 1, 12, 0, 1, 1, 1, 0)
	w.start(0x00) // picture header: intra
	w.Put(10, 0, 3, 1, 16, 0xffff, 1, 0)
	w.start(0xb5) // picture coding extension: 8-bit DC, a progressive frame
	w.Put(4, 8, 16, 0xffff, 2, 0, 2, 3, 10, 0b0100000110)
	for row := range rows {
		w.start(byte(1 + row)) // slice header: the quantiser, which DC ignores
		w.Put(5, 1, 1, 0)
		last := [3]int{128, 128, 128}
		for column := range columns {
			colour := bars[column*len(bars)/columns]
			w.Put(2, 0b11) // the next macroblock, intra
			for _, plane := range [...]int{0, 0, 0, 0, 1, 2} {
				w.block(plane == 0, colour[plane]-last[plane])
				last[plane] = colour[plane]
			}
		}
	}
	return content{streamID: videoStreamID, period: 0.04, unit: w.Bytes}
}

type bitWriter struct{ bitwriter.Writer }

func (w *bitWriter) start(code byte) { w.Append(0, 0, 1, code) }

// block writes a DC difference (tables B.12 and B.13) and the end of the block.
func (w *bitWriter) block(luminance bool, difference int) {
	size := bits.Len(uint(max(difference, -difference)))
	switch {
	case luminance && size < 4:
		w.Put([...]int{3, 2, 2, 3}[size], [...]int{0b100, 0b00, 0b01, 0b101}[size])
	case luminance:
		w.Put(size-1, -2) // ones, then a zero
	case size < 2:
		w.Put(2, size)
	default:
		w.Put(size, -2)
	}
	if difference < 0 {
		difference--
	}
	w.Put(size, difference, 2, 0b10)
}
