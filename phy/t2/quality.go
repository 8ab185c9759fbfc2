package t2

import (
	"math"

	"github.com/aerial/aerial/dvb/l1"
	"github.com/aerial/aerial/phy/bicm"
)

// The references of the signal indicators (Georgian receiver specification, 3.2.9.2 and 3.2.9.3),
// by constellation and PLP_COD.
var (
	referenceDBm = [bicm.NumConstellations][6]float64{
		{-96, -95, -94, -93, -92, -92},
		{-91, -89, -88, -87, -86, -86},
		{-86, -85, -83, -82, -81, -80},
		{-82, -80, -78, -76, -75, -74},
	}
	referenceCN = [bicm.NumConstellations][6]float64{
		{3.5, 4.7, 5.6, 6.6, 7.2, 7.7},
		{8.7, 10.1, 11.4, 12.5, 13.3, 13.8},
		{13.0, 14.8, 16.2, 17.7, 18.7, 19.4},
		{17.0, 19.4, 20.8, 22.9, 24.3, 25.1},
	}
)

// referenceColumn gives T2-Lite's two rates, which the tables lack, the figures of rate 1/2.
func referenceColumn(c bicm.Coding) int {
	var p l1.PLP
	if SetCoding(&p, c); int(p.CodeRate) < len(referenceCN[0]) {
		return int(p.CodeRate)
	}
	return 0
}

// ReferenceCN returns the C/N in dB at which NorDig expects a receiver to work, in white noise.
func ReferenceCN(c bicm.Coding) float64 { return referenceCN[c.Constellation][referenceColumn(c)] }

// SSI returns the signal strength indicator, in per cent, for an input level.
func SSI(c bicm.Coding, dBm float64) int {
	var ssi float64
	switch p := dBm - referenceDBm[c.Constellation][referenceColumn(c)]; {
	case p < 0:
		ssi = (p + 15) * 2 / 3
	case p < 20:
		ssi = 4*p + 10
	default:
		ssi = (p-20)*2/3 + 90
	}
	return percent(ssi)
}

// SQI returns the signal quality indicator, in per cent, for a C/N in dB and the bit error rate
// before BCH.
func SQI(c bicm.Coding, cn, errorRate float64) int {
	margin := cn - ReferenceCN(c)
	switch {
	case margin > 3:
		return 100
	case errorRate > 1e-4:
		return 0
	case errorRate >= 1e-7:
		return percent((margin + 3) * 100 / 15)
	}
	return percent((margin + 3) * 100 / 6)
}

func percent(x float64) int { return int(math.Round(min(max(x, 0), 100))) }
