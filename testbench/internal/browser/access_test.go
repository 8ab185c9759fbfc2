//go:build judge

package browser

import (
	"testing"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/internal/testbench/testcard"
	"github.com/aerial/aerial/testbench/internal/access"
	"github.com/aerial/aerial/testbench/internal/serve"
)

func TestDK48ExplainsADenialAndOpensTheCardsMenus(t *testing.T) {
	c := serve.Config{Air: `bit_rate = 2e6
[[multiplex]]
tsid = 1
frequency = 474
service = { id = 1, name = "Late Films", number = 1, scrambling = "csa2", key_period = "2s", maturity = 18 }`}
	c.Search.Plan = []driver.Tuning{{Frequency: 474 * driver.MHz}}
	access.Install(t, &c, testcard.New())
	b, p := switchOn(t, c, "watch")
	p.WaitText(".notice", "rated above the card’s maturity level.")
	p.look("access-denied")

	p.Go("about:blank") // a screen that comes later is told too
	p.Go(b.URL + "/#watch")
	p.WaitText(".notice", "This programme is rated above")
	p.visit("settings")
	p.choose("System")
	p.choose("Conditional access")
	p.WaitText(".facts", "Late Films")
	p.look("access")
	p.choose("Test card")
	p.WaitText(".scroller", "Change PIN")
	p.look("access-card")
	p.choose("Maturity level")
	p.choose("Continue")
	p.WaitText("dialog", "Card PIN")
	p.Press("0", "0", "0", "0", ok)
	p.WaitText("dialog", "New level")
	p.Press("1", "8", ok)
	p.WaitText(".scroller", "The level is 18.")
	p.look("access-changed")
	p.Press(back)
	p.WaitText(".scroller", "Change PIN")
	p.Press(back)
	p.WaitText(".facts", "Descrambled")
	p.Go(b.URL + "/#watch")
	p.playing()
}
