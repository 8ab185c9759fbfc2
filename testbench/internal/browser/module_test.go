//go:build judge

package browser

import (
	"testing"

	"github.com/aerial/aerial/dvb/ciplus"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/sim/cam"
	"github.com/aerial/aerial/testbench/internal/module"
)

func TestAModulePlaysRestrictsAndShowsItsMenus(t *testing.T) {
	c, m := module.Config(t, cam.Options{Licence: module.Licence})
	b, p := switchOn(t, c, "watch")
	p.playing()
	m.Announce("Renew before Friday")
	p.WaitText(".scroller", "Renew before Friday")
	p.look("module-message")
	p.choose("OK")

	p.Go(b.URL + "/#modules")
	p.WaitText(".facts", "Copy freely")
	p.look("module")
	p.choose("Module menu")
	p.WaitText(".scroller", "Change PIN")
	p.look("module-menu")
	p.choose("Change PIN")
	p.choose("Continue")
	p.WaitText("dialog", "Present PIN")
	p.Press("1", "2", "3", "4", ok)
	p.WaitText(".scroller", "The PIN is wrong")

	recording, err := b.Pool.Subscribe(t.Context(), tuner.Request{Service: b.Channel(2).ID, Priority: tuner.Recording})
	if err != nil {
		t.Fatal(err)
	}
	p.Go(b.URL + "/#watch")
	p.WaitText(".notice", "in use for another channel")
	recording.Close()

	m.Restrict(ciplus.Usage{Version: 2, EMI: ciplus.CopyNever})
	p.WaitText(".notice", "only on a protected screen")
	p.look("module-restricted")
}
