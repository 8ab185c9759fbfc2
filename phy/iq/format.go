// Package iq names the ways in which complex samples are stored.
package iq

import (
	"fmt"
	"strings"
)

// Format is a way to store samples: I then Q, little-endian. Full scale decodes as ±1.
// The zero Format is none.
type Format uint8

// The formats.
const (
	CF32 Format = iota + 1 // IEEE 754 single precision
	CS16                   // signed 16 bits
	CS8                    // signed 8 bits
	CU8                    // unsigned 8 bits, with zero at 127.5
)

// formats gives each format's own name first, then those that other SDR programs use.
var formats = [...]struct {
	names []string
	size  int
}{
	0:    {[]string{"unknown"}, 0},
	CF32: {[]string{"cf32", "fc32", "cfile", "cf32_le", "complex64"}, 8},
	CS16: {[]string{"cs16", "sc16", "ci16", "ci16_le", "c16"}, 4},
	CS8:  {[]string{"cs8", "sc8", "ci8", "c8"}, 2},
	CU8:  {[]string{"cu8", "uc8"}, 2},
}

// ParseFormat returns the format of a name, or of a usual alias such as "cfile" or "sc16", in any case.
func ParseFormat(name string) (Format, error) {
	for f := CF32; f <= CU8; f++ {
		for _, known := range formats[f].names {
			if strings.EqualFold(strings.TrimSpace(name), known) {
				return f, nil
			}
		}
	}
	return 0, fmt.Errorf("unknown sample format %q: choose from cf32, cs16, cs8, cu8", name)
}

func (f Format) String() string { return formats[f].names[0] }

// Size returns the bytes in one complex sample.
func (f Format) Size() int { return formats[f].size }
