package t2

import (
	"github.com/aerial/aerial/internal/dvb/l1"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/phy"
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

// Reference returns what the signal indicators of a coding are measured against.
func Reference(c bicm.Coding) phy.Reference {
	return phy.Reference{CN: ReferenceCN(c), DBm: referenceDBm[c.Constellation][referenceColumn(c)]}
}
