//go:build campaign

package cpu

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/work"
)

// TestCampaignThresholds finds, in steps of 0.1 dB, where 100 blocks in a row first pass.
func TestCampaignThresholds(t *testing.T) {
	const blocks = 100
	q := work.FEC(start(t, Options{Workers: 1}))
	for constellation, rates := range nordig {
		for code, raw := range rates {
			c := bicm.Coding{Code: ldpc.Code(code), Constellation: bicm.Constellation(constellation), Rotated: true}
			find := func(raw float64, gain channel, fromTenths int) float64 {
				for tenths := fromTenths; tenths <= 3; tenths++ {
					if dB := raw + float64(tenths)/10; survive(t, q, c, dB, gain, blocks).blocks == blocks {
						return dB
					}
				}
				t.Errorf("%v fails 0.3 dB above %.1f dB", c, raw)
				return math.NaN()
			}
			t.Logf("%v: white noise %.1f dB (NorDig %.1f), echo %.1f dB (NorDig %.1f)",
				c, find(raw.flat, flat, -5), raw.flat, find(raw.echo, echo, -40), raw.echo)
		}
	}
}

// TestCampaignNoErrorFloor runs the Georgian modes' codings from the cliff to a perfect signal.
func TestCampaignNoErrorFloor(t *testing.T) {
	const blocks = 3000
	erasing := func(r *rand.Rand) float64 {
		if r.IntN(100) < 15 {
			return 1e-12
		}
		return 1
	}
	q := work.FEC(start(t, Options{Workers: 1}))
	for _, code := range []ldpc.Code{ldpc.Normal3_5, ldpc.Normal2_3, ldpc.Normal3_4} {
		c, raw := bicm.Coding{Code: code, Constellation: bicm.QAM256, Rotated: true}, nordig[bicm.QAM256][code]
		for _, point := range []struct {
			name string
			dB   float64
			gain channel
		}{{"white noise", raw.flat + 0.3, flat}, {"white noise", raw.flat + 2, flat}, {"echo", raw.echo, echo}, {"15 % erased", 40, erasing}} {
			passed := survive(t, q, c, point.dB, point.gain, blocks)
			t.Logf("%v, %s, %.1f dB: %+v", c, point.name, point.dB, passed)
			if passed.blocks < blocks {
				t.Fail()
			}
		}
	}
}
