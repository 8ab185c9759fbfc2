// Package ldpc encodes and decodes the inner codes of DVB-T2 (EN 302 755 clause 6.1.2).
//
// Words are always in quasi-cyclic order: the parity is already interleaved as in clause
// 6.1.3, so that the word falls into groups of [GroupSize] bits, parity included.
package ldpc

import (
	"embed"
	"fmt"
	"strconv"
	"strings"
	"sync"
)

// GroupSize is the number of bits in a group, and of checks in a layer.
const GroupSize = 360

// The lengths of a word, in bits.
const (
	NormalBits = 64800
	ShortBits  = 16200
)

// Code is one of the standard's codes. The rate of a short code is a name, not a ratio.
type Code uint8

// The codes. Short1_4 protects L1-pre only; Short1_3 and Short2_5 are T2-Lite's.
const (
	Normal1_2 Code = iota
	Normal3_5
	Normal2_3
	Normal3_4
	Normal4_5
	Normal5_6
	Short1_4
	Short1_3
	Short2_5
	Short1_2
	Short3_5
	Short2_3
	Short3_4
	Short4_5
	Short5_6
)

// NumCodes is the number of codes: range over it to visit them all.
const NumCodes = Short5_6 + 1

var parameters = [NumCodes]struct {
	rate string
	k    int
}{
	{"1/2", 32400}, {"3/5", 38880}, {"2/3", 43200}, {"3/4", 48600}, {"4/5", 51840}, {"5/6", 54000},
	{"1/4", 3240}, {"1/3", 5400}, {"2/5", 6480}, {"1/2", 7200}, {"3/5", 9720}, {"2/3", 10800},
	{"3/4", 11880}, {"4/5", 12600}, {"5/6", 13320},
}

// Short says whether the code is one of 16200 bits.
func (c Code) Short() bool { return c >= Short1_4 }

// N returns the number of bits in a word.
func (c Code) N() int {
	if c.Short() {
		return ShortBits
	}
	return NormalBits
}

// K returns the number of information bits, which come first in a word.
func (c Code) K() int { return parameters[c].k }

// Q returns the number of layers, which is also that of parity groups.
func (c Code) Q() int { return (c.N() - c.K()) / GroupSize }

// Rate returns the rate as the standard names it, such as "2/3".
func (c Code) Rate() string { return parameters[c].rate }

func (c Code) String() string {
	switch {
	case c >= NumCodes:
		return fmt.Sprintf("code %d", uint8(c))
	case c.Short():
		return "short " + c.Rate()
	}
	return "normal " + c.Rate()
}

// NaturalIndex returns where bit i of a word stands before parity interleaving.
func (c Code) NaturalIndex(i int) int {
	p := i - c.K()
	if p < 0 {
		return i
	}
	return c.K() + p%GroupSize*c.Q() + p/GroupSize
}

// CyclicIndex is the inverse of [Code.NaturalIndex]: word[CyclicIndex(i)] is natural bit i.
func (c Code) CyclicIndex(i int) int {
	p := i - c.K()
	if p < 0 {
		return i
	}
	return c.K() + p%c.Q()*GroupSize + p/c.Q()
}

// Edge joins the checks of a layer to the bits of a group: check s holds bit
// GroupSize·Group + (s − Shift) mod GroupSize.
type Edge struct {
	Group, Shift int
	// Open says that check 0 lacks this edge. Only the start of the parity chain is open.
	Open bool
}

// Layers returns the parity checks; check s of layer t is the standard's check t + Q·s.
// A layer lists its information edges by rising group, where a group may come more than once,
// then the edge to the previous parity group, and last the edge to its own.
// The result is shared and must not be changed.
func (c Code) Layers() [][]Edge { return layers[c]() }

var layers = perCode(readLayers)

// perCode returns for each code a function that calls build once, when first needed.
func perCode[T any](build func(Code) T) (cache [NumCodes]func() T) {
	for c := range NumCodes {
		cache[c] = sync.OnceValue(func() T { return build(c) })
	}
	return cache
}

// tables holds annexes A and B and their T2-Lite additions: one line of parity addresses
// for each group of information bits.
//
//go:embed tables
var tables embed.FS

func readLayers(c Code) [][]Edge {
	text, err := tables.ReadFile("tables/" + strings.NewReplacer(" ", "_", "/", "_").Replace(c.String()) + ".txt")
	if err != nil {
		panic(err)
	}
	q, group := c.Q(), 0
	result := make([][]Edge, q)
	for line := range strings.Lines(string(text)) {
		for field := range strings.FieldsSeq(line) {
			address, err := strconv.Atoi(field)
			if err != nil {
				panic(err)
			}
			result[address%q] = append(result[address%q], Edge{Group: group, Shift: address / q})
		}
		group++
	}
	for t := range result {
		previous := Edge{Group: group + t - 1}
		if t == 0 {
			previous = Edge{Group: group + q - 1, Shift: 1, Open: true}
		}
		result[t] = append(result[t], previous, Edge{Group: group + t})
	}
	return result
}
