package simulated

import (
	"time"

	"github.com/aerial/aerial/host/av"
)

// Display describes a television.
type Display struct {
	Modes []av.Mode // in its own order of preference
	Shape av.Shape
	// Codecs are the bitstreams that it takes: ac-3, e-ac-3, dts or aac.
	Codecs       []string
	Multichannel bool          // it takes six channels of PCM
	Lag          time.Duration // of its picture behind its sound
}

var (
	videoCodes = map[av.Mode]byte{av.Mode1080p50: 31, av.Mode1080i25: 20, av.Mode720p50: 19, av.Mode576p50: 18, av.Mode576i25: 22}
	// audioDescriptors are for six channels at 48 kHz.
	audioDescriptors = map[string][]byte{"ac-3": {0x15, 4, 80}, "dts": {0x3d, 4, 192}, "e-ac-3": {0x55, 4, 0}, "aac": {0x7d, 4, 4<<3 | 4}}
)

// EDID returns a base block, and an extension as CTA-861 and HDMI 1.3 lay it out.
func (d Display) EDID() []byte {
	base := make([]byte, 128)
	copy(base, []byte{0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0})
	copy(base[18:], []byte{1, 3, 0x80, 96, 54}) // version 1.3, digital, and the size in centimetres
	if base[126] = 1; d.Shape == av.Narrow {
		base[21] = 72
	}

	var video []byte
	for _, mode := range d.Modes {
		video = append(video, videoCodes[mode])
	}
	audio := []byte{0x09, 4, 1} // PCM in two channels
	if d.Multichannel {
		audio[0] = 0x0d
	}
	for _, codec := range d.Codecs {
		audio = append(audio, audioDescriptors[codec]...)
	}
	hdmi := []byte{0x03, 0x0c, 0x00, 0x10, 0x00, 0, 0, 0x80, byte(1 + d.Lag.Milliseconds()/2), 1}
	extension := []byte{0x02, 3, 0, 0x40}
	for i, block := range [][]byte{audio, video, hdmi} {
		extension = append(append(extension, byte((i+1)<<5|len(block))), block...)
	}
	extension[2] = byte(len(extension))
	return append(withChecksum(base), withChecksum(extension)...)
}

func withChecksum(start []byte) []byte {
	block := make([]byte, 128)
	copy(block, start)
	for _, b := range block[:127] {
		block[127] -= b
	}
	return block
}
