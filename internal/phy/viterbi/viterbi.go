// Package viterbi encodes and decodes DVB's convolutional code, of rate 1/2 and 64 states.
//
// The decoder cuts the stream into overlapping stretches, and gives each a 128-bit lane of the
// vector registers, so that no shuffle crosses lanes. Metrics are bytes that saturate: a state 255
// behind the best is of no interest. Beside its metric each state carries a byte that says where
// its path stood eight steps ago, so tracing back takes one load for each byte of output.
package viterbi

import (
	"slices"

	"github.com/aerial/aerial/internal/phy/viterbi/internal/trellis"
)

//go:generate go run ./internal/gen -out kernels_amd64.s -stubs kernels_amd64.go -pkg viterbi

// MaxSoft is the greatest size of a soft bit. Positive stands for 0, and 0 for a bit not sent.
const MaxSoft = 31

const (
	// A stretch gives so many bytes, and is run for marginBytes more at each end. Rate 7/8 needs
	// about half of that margin for its paths to merge.
	stretchBytes = 1024
	marginBytes  = 32
	blocks       = stretchBytes + 2*marginBytes
	batchBytes   = trellis.Lanes * stretchBytes
	auditBytes   = batchBytes / 64

	softPerByte = 2 * trellis.Steps
	batchSoft   = (batchBytes + 2*marginBytes) * softPerByte
	// leadIn precedes the first soft bit. A block's byte begins six steps before the block does.
	leadIn = marginBytes*softPerByte - 2*6
)

// codes holds 2X+Y for each value of the register.
var codes = func() (codes [256]byte) {
	for register := range codes {
		codes[register] = byte(trellis.Code(register))
	}
	return codes
}()

// Encoder is the encoder's shift register.
type Encoder uint8

// Encode shifts a bit in, and returns the two that come out.
func (e *Encoder) Encode(bit byte) (x, y byte) {
	*e = *e<<1 | Encoder(bit)
	code := codes[*e]
	return code >> 1, code & 1
}

// Decoder decodes an endless stream, which it may join anywhere.
type Decoder struct {
	soft  []int8
	paths *[blocks][trellis.BlockBytes]byte
	audit Audit
}

// Audit compares a sample of the soft bits with what the decoded bytes say was sent. Of so many
// Places, those with a soft bit of 0 are neither Right nor Wrong.
type Audit struct{ Places, Right, Wrong int }

// Audit returns the counts since the last call.
func (d *Decoder) Audit() (a Audit) {
	a, d.audit = d.audit, a
	return a
}

// add encodes bytes again. The first only fills the register.
func (a *Audit) add(decoded []byte, soft []int8) {
	sign := func(s int8) int { return int(s>>7 - -s>>7) }
	e, sum, known := Encoder(decoded[0]), 0, 0
	for n := 8; n < 8*len(decoded); n++ {
		x, y := e.Encode(decoded[n/8] >> (7 - n%8) & 1)
		sx, sy := sign(soft[2*n]), sign(soft[2*n+1])
		sum += sx*(1-2*int(x)) + sy*(1-2*int(y))
		known += sx&1 + sy&1
	}
	a.Places += softPerByte * (len(decoded) - 1)
	a.Right += (known + sum) / 2
	a.Wrong += (known - sum) / 2
}

// NewDecoder returns a decoder at the start of a stream.
func NewDecoder() *Decoder {
	return &Decoder{soft: make([]int8, leadIn, 4*batchSoft), paths: new([blocks][trellis.BlockBytes]byte)}
}

// Extend adds n soft bits of 0 to the stream, X and Y in turn, and returns them for the caller to
// fill in before its next call. The slice has room for spare more, which are not part of the stream.
func (d *Decoder) Extend(n, spare int) []int8 {
	old := len(d.soft)
	d.soft = slices.Grow(d.soft, n+spare)[:old+n]
	clear(d.soft[old:])
	return d.soft[old:]
}

// Decode appends the bytes that are ready, first bit highest. It holds back at most 4,200.
func (d *Decoder) Decode(dst []byte) []byte { return d.decode(dst, true) }

func (d *Decoder) decode(dst []byte, audit bool) []byte {
	soft := d.soft
	for ; len(soft) >= batchSoft; soft = soft[batchBytes*softPerByte:] {
		forward(d.paths, soft[:batchSoft])
		dst = slices.Grow(dst, batchBytes)[:len(dst)+batchBytes]
		out := (*[batchBytes]byte)(dst[len(dst)-batchBytes:])
		if d.traceBack(out); audit {
			d.audit.add(out[:auditBytes], soft[leadIn:])
		}
	}
	if len(soft) < len(d.soft) {
		d.soft = d.soft[:copy(d.soft, soft)]
	}
	return dst
}

// Flush appends all the whole bytes that are left, and begins a new stream.
func (d *Decoder) Flush(dst []byte) []byte {
	end := len(dst) + (len(d.soft)-leadIn)/softPerByte
	// After six steps of no information every state descends from the best one.
	d.Extend(batchSoft, 0)
	dst = d.decode(dst, false)[:end]
	d.soft = d.soft[:0]
	d.Extend(leadIn, 0)
	return dst
}

// traceBack follows all lanes at once, as each load must wait for the one before it.
func (d *Decoder) traceBack(out *[batchBytes]byte) {
	// The upper six bits of a path are the state from which it came.
	place := func(path byte) byte { return path&0xc0 | path>>2&(trellis.Row-1) }
	var a, b, c, e byte
	for i := blocks - 1; i >= marginBytes; i-- {
		p := &d.paths[i]
		a, b, c, e = p[place(a)], p[place(b)|trellis.Row], p[place(c)|2*trellis.Row], p[place(e)|3*trellis.Row]
		if n := i - marginBytes; n < stretchBytes {
			out[n], out[n+stretchBytes], out[n+2*stretchBytes], out[n+3*stretchBytes] = a, b, c, e
		}
	}
}
