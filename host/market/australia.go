package market

import (
	"slices"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
)

// australia follows Free TV Australia's Operational Practice 41.
var australia = Market{
	Name:    "au",
	Title:   "Australia, free to air",
	Country: "AUS",
	// UHF channels 28 to 51 are 7 MHz wide too.
	Plan: slices.Concat(bandIII, Band(driver.Tuning{Frequency: 529_500 * driver.KHz, Bandwidth: 7 * driver.MHz}, 690_500*driver.KHz)),
	Rules: func(lineup.Settings) lineup.Rules {
		return lineup.Rules{
			Read:       readTag(0x83, si.SchemeBare),
			Numberings: []lineup.Numbering{{Scheme: si.SchemeBare, Highest: 999}},
			// 1000 to 1023 fit the descriptor, and are never channel numbers (table 3, note a).
			Overflow:    lineup.Overflow{First: 350, Last: 399, Then: tenBits + 1},
			ManyNumbers: true,
			Treat:       presentable,
			Clauses: map[lineup.Rule]string{
				lineup.RuleSignalled:  "OP-41 2.2",
				lineup.RuleHidden:     "OP-41 2.1",
				lineup.RuleType:       "OP-41 2.2",
				lineup.RuleCopy:       "OP-41 2",
				lineup.RuleTranslator: "OP-41 3.2.2",
				lineup.RuleClash:      "OP-41 3.2.3",
				lineup.RuleViewer:     "OP-41 3.2.3",
				lineup.RuleUnnumbered: "OP-41 3.3",
				lineup.RuleInvalid:    "OP-41 table 3, note a",
			},
		}
	},
}
