package market_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/market"
)

// An operator's own descriptor, 0xF0, gives each service id a number of one byte.
const schemeIsland si.Scheme = 200

func readIsland(loop si.Descriptors) (all []si.ChannelList) {
	for d := range loop.All() {
		list := si.ChannelList{Scheme: schemeIsland}
		for p := d.Data; d.Tag == 0xf0 && len(p) >= 2; p = p[2:] {
			list.Numbers = append(list.Numbers, si.ChannelNumber{ServiceID: uint16(p[0]), Number: uint16(p[1]), Visible: true})
		}
		all = append(all, list)
	}
	return all
}

var island = market.Market{
	Name: "island",
	Plan: market.Band(driver.Tuning{Frequency: 474 * driver.MHz}, 690*driver.MHz),
	Rules: func(lineup.Settings) lineup.Rules {
		return lineup.Rules{
			Read:       readIsland,
			Numberings: []lineup.Numbering{{Scheme: schemeIsland, Highest: 99}},
			Overflow:   lineup.Overflow{First: 500, Last: 599, Then: 600},
		}
	},
}

var errIsland = market.Register(island)

func ExampleRegister() {
	state := lineup.State{Settings: lineup.Settings{Market: "island"}, Multiplexes: []lineup.Multiplex{{
		SDT:      &si.SDT{Services: []si.Service{{ID: 1}, {ID: 2}}},
		Networks: []si.NIT{{Transports: []si.Transport{{Descriptors: si.Descriptors{0xf0, 2, 2, 42}}}}},
	}}}
	l, err := market.Build(&state, lineup.Viewer{})
	if err := errors.Join(errIsland, err); err != nil {
		panic(err)
	}
	for _, c := range l.Channels {
		fmt.Println(c.Number, c.Name)
	}
	// Output:
	// 42 Service 2
	// 500 Service 1
}

func TestRegisterRefuses(t *testing.T) {
	for _, m := range []market.Market{{Rules: island.Rules}, {Name: "a b", Rules: island.Rules}, {Name: "au", Rules: island.Rules}, {Name: "empty"}} {
		if market.Register(m) == nil {
			t.Errorf("%q was registered", m.Name)
		}
	}
	if _, err := market.Lookup("empty"); !errors.Is(err, market.ErrUnknown) {
		t.Errorf("Lookup gave %v", err)
	}
}

func TestBandPlans(t *testing.T) {
	for name, want := range map[string]string{
		"generic":   "57 channels from 177.5 MHz to 858 MHz",
		"ge":        "57 channels from 177.5 MHz to 858 MHz",
		"au":        "32 channels from 177.5 MHz to 690.5 MHz",
		"dk-yousee": "112 channels from 114 MHz to 1002 MHz",
	} {
		m, err := market.Lookup(name)
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprintf("%d channels from %v to %v", len(m.Plan), m.Plan[0].Frequency, m.Plan[len(m.Plan)-1].Frequency); got != want {
			t.Errorf("%s has %s, not %s", name, got, want)
		}
	}
}
