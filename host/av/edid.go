package av

import (
	"bytes"
	"image"
	"slices"
	"time"
)

// display is what an EDID says. One that is absent or damaged says nothing.
type display struct {
	modes        []Mode
	shape        Shape
	codecs       []string
	multichannel bool // it takes PCM of more than two channels
	// lag is how much longer it takes over a picture than over the sound: a progressive one, and an interlaced.
	lag [2]time.Duration
}

const edidBlock = 128

var (
	edidHeader = []byte{0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0}
	hdmiOUI    = []byte{0x03, 0x0c, 0x00}
	// modeByCode has the video identification codes of CTA-861, and codecByCode its audio format codes.
	modeByCode  = map[byte]Mode{31: Mode1080p50, 19: Mode720p50, 20: Mode1080i25, 17: Mode576p50, 18: Mode576p50, 21: Mode576i25, 22: Mode576i25}
	codecByCode = map[byte]string{2: "ac-3", 7: "dts", 10: "e-ac-3"}
)

func isSound(block []byte) bool {
	var sum byte
	for _, b := range block {
		sum += b
	}
	return len(block) == edidBlock && sum == 0
}

func readEDID(edid []byte) display {
	d := display{shape: Wide}
	if len(edid) < edidBlock || !bytes.HasPrefix(edid, edidHeader) || !isSound(edid[:edidBlock]) {
		return d
	}
	if width, height := int(edid[21]), int(edid[22]); height > 0 && 2*width < 3*height { // in centimetres
		d.shape = Narrow
	}
	d.readTimings(edid[54:126])
	for block := range slices.Chunk(edid[edidBlock:], edidBlock) {
		const ctaTag, head = 0x02, 4
		if !isSound(block) || block[0] != ctaTag || block[2] < head || block[2] >= edidBlock {
			continue
		}
		d.readTimings(block[block[2] : edidBlock-1])
		for b := block[head:block[2]]; len(b) > 0 && len(b) > int(b[0]&31); b = b[1+b[0]&31:] {
			d.readData(b[0]>>5, b[1:1+b[0]&31])
		}
	}
	return d
}

// readTimings reads detailed timing descriptors.
func (d *display) readTimings(b []byte) {
	for t := range slices.Chunk(b[:len(b)/18*18], 18) {
		clock := (int(t[0]) | int(t[1])<<8) * 10_000
		active := image.Pt(int(t[2])|int(t[4]>>4)<<8, int(t[5])|int(t[7]>>4)<<8)
		pixels := (active.X + (int(t[3]) | int(t[4]&15)<<8)) * (active.Y + (int(t[6]) | int(t[7]&15)<<8))
		if pixels == 0 || (clock+pixels/2)/pixels != 50 {
			continue
		}
		interlaced := t[17]&0x80 != 0
		if interlaced {
			active.Y *= 2
		}
		for mode, f := range formats {
			if f.size == active && f.interlaced == interlaced {
				d.modes = append(d.modes, mode)
			}
		}
	}
}

// readData reads a data block of the CTA extension.
func (d *display) readData(tag byte, b []byte) {
	const audio, video, vendor = 1, 2, 3
	switch {
	case tag == audio:
		for s := range slices.Chunk(b[:len(b)/3*3], 3) {
			const pcm, extended, heAAC = 1, 15, 4
			switch code := s[0] >> 3 & 15; {
			case code == pcm:
				d.multichannel = d.multichannel || s[0]&7 > 1
			case code == extended && s[2]>>3 == heAAC:
				d.codecs = append(d.codecs, "aac")
			case codecByCode[code] != "":
				d.codecs = append(d.codecs, codecByCode[code])
			}
		}
	case tag == video:
		for _, code := range b {
			if code > 128 && code <= 192 { // marked as native
				code -= 128
			}
			if mode, ok := modeByCode[code]; ok {
				d.modes = append(d.modes, mode)
			}
		}
	case tag == vendor && bytes.HasPrefix(b, hdmiOUI) && len(b) >= 10 && b[7]&0x80 != 0:
		d.lag = [2]time.Duration{lag(b[8], b[9]), lag(b[8], b[9])}
		if len(b) >= 12 && b[7]&0x40 != 0 {
			d.lag[1] = lag(b[10], b[11])
		}
	}
}

// lag reads HDMI's latencies, which count 2 ms from 1. 0 is unknown, and 255 says that there is no such output.
func lag(video, audio byte) time.Duration {
	if audio == 0 || video > 251 || video <= audio {
		return 0
	}
	return 2 * time.Duration(video-audio) * time.Millisecond
}
