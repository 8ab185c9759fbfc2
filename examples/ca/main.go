// Command ca is aerial with a conditional access system of its own. Try it with air.toml.
package main

import (
	"context"
	"os"

	"github.com/aerial/aerial/host/ca"
	"github.com/aerial/aerial/sim/testca"
	"github.com/aerial/aerial/tools/cli"
)

// hotel reads the simulated air's messages, where a real system would call its maker's library.
// Its methods are never called at once, so it needs no lock.
type hotel struct{ paid map[testca.Product]bool }

func openHotel(context.Context) (ca.System, error) { return hotel{map[testca.Product]bool{}}, nil }

func (hotel) Info() ca.Info { return ca.Info{Name: "Hotel television", IDs: []uint16{0xfff0}} }

func (h hotel) EMM(_ context.Context, m ca.Message) error {
	emm, err := testca.ParseEMM(m.Section)
	if err == nil {
		h.paid[emm.Product] = emm.Right == testca.Granted
	}
	return err
}

func (h hotel) ECM(_ context.Context, m ca.Message) (ca.Keys, error) {
	ecm, err := testca.ParseECM(m.Section)
	switch paid, known := h.paid[ecm.Product]; {
	case err != nil:
		return ca.Keys{}, err
	case !known:
		return ca.Keys{}, &ca.Denial{Reason: ca.NoKey}
	case !paid:
		return ca.Keys{}, &ca.Denial{Reason: ca.NotEntitled, Text: "Ask at reception"}
	}
	words := ecm.Words()
	return ca.Keys{Even: ca.NewControlWord(words[0]), Odd: ca.NewControlWord(words[1])}, nil
}

func (h hotel) Menu(_ context.Context, r ca.MenuRequest) (ca.Menu, error) {
	if r.Page != "" {
		return ca.Menu{}, ca.ErrNoPage
	}
	return ca.Menu{Title: h.Info().Name, Lines: []string{"For more channels, ask at reception."}}, nil
}

func main() {
	cli.RegisterCA(openHotel)
	os.Exit(cli.Main())
}
