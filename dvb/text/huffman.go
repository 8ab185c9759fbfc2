package text

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"
	"unicode/utf8"
)

// The symbols that are no characters. A string's first code is chosen by stop as well.
const (
	stop   = 0
	escape = 1
)

// Limits of a table. Freesat's have under 100 kB.
const (
	MaxHuffmanSize = 4 << 20 // bytes of its file
	maxCodeBits    = 32
)

// Huffman is a table for compressed strings, of the kind that Freesat and Freeview HD use: each
// byte has a code that depends on the byte before. After the code of ESCAPE, bytes stand as they
// are, up to and including the next that is ASCII.
type Huffman struct {
	// trees has the root of each byte's tree at its own place. A branch is 0 where there is no
	// code, the complement of a symbol at a code's end, and otherwise another place.
	trees [][2]int32
	codes map[[2]byte]string
}

// ParseHuffman reads a table with a line "BEFORE:BITS:SYMBOL:" for each code. A symbol is an ASCII
// character, 0x and two digits, START, STOP or ESCAPE. Other lines must be empty, or begin with "# ".
func ParseHuffman(file []byte) (*Huffman, error) {
	if len(file) > MaxHuffmanSize {
		return nil, fmt.Errorf("a Huffman table may have at most %d MiB", MaxHuffmanSize>>20)
	}
	h := &Huffman{trees: make([][2]int32, 256), codes: map[[2]byte]string{}}
	number := 0
	for line := range strings.Lines(strings.TrimPrefix(string(file), "\ufeff")) {
		number++
		if line = strings.TrimRight(line, "\r\n"); strings.TrimSpace(line) == "" || strings.HasPrefix(line+" ", "# ") {
			continue
		}
		if err := h.addLine(line); err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	if h.trees[stop] == [2]int32{} {
		return nil, errors.New("the table has no code that follows START")
	}
	return h, nil
}

func (h *Huffman) addLine(line string) error {
	fields := strings.Split(line, ":")
	if len(fields) < 3 || len(fields) > 3 && strings.TrimSpace(strings.Join(fields[3:], ":")) != "" {
		return fmt.Errorf("%.40q is not BEFORE:BITS:SYMBOL: (a colon is written 0x3a)", line)
	}
	before, beforeErr := parseSymbol(fields[0])
	symbol, symbolErr := parseSymbol(fields[2])
	if err := errors.Join(beforeErr, symbolErr); err != nil {
		return err
	}
	bits := strings.TrimSpace(fields[1])
	if bits == "" || len(bits) > maxCodeBits || strings.Trim(bits, "01") != "" {
		return fmt.Errorf("%.40q is not a code of 1 to %d bits", bits, maxCodeBits)
	}
	// Published tables give codes after STOP and ESCAPE, which are never used.
	if before == escape || strings.EqualFold(strings.TrimSpace(fields[0]), "STOP") {
		return nil
	}
	at := int32(before)
	for i, bit := range []byte(bits) {
		branch, last := &h.trees[at][bit&1], i == len(bits)-1
		switch {
		case *branch < 0 || last && *branch != 0:
			return fmt.Errorf("code %s and an earlier one after %q begin alike", bits, fields[0])
		case last:
			*branch = ^int32(symbol)
		case *branch == 0:
			at = int32(len(h.trees))
			*branch = at
			h.trees = append(h.trees, [2]int32{})
		default:
			at = *branch
		}
	}
	h.codes[[2]byte{before, symbol}] = bits
	return nil
}

func parseSymbol(s string) (byte, error) {
	if len(s) == 1 {
		return s[0], nil
	}
	switch word := strings.ToUpper(strings.TrimSpace(s)); {
	case len(word) == 1:
		return strings.TrimSpace(s)[0], nil
	case word == "START" || word == "STOP":
		return stop, nil
	case word == "ESCAPE":
		return escape, nil
	case strings.HasPrefix(word, "0X"):
		if v, err := strconv.ParseUint(word[2:], 16, 8); err == nil {
			return byte(v), nil
		}
	}
	return 0, fmt.Errorf("%.40q is not a character, 0x and two digits, START, STOP or ESCAPE", s)
}

// expand is not ok if the data has a code that the table lacks. It may end with no STOP.
func (h *Huffman) expand(data []byte) (out []byte, ok bool) {
	at, raw, rawBits := int32(stop), byte(0), -1 // rawBits counts those of an escaped byte
	for i := range 8 * len(data) {
		bit := data[i/8] >> (7 - i%8) & 1
		var symbol byte
		if rawBits >= 0 {
			if raw, rawBits = raw<<1|bit, (rawBits+1)%8; rawBits > 0 {
				continue
			}
			if symbol = raw; raw < utf8.RuneSelf {
				rawBits = -1
			}
		} else {
			if at = h.trees[at][bit]; at == 0 {
				return nil, false
			} else if at > 0 {
				continue
			}
			symbol = byte(^at)
		}
		switch at = int32(symbol); symbol {
		case stop:
			return out, true
		case escape:
			rawBits = 0
		default:
			out = append(out, symbol)
		}
	}
	return out, true
}

// Compress returns a field that holds s, for the table that has this encoding_type_id.
func (h *Huffman) Compress(id uint8, s string) (Field, error) {
	var bits []byte
	before, escaped := byte(stop), false
	for _, symbol := range []byte(plain(s) + "\x00") {
		code, ok := h.codes[[2]byte{before, symbol}]
		if !ok && !escaped {
			if code, escaped = h.codes[[2]byte{before, escape}]; !escaped {
				return nil, fmt.Errorf("the table has no code for byte 0x%02X after 0x%02X, and no ESCAPE there", symbol, before)
			}
			bits = append(bits, code...)
		}
		if escaped {
			code, escaped = fmt.Sprintf("%08b", symbol), symbol >= utf8.RuneSelf
		}
		bits, before = append(bits, code...), symbol
	}
	f := append(Field{byte(compressed), id}, make([]byte, (len(bits)+7)/8)...)
	for i, bit := range bits {
		f[2+i/8] |= bit & 1 << (7 - i%8)
	}
	return f, nil
}

var huffmanTables atomic.Pointer[func(id uint8) *Huffman]

// UseHuffman says where the whole program finds the table for an encoding_type_id. Find is called
// for each compressed string, from any goroutine, and returns nil for a table that it does not
// have. At first there are none: the tables belong to their broadcasters.
func UseHuffman(find func(id uint8) *Huffman) { huffmanTables.Store(&find) }

// expand is split, but gives a compressed string's text if it can. That is in UTF-8, as the
// British services send it, or if it is not valid as that, a field like any other.
func (f Field) expand(unmarked Charset) (Charset, []byte) {
	id, data, isCompressed := f.Compressed()
	if find := huffmanTables.Load(); isCompressed && find != nil && *find != nil {
		if h := (*find)(id); h != nil {
			if out, ok := h.expand(data); ok && utf8.Valid(out) {
				return UTF8, out
			} else if ok {
				return Field(out).split(unmarked)
			}
		}
	}
	return f.split(unmarked)
}
