// Command market is aerial with one more market: scan --market islands.
package main

import (
	"log"
	"os"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/market"
	"github.com/aerial/aerial/tools/cli"
)

// islands is an invented operator on ten UHF channels, with numbers up to 99.
var islands = market.Market{
	Name:  "islands",
	Title: "Island Television",
	Plan:  market.Band(driver.Tuning{Frequency: 474 * driver.MHz, Bandwidth: 8 * driver.MHz}, 546*driver.MHz),
	Rules: func(lineup.Settings) lineup.Rules {
		return lineup.Rules{
			Numberings: []lineup.Numbering{{Scheme: si.SchemeBare, Highest: 99}},
			Overflow:   lineup.Overflow{First: 500, Last: 599, Then: 600},
			Clauses:    map[lineup.Rule]string{lineup.RuleUnnumbered: "Island receiver rules 4.2"},
		}
	},
}

func main() {
	if err := market.Register(islands); err != nil {
		log.Fatal(err)
	}
	os.Exit(cli.Main())
}
