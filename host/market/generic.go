package market

import (
	"slices"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
)

// bandIII is channels 5 to 12 in Europe, and 6 to 12 with 9A in Australia.
var bandIII = Band(driver.Tuning{Frequency: 177_500 * driver.KHz, Bandwidth: 7 * driver.MHz}, 226_500*driver.KHz)

// european is band III, and UHF channels 21 to 69.
var european = slices.Concat(bandIII, Band(driver.Tuning{Frequency: 474 * driver.MHz, Bandwidth: 8 * driver.MHz}, 858*driver.MHz))

// The highest numbers that the descriptors' fields hold.
const (
	tenBits      = 1<<10 - 1
	fourteenBits = 1<<14 - 1
	sixteenBits  = 1<<16 - 1
)

var generic = Market{
	Name:  Default,
	Title: "Anywhere else",
	Plan:  european,
	Rules: func(lineup.Settings) lineup.Rules {
		return lineup.Rules{
			Numberings: []lineup.Numbering{
				{Scheme: si.SchemeNorDig2, Highest: tenBits, PerKind: true},
				{Scheme: si.SchemeNorDig1, Highest: fourteenBits, PerKind: true},
				{Scheme: si.SchemeEACEM, Simulcast: si.SchemeEACEMSimulcast, Highest: tenBits},
				{Scheme: si.SchemeUK, Simulcast: si.SchemeUKSimulcast, Highest: tenBits},
				{Scheme: si.SchemeBare, Highest: tenBits},
			},
			ManyNumbers: true,
			KeyHidden:   true,
			Treat: func(t si.ServiceType, numbered bool) lineup.Treatment {
				if numbered { // as a text or interactive service may be
					return lineup.List
				}
				return presentable(t, numbered)
			},
		}
	},
}

// presentable lists television and radio, and a service whose type no table gives.
func presentable(t si.ServiceType, _ bool) lineup.Treatment {
	if t.IsTelevision() || t.IsRadio() || t == 0 {
		return lineup.List
	}
	return lineup.Hide
}

// readTag reads every descriptor with a tag by one scheme, whatever specifier comes before it.
func readTag(tag uint8, scheme si.Scheme) func(si.Descriptors) []si.ChannelList {
	return func(loop si.Descriptors) (all []si.ChannelList) {
		for d := range loop.All() {
			if d.Tag == tag {
				lists, _ := scheme.Parse(d.Data) // whole entries count
				all = append(all, lists...)
			}
		}
		return all
	}
}
