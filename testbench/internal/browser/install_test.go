//go:build judge

package browser

import (
	"context"
	"strings"
	"testing"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/server"
	"github.com/aerial/aerial/sim/airfile"
	"github.com/aerial/aerial/sim/airfile/examples"
	"github.com/aerial/aerial/testbench/internal/serve"
)

// heldTuner waits after some tunings, since a simulated search is otherwise over before it can be seen.
type heldTuner struct {
	*airfile.Frontend
	tunings int
	release chan struct{}
}

func (h *heldTuner) Tune(ctx context.Context, to driver.Tuning) error {
	if h.tunings--; h.tunings < 0 {
		select {
		case <-h.release:
		case <-ctx.Done():
		}
	}
	return h.Frontend.Tune(ctx, to)
}

func holdSearch(t *testing.T, text string, tunings int) (*serve.Box, *heldTuner) {
	t.Helper()
	air, err := airfile.Parse("air", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	held := &heldTuner{air.NewFrontend(airfile.Options{}), tunings, make(chan struct{})}
	return serve.Config{
		Sources: []tuner.Source{{Name: "air", Frontend: held}}, NoScan: true,
		Server: server.Options{Market: air.Market()}, Pool: tuner.Options{NoIdleWork: true},
	}.Start(t), held
}

// From the factory and back to it, by the arrows and the numbers alone.
func TestGE068GE076GE112GE114GE116InstallsInGeorgia(t *testing.T) {
	const longest = "Kutaisi and all Imereti" // 23 letters
	b, aerial := holdSearch(t, strings.Replace(examples.Georgia, `name = "Kutaisi"`, `name = "`+longest+`"`, 1), 28)
	p := television(t, b.URL)
	p.WaitText(":focus", "Georgia")
	p.look("install-country")
	p.Press(right)
	p.WaitText(":focus", "ქართული")
	p.look("install-language")
	p.reach(up, "English")
	p.Press(right)
	p.WaitText(":focus", "Start the search")
	p.reach(up, "Aerial power")
	p.Press(right)
	p.Wait(`document.querySelector(":focus[aria-checked=true]")`)
	p.look("install-aerial")
	p.choose("Start the search")
	p.WaitText(".multiplex", "ლელო სპორტი")
	p.look("install-search")
	close(aerial.release)

	p.WaitText("h1", "Regional list")
	p.look("install-list")
	p.choose(longest)
	p.WaitText("h1", "Your channels are ready")
	p.look("install-done")
	p.choose("Start watching")
	p.tuned("მთის არხი")
	p.Press("3", right)
	p.tuned("იმერეთის ხედი")
	p.Press("799", right)
	p.tuned("განახლება") // hidden
	if got := preference(b, "antenna-power"); got != "on" {
		t.Errorf("antenna-power is %s", got)
	}

	p.visit("settings")
	p.choose("System")
	p.choose("Factory reset")
	p.WaitText("dialog :focus", "Cancel")
	p.Press(down, right)
	p.WaitText("h1", "Welcome")
	if got := preference(b, "antenna-power"); got != "off" {
		t.Errorf("after a factory reset, antenna-power is %s", got)
	}
}

func TestDK15GE113ShowsTheNetworkWhileSearching(t *testing.T) {
	b, cable := holdSearch(t, examples.YouSee, 1)
	p := television(t, b.URL)
	p.WaitText(":focus", "Denmark")
	p.Press(right)
	p.WaitText(":focus", "Dansk")
	p.Press(right)
	p.WaitText(":focus", "Start søgningen")
	p.Press(right)
	p.WaitText(".network", "Kabel HD")
	p.WaitText(":focus", "Annuller")
	p.Go(b.URL) // a reload finds the search again
	p.WaitText(".network", "Kabel HD")
	close(cable.release)
	p.WaitText("h1", "Dine kanaler er klar")
	p.choose("Begynd at se")
	p.at("watch")

	p.visit("settings")
	p.choose("Installation")
	p.choose("Slet alle kanaler")
	p.WaitText("dialog :focus", "Annuller")
	p.Press(down, right)
	p.WaitText("h1", "Velkommen") // still in Danish
}

func TestAsksForTheToken(t *testing.T) {
	const token = "a-token-of-this-test"
	b := serve.Config{Air: town, Server: server.Options{Token: token}}.Start(t)
	p := television(t, b.URL)
	p.Expect("401")
	p.WaitText("dialog", "Access token")
	p.Press("wrong", ok)
	p.WaitText(".complaint", "The token is wrong")
	p.look("token")
	p.Press(strings.Repeat("\b", len("wrong")), token, ok)
	p.tuned("Wattle One")
	p.playing()
	p.Go(b.URL)
	p.tuned("Wattle One")
	if kept := Eval[string](p, `JSON.stringify([localStorage, sessionStorage, document.cookie])`); strings.Contains(kept, token) {
		t.Errorf("a script can read the token in %s", kept)
	}

	p.Expect("net::ERR_")
	b.Stop()
	p.WaitText(".toast", "The receiver does not answer")
}
