// Package wire is the protocol between a host and a board, the same over USB, SPI and
// AXI4-Stream. It does no I/O. docs/protocol.md is its specification.
package wire

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
)

// Sizes, in bytes. A frame is a whole number of little-endian words.
const (
	WordBytes  = 4
	MaxPayload = 255 * WordBytes
	Overhead   = headerBytes + WordBytes
	MaxFrame   = MaxPayload + Overhead

	headerBytes = 2 * WordBytes
)

const (
	// Idle is the byte that may fill the line between frames.
	Idle = 0x00
	// Sync is the first byte of every frame.
	Sync = 0xA5

	damagedFlag = 0x10
)

// Kind says what a frame carries, and what its number counts.
type Kind uint8

// The kinds that a host sends. The board answers the last four.
const (
	KindSamples   Kind = iota // a piece of the sample stream, numbered by its first word
	KindCells                 // a piece of the cell stream, likewise
	KindRegisters             // accesses; the answer has the same kind and number
	KindEcho                  // anything; the answer has the same kind, number and payload
	KindPoll                  // asks for a status with the same number
	KindOpen                  // begins the session that its number names
)

// The kinds that only a board sends.
const (
	KindCarriers Kind = iota + 8 // a piece of the FFT's output, numbered by its first word
	KindOutput                   // whole packets or a piece of a baseband frame, likewise
	KindResult                   // what became of the FEC block that its number counts
	KindStatus                   // credits, numbered as the latest poll
	KindBeacon                   // the answer to noise: see [Diagnose]
)

var kindNames = map[Kind]string{
	KindSamples: "samples", KindCells: "cells", KindRegisters: "registers", KindEcho: "echo",
	KindPoll: "poll", KindOpen: "open", KindCarriers: "carriers", KindOutput: "output",
	KindResult: "result", KindStatus: "status", KindBeacon: "beacon",
}

func (k Kind) String() string {
	if name, ok := kindNames[k]; ok {
		return name
	}
	return fmt.Sprintf("kind %d", uint8(k))
}

// Frame is one frame of either direction.
type Frame struct {
	Kind    Kind
	Number  uint32
	Payload []byte
	// Only an echo is passed on with a bad CRC, so that its bit errors can be counted.
	// DamagedDown says that it reached the board so, and DamagedUp that it came back so.
	DamagedDown, DamagedUp bool
}

// Append appends the frame to dst. It panics unless the payload is whole words, and at
// most MaxPayload bytes.
func (f Frame) Append(dst []byte) []byte {
	if len(f.Payload) > MaxPayload || len(f.Payload)%WordBytes != 0 {
		panic(fmt.Sprintf("wire: a payload of %d bytes", len(f.Payload)))
	}
	start, kind, words := len(dst), byte(f.Kind), byte(len(f.Payload)/WordBytes)
	if f.DamagedDown {
		kind |= damagedFlag
	}
	dst = append(dst, Sync, kind, words, ^(kind ^ words))
	dst = appendWords(dst, f.Number)
	dst = append(dst, f.Payload...)
	return appendWords(dst, crc32.ChecksumIEEE(dst[start:]))
}

// AppendFlush appends enough idle bytes to end any frame that the board may be in the middle
// of. A host sends them first of all, and before it repeats an unanswered request.
func AppendFlush(dst []byte) []byte { return append(dst, make([]byte, MaxFrame)...) }

func appendWords(dst []byte, words ...uint32) []byte {
	for _, w := range words {
		dst = binary.LittleEndian.AppendUint32(dst, w)
	}
	return dst
}

func word(p []byte, i int) uint32 { return binary.LittleEndian.Uint32(p[WordBytes*i:]) }

// expect checks the kind of a frame whose length is fixed.
func (f Frame) expect(kind Kind, words int) error {
	if f.Kind != kind || len(f.Payload) != words*WordBytes {
		return fmt.Errorf("%v frame of %d bytes where a %v frame of %d belongs",
			f.Kind, len(f.Payload), kind, words*WordBytes)
	}
	return nil
}
