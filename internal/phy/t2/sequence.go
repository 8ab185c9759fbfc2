package t2

import "encoding/hex"

func unhex(s string) []byte {
	p, err := hex.DecodeString(s)
	if err != nil {
		panic(err) // a mistake in a table
	}
	return p
}

// bit returns bit i of p, most significant first.
func bit(p []byte, i int) uint8 { return p[i/8] >> (7 - i%8) & 1 }

// antipodal maps 0 to +1 and 1 to -1.
func antipodal(b uint8) float32 { return 1 - 2*float32(b) }
