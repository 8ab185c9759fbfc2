//go:build !amd64 || noasm

package dsp

import "github.com/aerial/aerial/phy/iq"

func decodeBulk(iq.Format, Vec, []byte) (done, faulty int) { return 0, 0 }
func encodeBulk(iq.Format, []byte, Vec) (done int)         { return 0 }
func scaleBulk(_, _ Vec, _ float32) (done int)             { return 0 }
func addScaledBulk(_, _ Vec, _ complex64) (done int)       { return 0 }
func rotateBulk(_, _ Vec, _, _ float64) (done int)         { return 0 }
func powerBulk(Vec) (done int, sum float64)                { return 0, 0 }
func dotBulk(_, _ Vec) (done int, sum complex128)          { return 0, 0 }
func blockDotsBulk(_, _, _ Vec) (done int)                 { return 0 }
