package card

import "github.com/aerial/aerial/internal/dvb/bitwriter"

// The sound is AAC-LC in one channel (ISO/IEC 14496-3).
const (
	SampleRate   = 48000
	FrameSamples = 1024

	objectLC, rateIndex, mono = 2, 3, 1
)

// rawBlock returns a frame: silent, or in the first tenth of a second a tone of 844 Hz at about
// -30 dBFS. With the sine window, one coefficient that stays the same gives a pure tone.
func rawBlock(number int64) []byte {
	const gain, band = 180, 9
	var w bitwriter.Writer
	w.Put(3, 0, 4, 0, 8, gain, 4, 0) // a single channel, with a long sine window
	if (number+1)*FrameSamples%SampleRate < SampleRate/10 {
		w.Put(6, band+1, 1, 0)
		w.Put(4, 0, 5, band, 4, 1, 5, 1) // sections: zeros, then a band in codebook 1
		w.Put(1, 0, 3, 0)                // its scale factor is the gain; no tools
		w.Put(5, 0b10001)                // -1, 0, 0, 0
	} else {
		w.Put(6, 0, 1, 0, 3, 0)
	}
	w.Put(3, 7)
	return w.Bytes
}

// AppendADTS appends the frame with this number (clause 1.A.3.2).
func AppendADTS(dst []byte, number int64) []byte {
	block, w := rawBlock(number), bitwriter.Writer{Bytes: dst}
	w.Put(16, 0xfff1, 2, objectLC-1, 4, rateIndex, 1, 0, 3, mono, 4, 0, 13, 7+len(block), 11, 0x7ff, 2, 0)
	return append(w.Bytes, block...)
}

// AppendLATM appends the frame with this number, with its configuration (clauses 1.7.2 and 1.7.3).
func AppendLATM(dst []byte, number int64) []byte {
	block := rawBlock(number)
	var element bitwriter.Writer
	element.Put(1, 0, 1, 0, 1, 1, 13, 0)                  // version 0; one sub-frame, programme and layer
	element.Put(5, objectLC, 4, rateIndex, 4, mono, 3, 0) // AudioSpecificConfig
	element.Put(3, 0, 8, 0xff, 2, 0, 8, len(block))
	for _, b := range block {
		element.Put(8, int(b))
	}
	w := bitwriter.Writer{Bytes: dst}
	w.Put(11, 0x2b7, 13, len(element.Bytes))
	return append(w.Bytes, element.Bytes...)
}
