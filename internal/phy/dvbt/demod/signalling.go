package demod

import (
	"math/cmplx"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/dvbt"
)

// tpsReader reads TPS by comparing each symbol with the one before, and so needs no channel estimate.
type tpsReader struct {
	layout        *dvbt.Layout
	pilots, cells []complex64 // the last symbol's continual pilots and TPS cells
	bits          dvbt.TPSBits
}

func newTPSReader(size dvbt.FFTSize) *tpsReader {
	layout := size.Layout()
	// The pilots only give the common phase, for which those of 2K are plenty.
	pilots := len(dvbt.FFT2K.Layout().Continual)
	return &tpsReader{layout: layout, pilots: make([]complex64, pilots), cells: make([]complex64, len(layout.TPS))}
}

// push takes the next symbol. The error is [dvbt.ErrNotTPS] unless that ends a frame.
func (r *tpsReader) push(carriers dsp.Vec) (dvbt.TPS, error) {
	change := func(last []complex64, places []uint16) (sum complex128) {
		for i := range last {
			y := carriers.At(int(places[i*len(places)/len(last)]))
			sum, last[i] = sum+heading(y, last[i]), y
		}
		return sum
	}
	copy(r.bits[:], r.bits[1:])
	r.bits[len(r.bits)-1] = 0
	if real(change(r.cells, r.layout.TPS)*cmplx.Conj(change(r.pilots, r.layout.Continual))) < 0 {
		r.bits[len(r.bits)-1] = 1
	}
	return r.bits.Parse()
}
