package wire

import "hash/crc32"

// Decoder finds the frames in a stream of bytes. Its zero value is ready, and it holds less
// than one frame once Next has returned false.
type Decoder struct {
	// Corrupt counts the frames with a sound header that failed their CRC or were
	// abandoned. Noise counts the bytes, other than idle, that were in no frame.
	Corrupt, Noise uint64

	buf     []byte
	at      int
	abandon bool
}

// Feed adds bytes, and ends the life of the payloads that Next has returned.
func (d *Decoder) Feed(p []byte) {
	d.buf = append(d.buf[:copy(d.buf, d.buf[d.at:])], p...)
	d.at, d.abandon = 0, false
}

// Abandon makes Next give up waiting for the rest of a frame, and search what it has of it
// for others. Call it when the line has gone quiet: the frame may have lost bytes.
func (d *Decoder) Abandon() { d.abandon = true }

// Next returns the next frame, or false if it needs more bytes.
func (d *Decoder) Next() (Frame, bool) {
	for ; d.at < len(d.buf); d.at++ {
		p := d.buf[d.at:]
		if p[0] == Idle {
			continue
		}
		if p[0] == Sync && len(p) < WordBytes && !d.abandon {
			break
		}
		if len(p) < WordBytes || p[0] != Sync || p[1]^p[2]^p[3] != 0xff {
			d.Noise++
			continue
		}
		size := Overhead + WordBytes*int(p[2])
		if len(p) < size {
			if !d.abandon {
				break
			}
			d.Corrupt++
			continue
		}
		end := size - WordBytes
		f := Frame{
			Kind: Kind(p[1] &^ damagedFlag), Number: word(p, 1), Payload: p[headerBytes:end:end],
			DamagedDown: p[1]&damagedFlag != 0,
			DamagedUp:   crc32.ChecksumIEEE(p[:end]) != word(p[end:], 0),
		}
		if !f.DamagedUp {
			d.at += size
			return f, true
		}
		// The frame may have lost bytes, so the next one is sought inside it.
		d.Corrupt++
		if f.Kind == KindEcho {
			d.at++
			return f, true
		}
	}
	return Frame{}, false
}
