// Package engine names whatever runs the heavy stages of the DVB-T2 receiver: this processor
// (package cpu), or the cores in an FPGA or its simulator (package driver/board).
package engine

import "github.com/aerial/aerial/internal/phy/work"

// Engine runs the FFT and the error correction of one receiver. How work reaches it changes as
// stages move into the FPGA, so only Aerial makes one. A type that embeds one is one too.
type Engine interface {
	worker
	// Close abandons the work in flight. A second Close is harmless.
	Close() error
}

type worker = work.Worker
