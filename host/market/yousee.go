package market

import (
	"cmp"
	"slices"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
)

const youSeeSymbolRate = 6_875_000

// The NITs other of clause 7.
const (
	youSeeHD     = 100
	youSeeSD     = 110
	youSeeEuroHD = 120
	youSeeEuroSD = 130
)

// youSee follows YouSee's Rules of Operation for its cable network.
var youSee = Market{
	Name:    "dk-yousee",
	Title:   "Denmark, YouSee cable",
	Country: "DNK",
	Homing:  []driver.Tuning{{Standard: driver.DVBC, Frequency: 143 * driver.MHz, SymbolRate: youSeeSymbolRate, QAM: 64}},
	// Every multiplex carries the NITs (7.1), so any will do if the homing channel is down.
	Plan: Band(driver.Tuning{Standard: driver.DVBC, Frequency: 114 * driver.MHz, SymbolRate: youSeeSymbolRate}, 1002*driver.MHz),
	Rules: func(s lineup.Settings) lineup.Rules {
		rules := lineup.Rules{
			Network: cmp.Or(s.NetworkID, youSeeHD),
			Numberings: []lineup.Numbering{
				{Scheme: si.SchemeNorDig1, Highest: fourteenBits, PerKind: true},
				{Scheme: si.SchemeYouSee, Highest: sixteenBits, PerKind: true, HideRest: true},
			},
			KeyHidden: true,
			Treat: func(t si.ServiceType, _ bool) lineup.Treatment {
				if t.IsRadio() || t == si.TypeTelevision || t == typeAVCSD || t.IsTelevision() && !s.NoHD {
					return lineup.List
				}
				return lineup.Skip
			},
			Clauses: map[lineup.Rule]string{
				lineup.RuleSignalled:  "YouSee 7.2",
				lineup.RuleHidden:     "YouSee 3.5",
				lineup.RuleClash:      "YouSee 3.5",
				lineup.RuleUnnumbered: "YouSee 3.5",
				lineup.RuleInvalid:    "YouSee 3.5",
				lineup.RuleManual:     "YouSee 7.4",
			},
		}
		if s.NoHD {
			rules.Network = cmp.Or(s.NetworkID, youSeeSD)
		}
		if rules.Network == youSeeEuroHD || rules.Network == youSeeEuroSD {
			slices.Reverse(rules.Numberings)
		}
		return rules
	},
}

const typeAVCSD si.ServiceType = 0x16
