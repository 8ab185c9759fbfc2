package media

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	readbits "github.com/bluenviron/mediacommon/v2/pkg/bits"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"

	"github.com/aerial/aerial/internal/dvb/bitwriter"
)

// restart makes a stream that is joined at a recovery point begin with an IDR picture.
//
// The pictures after a recovery point may still mark those before it as unused, and Chromium's
// decoder stops at a command that names a picture which it never had. So the first picture becomes
// an IDR, those commands are taken out, and frames are numbered from there until the broadcast's
// own next IDR. Only slice headers change (clause 7.3.3).
type restart struct {
	sets [256]*pictureSet

	active             bool
	count              int // of restarts, which tells their IDR pictures apart
	frameBase, pocBase int
	last               int // the latest frame number
	age                int // how far that has moved since the restart
}

// pictureSet is what a slice header needs of a picture parameter set (clause 7.3.2.2).
type pictureSet struct {
	cabac, bottomOrder, deblocking, redundant bool
	references                                [2]int
	weighted                                  [2]bool // P and B slices
}

// The types of slice, modulo 5.
const sliceP, sliceB, sliceI = 0, 1, 2

// copier reads a unit's fields, and writes those that are kept.
type copier struct {
	in     []byte
	at     int
	failed bool
	bitwriter.Writer
}

func (c *copier) read(n int) int {
	v, err := readbits.ReadBits(c.in, &c.at, n)
	c.failed = c.failed || err != nil
	return int(v)
}

// readCode reads an Exp-Golomb code, signed or not.
func (c *copier) readCode() int {
	v, err := readbits.ReadGolombUnsigned(c.in, &c.at)
	if c.failed = c.failed || err != nil || v >= 1<<30; c.failed {
		return 0
	}
	return int(v)
}

func (c *copier) putCode(v int) int {
	size := bits.Len(uint(v + 1))
	c.Put(size-1, 0, size, v+1)
	return v
}

func (c *copier) flag() bool {
	v := c.read(1)
	c.Put(1, v)
	return v == 1
}

func (c *copier) code() int { return c.putCode(c.readCode()) }

// codesIf copies n codes on a condition.
func (c *copier) codesIf(present bool, n int) {
	for i := 0; present && i < n; i++ {
		c.code()
	}
}

func (r *restart) readSet(unit []byte) {
	c, p := copier{in: h264.EmulationPreventionRemove(unit[1:])}, &pictureSet{}
	id, _ := c.code(), c.code()
	p.cabac, p.bottomOrder = c.flag(), c.flag()
	groups := c.code()
	p.references = [2]int{c.code() + 1, c.code() + 1}
	p.weighted = [2]bool{c.flag(), c.read(2) == 1}
	c.codesIf(true, 3)
	if p.deblocking, _, p.redundant = c.flag(), c.flag(), c.flag(); !c.failed && groups == 0 && id < len(r.sets) {
		r.sets[id] = p
	}
}

// frame returns a sample as it is to be sent. What it cannot rewrite,
// such as a gradual refresh, passes as it is.
func (r *restart) frame(sample []byte, format *h264.SPS, begins bool) []byte {
	if begins {
		r.active = format.PicOrderCntType != 1 && !format.SeparateColourPlaneFlag && max(format.Log2MaxFrameNumMinus4, format.Log2MaxPicOrderCntLsbMinus4) <= 12
	}
	var out []byte
	pictures := 0
	for rest := sample; len(rest) > 0; {
		unit := rest[4:][:binary.BigEndian.Uint32(rest)]
		switch rest = rest[4+len(unit):]; h264.NALUType(unit[0] & 0x1f) {
		case h264.NALUTypePPS:
			r.readSet(unit)
		case h264.NALUTypeIDR:
			r.active = false
		case h264.NALUTypeNonIDR:
			if pictures += int(unit[1] >> 7); !r.active {
				break
			}
			first := begins && pictures == 1
			if changed := r.slice(unit, format, first); changed != nil {
				unit = changed
			} else if first {
				r.active = false
			}
		}
		if r.active {
			out = append(binary.BigEndian.AppendUint32(out, uint32(len(unit))), unit...)
		}
	}
	if !r.active {
		return sample
	}
	return out
}

// slice returns a unit with its new header, or nil.
func (r *restart) slice(unit []byte, format *h264.SPS, idr bool) []byte {
	c := &copier{in: h264.EmulationPreventionRemove(unit[1:])}
	start, kind, id, reference := c.code(), c.code()%5, c.code(), unit[0]&0x60 != 0
	if id >= len(r.sets) || r.sets[id] == nil || kind > sliceI || idr && (kind != sliceI || !reference) {
		return nil
	}
	set, numberBits, pocBits := r.sets[id], int(min(format.Log2MaxFrameNumMinus4, 12))+4, int(min(format.Log2MaxPicOrderCntLsbMinus4, 12))+4
	number := c.read(numberBits)
	if idr && start == 0 {
		r.frameBase, r.last, r.age, r.count = number, number, 0, r.count+1
	}
	r.last, r.age = number, min(r.age+(number-r.last)&(1<<numberBits-1), 1<<20)
	c.Put(numberBits, number-r.frameBase)
	field := !format.FrameMbsOnlyFlag && c.flag()
	if field {
		c.flag()
	}
	header := unit[0]
	if idr {
		header = header&0xe0 | byte(h264.NALUTypeIDR)
		c.putCode(r.count % 256)
	}
	if format.PicOrderCntType == 0 {
		poc := c.read(pocBits)
		if idr {
			r.pocBase = poc
		}
		c.Put(pocBits, poc-r.pocBase)
		c.codesIf(set.bottomOrder && !field, 1)
	}
	c.codesIf(set.redundant, 1)
	if kind != sliceI {
		c.prediction(kind, set, format)
	}
	if reference {
		r.marking(c, idr, field)
	}
	c.codesIf(set.cabac && kind != sliceI, 1)
	c.code() // the quantiser
	c.codesIf(set.deblocking && c.code() != 1, 2)
	if c.failed {
		return nil
	}
	return c.finish(header, set.cabac)
}

// prediction copies the lists of references and their weights (clauses 7.3.3.1 and 7.3.3.2).
func (c *copier) prediction(kind int, set *pictureSet, format *h264.SPS) {
	references := set.references
	lists := references[:1+kind]
	if kind == sliceB {
		c.flag()
	}
	if override := c.flag(); override {
		for i := range lists {
			lists[i] = c.code() + 1
		}
	}
	const endOfList = 3
	for range lists {
		for modified := c.flag(); modified && c.code() != endOfList && !c.failed; {
			c.code()
		}
	}
	if !set.weighted[kind] {
		return
	}
	chroma := format.ChromaFormatIdc != 0 || format.ProfileIdc < 100
	c.code()
	c.codesIf(chroma, 1)
	for _, n := range lists {
		for range min(n, 32) {
			c.codesIf(c.flag(), 2)
			c.codesIf(chroma && c.flag(), 4)
		}
	}
}

// marking copies clause 7.3.3.3, but for the commands that name a picture from before the restart.
func (r *restart) marking(c *copier, idr, field bool) {
	adaptive := c.read(1)
	if idr {
		c.Put(2, 0)
	} else {
		c.Put(1, adaptive)
	}
	oldest := r.age - 1 // as difference_of_pic_nums_minus1
	if field {
		oldest = 2 * r.age
	}
	const end, dropShort, makeLong, reset = 0, 1, 3, 5
	var late []int
	for more := adaptive == 1; more; {
		command := []int{c.readCode()}
		if more = command[0] != end; more && command[0] != reset {
			command = append(command, c.readCode())
		}
		if command[0] == makeLong {
			command = append(command, c.readCode())
		}
		if command[0] == reset { // the broadcast counts from 0 again
			r.frameBase, r.pocBase = 0, 0
		}
		if idr || (command[0] == dropShort || command[0] == makeLong) && command[1] > oldest {
			continue
		}
		// A decoder makes up a frame for a leading picture that was dropped. FFmpeg's has only the
		// field of this parity, and is gone once that is marked, so the other field goes first.
		if field && command[0] == dropShort && command[1]%2 == 1 {
			late = append(late, command...)
			continue
		}
		if command[0] != dropShort {
			command, late = append(late, command...), nil
		}
		for _, v := range command {
			c.putCode(v)
		}
	}
}

// finish copies the slice's data, and returns the whole unit.
func (c *copier) finish(header byte, cabac bool) []byte {
	if rest := c.in[(c.at+7)/8:]; cabac { // its data begin on a byte, after ones
		c.Put(c.Free(), -1)
		c.Append(rest...)
	} else {
		c.Put(-c.at&7, int(c.in[(c.at-1)/8]))
		for _, b := range rest {
			c.Put(8, int(b))
		}
	}
	unit, zeros := append(make([]byte, 0, len(c.Bytes)+16), header), 0
	for _, b := range c.Bytes {
		if zeros == 2 && b <= 3 {
			unit, zeros = append(unit, 3), 0
		}
		if zeros++; b != 0 {
			zeros = 0
		}
		unit = append(unit, b)
	}
	return bytes.TrimRight(unit, "\x00")
}
