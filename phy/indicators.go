package phy

import "math"

// Reference is what a mode asks of a signal, as the indicators' formulas need it.
type Reference struct {
	CN  float64 // dB, at which a receiver is expected to work in white noise
	DBm float64 // the level at which it is
	// ReedSolomon says that the outer code is that of DVB-T and DVB-C, which bears more errors
	// than DVB-T2's.
	ReedSolomon bool
}

// SSI returns the signal strength indicator, in per cent, for an input level (Georgian receiver
// specification, 3.2.9.2).
func (r Reference) SSI(dBm float64) int {
	switch p := dBm - r.DBm; {
	case p < 0:
		return percent((p + 15) * 2 / 3)
	case p < 20:
		return percent(4*p + 10)
	default:
		return percent((p-20)*2/3 + 90)
	}
}

// SQI returns the signal quality indicator, in per cent, for a C/N in dB and the bit error rate
// before the outer decoder (the same, 3.2.9.3.1).
func (r Reference) SQI(cn, errorRate float64) int {
	switch margin := cn - r.CN; {
	case r.ReedSolomon:
		return reedSolomonSQI(margin, errorRate)
	case margin > 3:
		return 100
	case errorRate > 1e-4:
		return 0
	case errorRate >= 1e-7:
		return percent((margin + 3) * 100 / 15)
	default:
		return percent((margin + 3) * 100 / 6)
	}
}

// reedSolomonSQI is NorDig's formula for DVB-T.
func reedSolomonSQI(margin, errorRate float64) int {
	if errorRate > 1e-3 {
		return 0
	}
	byErrors := min(-20*math.Log10(errorRate)-40, 100)
	return percent(min((margin+7)/10, 1) * byErrors)
}

func percent(x float64) int { return int(math.Round(min(max(x, 0), 100))) }
