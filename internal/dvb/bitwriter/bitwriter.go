// Package bitwriter writes the unaligned fields of picture, sound and subtitle codings.
package bitwriter

// Writer packs fields, the highest bit first. The zero value is ready for use.
type Writer struct {
	Bytes []byte // the last is padded with zeros
	free  int    // bits of the last byte
}

// Put writes pairs of a width and a value.
func (w *Writer) Put(pairs ...int) {
	for ; len(pairs) >= 2; pairs = pairs[2:] {
		for left := pairs[0]; left > 0; {
			if w.free == 0 {
				w.Bytes, w.free = append(w.Bytes, 0), 8
			}
			n := min(left, w.free)
			left, w.free = left-n, w.free-n
			w.Bytes[len(w.Bytes)-1] |= byte(pairs[1]>>left&(1<<n-1)) << w.free
		}
	}
}

// Free returns the number of bits up to the next byte boundary.
func (w *Writer) Free() int { return w.free }

// Append writes whole bytes, from the next byte boundary.
func (w *Writer) Append(b ...byte) { w.Bytes, w.free = append(w.Bytes, b...), 0 }
