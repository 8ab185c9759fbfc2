// Package work is the seam between the DVB-T2 receiver and the engine that runs its heavy stages:
// two queues of batches, which the engine's own type does not show.
package work

import (
	"context"
	"io"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/dsp"
)

// MaxInFlight is the most batches that a caller may have in one queue.
const MaxInFlight = 32

// Queue carries batches to an engine and back, in order. A batch belongs to the engine from
// Submit until Collect returns it. One goroutine may submit while another collects, or one
// may do both: Submit never waits for a Collect. After an error the queue is of no more use.
type Queue[B any] interface {
	Submit(ctx context.Context, batch *B) error
	// Collect waits until the oldest batch is done, or until ctx ends.
	Collect(ctx context.Context) (*B, error)
}

// Worker is whatever embeds [Queues].
type Worker interface{ both() Queues }

// Queues makes a [Worker] of the struct that embeds it, and adds no exported name to it.
type Queues struct {
	fft Queue[Symbols]
	fec Queue[Blocks]
}

// NewQueues pairs an engine's queues.
func NewQueues(fft Queue[Symbols], fec Queue[Blocks]) Queues { return Queues{fft, fec} }

func (q Queues) both() Queues { return q }

// FFT returns an engine's queue of transforms.
func FFT(w Worker) Queue[Symbols] { return w.both().fft }

// FEC returns an engine's queue of FEC blocks.
func FEC(w Worker) Queue[Blocks] { return w.both().fec }

// Engine is one that is put together from parts, as by a test that tampers with a queue.
type Engine struct {
	Queues
	io.Closer
}

// WithFEC returns an engine that is e but for its queue of FEC blocks.
func WithFEC(e interface {
	Worker
	io.Closer
}, fec Queue[Blocks]) Engine {
	return Engine{Queues{FFT(e), fec}, e}
}

// Symbols is a batch of forward transforms of one size, from 1K to 32K.
type Symbols struct {
	Size int
	// Samples holds the symbols end to end, at any level; the engine may overwrite them.
	// Carriers, as long, gets X[k] = Σ x[n]·e^(-j2πkn/Size) for each, k in natural order.
	Samples, Carriers dsp.Vec
}

// Blocks is a batch of FEC blocks. Packets that straddle two batches come with the second.
type Blocks struct {
	Blocks []Block
	// WantFrames asks for baseband frames in place of packets.
	WantFrames bool
	// MaxIterations, unless it is 0, lowers the LDPC decoder's limit. A board keeps its own.
	MaxIterations int

	// Packets gets the whole transport packets, reusing its memory. Flagged of them have
	// the transport error indicator set because their frame was damaged, and Dropped
	// counts those known to be missing.
	Packets          []byte
	Flagged, Dropped int
}

// Block is one FEC block and, once collected, what became of it.
type Block struct {
	PLP    uint8
	Coding bicm.Coding
	// AfterGap says that blocks before this one were lost, so no packet continues into it.
	AfterGap bool
	// Cells are cell de-interleaved. In a rotated block Q is still delayed by one cell.
	Cells []bicm.Cell

	Iterations int    // of the LDPC decoder
	Corrected  int    // bits, by BCH
	Failed     bool   // BCH found more errors than it corrects
	Frame      []byte // the descrambled baseband frame, with WantFrames; its memory is reused
}
