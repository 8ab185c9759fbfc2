package linkcore

import (
	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/sim/rtl"
	"github.com/aerial/aerial/sim/fpga"
)

// sampleUnpacker is aerial_link_samples.
type sampleUnpacker struct {
	out  rtl.Skid[fpga.Sample]
	left int
	size uint8

	symbols int // whole ones in the FFT; not in the RTL
}

func (u *sampleUnpacker) working() bool { return u.out.Valid || u.symbols > 0 }

func (u *sampleUnpacker) step(in Beat[uint32], ready, finished bool) (took bool) {
	took = u.out.Ready()
	u.symbols -= int(bit(finished))
	u.out.Step(in.Valid && u.left > 0, fpga.Sample{Re: int16(in.Data), Im: int16(in.Data >> 16), Size: u.size}, ready)
	switch {
	case !in.Valid || !took:
	case u.left == 0:
		u.size = min(uint8(in.Data&7), 5)
		u.left = 1024 << u.size
	default:
		u.left--
		u.symbols += int(bit(u.left == 0))
	}
	return took
}

func (u *sampleUnpacker) reset() {
	u.out.Reset()
	u.left, u.symbols = 0, 0
}

// cellUnpacker is aerial_link_cells.
type cellUnpacker struct {
	out              rtl.Skid[fpga.Cell]
	left             int
	phase            uint8
	last, descriptor uint32
	blocks           uint8
	bypass           bool
}

const maxBlocks = 15

func (u *cellUnpacker) working() bool { return u.out.Valid || uint32(u.blocks) > bit(u.left > 0) }

func (u *cellUnpacker) step(in Beat[uint32], ready, finished bool) (took bool) {
	var cell fpga.Cell
	if u.left == 0 {
		bypass := in.Data>>24&1 != 0
		took = u.blocks == 0 || bypass == u.bypass && u.blocks < maxBlocks
		if took && in.Valid {
			u.descriptor, u.bypass, u.phase = in.Data, bypass, 0
			u.left = fixed.CodingOf(fixed.Tag(in.Data)).Cells()
			u.blocks++
		}
	} else if u.out.Ready() && (in.Valid || u.phase == 3) {
		// Phase n has n bytes left of the last word.
		data := uint32((uint64(in.Data)<<32|uint64(u.last))>>(32-8*u.phase)) & 0xffffff
		cell = fpga.Cell{Valid: true, Data: data, Tag: fixed.Tag(u.descriptor), Scale: uint8(u.descriptor >> 16)}
		took = u.phase != 3
		u.last, u.left, u.phase = in.Data, u.left-1, (u.phase+1)%4
	}
	u.blocks = (u.blocks - uint8(bit(finished))) & maxBlocks
	u.out.Step(cell.Valid, cell, ready)
	return took
}

func (u *cellUnpacker) reset() {
	u.out.Reset()
	u.left, u.blocks, u.bypass = 0, 0, false
}

// packer is aerial_link_output.
type packer struct {
	lane           uint8
	partial, bytes uint32
	result         fpga.Status
}

// step returns the word for the output queue.
func (p *packer) step(in *fpga.Out, ready, resultSent bool) (word Beat[uint32]) {
	if resultSent {
		p.result.Valid, p.bytes = false, 0
	}
	if ready && in.Status.Valid {
		p.result = in.Status
	}
	if ready && in.TS.Valid {
		p.partial |= uint32(in.TS.Data) << (8 * p.lane)
		p.bytes++
		if p.lane++; p.lane == 4 || in.TS.Last {
			word = Beat[uint32]{true, p.partial}
			p.lane, p.partial = 0, 0
		}
	}
	return word
}

// outcome returns the first two words of the result.
func (p *packer) outcome() (uint32, uint32) {
	s := &p.result
	return uint32(s.Tag) | uint32(s.Flagged)<<16 | uint32(s.Dropped)<<24,
		uint32(s.Iterations) | uint32(s.Corrected)<<8 | bit(s.Failed)<<16 | bit(s.Converged)<<17 | bit(s.BadHeader)<<18
}
