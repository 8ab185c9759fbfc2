package csa

import (
	"encoding/binary"

	"github.com/aerial/aerial/internal/dvb/csa/internal/spec"
)

// stream is the stream cipher, for a batch of payloads at once. Package spec has its layout.
type stream struct {
	kernels
	tape, registers []uint64
	// block is a word for each payload or, transposed, 64 planes.
	block []uint64
}

func newStream(k kernels) stream {
	return stream{k, alignedWords(spec.TapePlanes * k.width), alignedWords(spec.RegisterPlanes * k.width), alignedWords(k.lanes())}
}

func (s *stream) planes(of []uint64, first, n int) []uint64 {
	return of[first*s.width : (first+n)*s.width]
}

// cover adds to each payload the key stream that its first block seeds.
func (s *stream) cover(k *csa2Key, payloads [][]byte) {
	longest := 0
	for i, p := range payloads {
		s.block[i], longest = binary.BigEndian.Uint64(p), max(longest, len(p))
	}
	s.transpose(s.block)
	s.load(k)
	s.absorb(s.tape, s.registers)
	for at := blockSize; at < longest; at += blockSize {
		copy(s.tape, s.planes(s.tape, spec.Steps*spec.CellPlanes, spec.Cells*spec.CellPlanes))
		s.squeeze(s.tape, s.registers, s.block)
		s.transpose(s.block)
		for i, word := range s.block[:len(payloads)] {
			if p := payloads[i]; at+blockSize <= len(p) {
				p = p[at : at+blockSize]
				binary.BigEndian.PutUint64(p, binary.BigEndian.Uint64(p)^word)
			} else {
				for j := at; j < len(p); j, word = j+1, word<<8 {
					p[j] ^= byte(word >> 56)
				}
			}
		}
	}
}

// load puts the key in the window, and the seed's nibbles in the cells that are yet to be written.
func (s *stream) load(k *csa2Key) {
	clear(s.registers)
	fill(s.planes(s.registers, spec.Ones, 1), 1)
	clear(s.planes(s.tape, 0, spec.Cells*spec.CellPlanes))
	for half := range 2 { // A, then B; the highest nibble is the newest
		bits := binary.BigEndian.Uint32(k.word[4*half:])
		for i := range 32 {
			fill(s.planes(s.tape, (spec.Cells-8+i/4)*spec.CellPlanes+4*half+i%4, 1), uint64(bits>>i&1))
		}
	}
	for step := range spec.Steps { // four to a byte, whose nibbles go to A and B by turns
		cell, low, turn := (spec.Cells+step)*spec.CellPlanes, 56-step/4*8, step%2*4
		copy(s.planes(s.tape, cell+turn, 4), s.planes(s.block, low+4, 4))
		copy(s.planes(s.tape, cell+4-turn, 4), s.planes(s.block, low, 4))
	}
}

func fill(plane []uint64, bit uint64) {
	for i := range plane {
		plane[i] = -bit
	}
}
