package si

import (
	"errors"
	"fmt"
	"time"
)

// Errors that the package's functions wrap.
var (
	ErrTruncated = errors.New("data ends inside a field")
	ErrCRC       = errors.New("section fails its CRC")
	ErrWrongKind = errors.New("another table or descriptor")
	ErrRange     = errors.New("value does not fit its field")
)

// A coder runs through a syntax in either direction, so that each is stated once. Writing, it
// takes the fields from the pointers it is given; reading, it stores them there. After an error
// it does nothing more.
type coder struct {
	writing bool
	buf     []byte // reading: ends where the innermost length field says
	at      int    // bits
	err     error
}

func (c *coder) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

// more says whether any bytes are left to read.
func (c *coder) more() bool { return c.err == nil && c.at < 8*len(c.buf) }

// bits writes v or reads a value, in n bits, up to 56, and returns it.
func (c *coder) bits(n int, v uint64) uint64 {
	switch {
	case c.err != nil:
		return 0
	case !c.writing:
		end := c.at + n
		if end > 8*len(c.buf) {
			c.fail(ErrTruncated)
			return 0
		}
		v = 0
		for _, b := range c.buf[c.at/8 : (end+7)/8] {
			v = v<<8 | uint64(b)
		}
		c.at = end
		return v >> (-end & 7) & (1<<n - 1)
	}
	for 8*len(c.buf) < c.at+n {
		c.buf = append(c.buf, 0)
	}
	c.at += n
	c.patch(c.at, n, v)
	return v
}

// patch sets the n zero bits before bit end.
func (c *coder) patch(end, n int, v uint64) {
	if v>>n != 0 {
		c.fail(fmt.Errorf("%d in %d bits: %w", v, n, ErrRange))
		return
	}
	v <<= -end & 7
	for i := (end - 1) / 8; v != 0; i, v = i-1, v>>8 {
		c.buf[i] |= byte(v)
	}
}

type unsigned interface {
	~uint8 | ~uint16 | ~uint32 | ~uint64
}

// set stores v when reading. Writing leaves the caller's value alone, so it may be shared.
func set[T any](c *coder, p *T, v T) {
	if !c.writing {
		*p = v
	}
}

func field[T unsigned](c *coder, n int, v *T) { set(c, v, T(c.bits(n, uint64(*v)))) }

func (c *coder) flag(v *bool) {
	var bit uint64
	if *v {
		bit = 1
	}
	set(c, v, c.bits(1, bit) == 1)
}

// reserved bits are written as ones, and ignored.
func (c *coder) reserved(n int) { c.bits(n, 1<<n-1) }

// sized codes a length in n bits, and content of that many bytes. A reader steps over what it
// does not know at the end.
func (c *coder) sized(n int, content func()) {
	size := int(c.bits(n, 0))
	start, outer := c.at, c.buf
	switch end := start/8 + size; {
	case c.err != nil:
	case c.writing:
		content()
		c.patch(start, n, uint64(c.at-start)/8)
	case end > len(outer):
		c.fail(ErrTruncated)
	default:
		c.buf = outer[:end]
		content()
		c.buf, c.at = outer, 8*end
	}
}

// rest codes all the bytes that are left. A reader shares their memory.
func rest[T ~[]byte](c *coder, v *T) {
	if c.writing {
		c.buf = append(c.buf, *v...)
	} else if c.more() {
		*v = c.buf[c.at/8 : len(c.buf) : len(c.buf)]
	}
	c.at = 8 * len(c.buf)
}

// counted codes a length in n bits, and that many bytes.
func counted[T ~[]byte](c *coder, n int, v *T) { c.sized(n, func() { rest(c, v) }) }

// list codes entries to the end. A reader keeps those that are whole.
func list[S ~[]T, T any](c *coder, v *S, entry func(*T)) {
	if c.writing {
		for i := range *v {
			entry(&(*v)[i])
		}
		return
	}
	for c.more() {
		n := len(*v)
		*v = append(*v, *new(T))
		if entry(&(*v)[n]); c.err != nil {
			*v = (*v)[:n]
		}
	}
}

// letters codes a language or a country. What is not printable ASCII is read as "?"; a blank
// code is the empty string.
func (c *coder) letters(v *string) {
	code := [3]byte{' ', ' ', ' '}
	if copy(code[:], *v); len(*v) != 0 && len(*v) != len(code) {
		c.fail(fmt.Errorf("code %q is not three letters: %w", *v, ErrRange))
	}
	for i := range code {
		switch field(c, 8, &code[i]); {
		case code[i] == 0:
			code[i] = ' '
		case code[i] < ' ' || code[i] > '~':
			code[i] = '?'
		}
	}
	if string(code[:]) != "   " {
		set(c, v, string(code[:]))
	}
}

// decimal writes v or reads a value as binary-coded digits. It is not ok if one is above 9.
func (c *coder) decimal(digits int, v uint64) (value uint64, ok bool) {
	var packed uint64
	left := v
	for i := range digits {
		packed, left = packed|left%10<<(4*i), left/10
	}
	if left != 0 {
		c.fail(fmt.Errorf("%d in %d digits: %w", v, digits, ErrRange))
	}
	packed = c.bits(4*digits, packed)
	for i := digits - 1; i >= 0; i-- {
		digit := packed >> (4 * i) & 0xf
		if digit > 9 {
			return 0, false
		}
		value = 10*value + digit
	}
	return value, true
}

// scaled codes v in decimal digits, as a count of unit.
func scaled[T unsigned](c *coder, digits int, unit T, v *T) {
	n, _ := c.decimal(digits, uint64(*v/unit))
	set(c, v, T(n)*unit)
}

// clock codes hours and minutes (4 digits) or those and seconds (6). Bad digits are read as zero.
// Minutes past 59 carry into the hours, if those can hold them, but are no time of day.
func (c *coder) clock(digits int, v *time.Duration) (timeOfDay bool) {
	unit := uint64(1)
	if digits == 4 {
		unit = 100
	}
	s := uint64(*v / time.Second)
	n, ok := c.decimal(digits, (s/3600*10000+s/60%60*100+s%60)/unit)
	n *= unit
	minutes, seconds := n/100%100, n%100
	span := time.Duration(n/10000*3600+minutes*60+seconds) * time.Second
	if span >= 100*time.Hour {
		span, ok = 0, false
	}
	set(c, v, span)
	return ok && minutes < 60 && seconds <= 60 && span <= day // a leap second is the 60th
}

const (
	day     = 24 * time.Hour
	unixMJD = 40587
	// The 16-bit day number wraps in 2038. Those below this one, a day of 1948, are taken as later.
	firstMJD = 0x8000
)

// instant codes a Modified Julian Date and a time of day (EN 300 468, annex C). The zero time
// stands for "undefined", which is all ones, and for bad digits.
func (c *coder) instant(v *time.Time) {
	if c.writing && v.IsZero() {
		c.reserved(40)
		return
	}
	midnight := v.Truncate(day)
	mjd, sinceMidnight := midnight.Unix()/86400+unixMJD, v.Sub(midnight)
	if c.writing && (mjd < firstMJD || mjd > firstMJD+0xffff) {
		c.fail(fmt.Errorf("year %d: %w", v.Year(), ErrRange))
	}
	mjd = firstMJD + (int64(c.bits(16, uint64(mjd&0xffff)))-firstMJD)&0xffff
	if c.clock(6, &sinceMidnight) {
		set(c, v, time.Unix((mjd-unixMJD)*86400, 0).Add(sinceMidnight).UTC())
	}
}
