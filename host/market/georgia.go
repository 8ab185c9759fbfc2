package market

import (
	"cmp"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
)

// georgianNetwork is 0x2000 plus Georgia's ISO 3166 number, as terrestrial networks are numbered.
const georgianNetwork = 0x210c

// georgia follows the Georgian specification for DVB-T2 receivers.
var georgia = Market{
	Name:    "ge",
	Title:   "Georgia, terrestrial",
	Country: "GEO",
	Plan:    european,
	Rules: func(s lineup.Settings) lineup.Rules {
		rules := lineup.Rules{
			Read:         readTag(0x87, si.SchemeBareLists),
			Numberings:   []lineup.Numbering{{Scheme: si.SchemeBareLists, Highest: 799}},
			Country:      "GEO",
			Home:         cmp.Or(s.HomeNetwork, georgianNetwork),
			Overflow:     lineup.Overflow{First: 800, Last: 999, Then: 1000},
			KeyHidden:    true,
			HiddenEqual:  true,
			SearchClears: true,
			Clauses: map[lineup.Rule]string{
				lineup.RuleList:       "Georgia 4.1.3.3",
				lineup.RuleRadio:      "Georgia 4.1.3.2",
				lineup.RuleCopy:       "Georgia 4.1.3.2",
				lineup.RuleTranslator: "Georgia 4.1.3.2",
				lineup.RuleClash:      "Georgia 4.1.3.2",
				lineup.RuleUnnumbered: "Georgia 4.1.3.2",
				lineup.RuleInvalid:    "Georgia 4.1.3.2",
				lineup.RuleForeign:    "Georgia 4.1.3.2",
				lineup.RuleSequence:   "Georgia 4.1.3.2",
				lineup.RuleMissing:    "Georgia 4.1.3.4",
				lineup.RuleViewer:     "Georgia 4.1.3.4",
				lineup.RuleHidden:     "Georgia 4.1.3.6",
			},
		}
		if s.SingleList {
			rules.RadioOffset = 1000
		}
		return rules
	},
}
