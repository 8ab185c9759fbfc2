//go:build !(amd64 || arm64) || noasm

package viterbi

import "github.com/aerial/aerial/internal/phy/viterbi/internal/trellis"

func forward(paths *[blocks][trellis.BlockBytes]byte, soft []int8) { forwardGeneric(paths, soft) }
