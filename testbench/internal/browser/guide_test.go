//go:build judge

package browser

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/performance"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/aerial/aerial/testbench/internal/serve"
)

const selectedSlot = ".slot.selected"

func TestDK24GE081GE083Guide(t *testing.T) {
	_, p := switchOn(t, serve.Config{Air: town}, "watch")
	p.playing()
	p.Press(ok)
	p.at("channels")
	p.Press(down)
	p.WaitText(".about", "Life on the Reef")
	p.look("channels")

	p.visit("guide")
	p.WaitText(selectedSlot, "The Long Paddock")
	p.Press(ok)
	p.WaitText("dialog", "The river is rising")
	p.look("programme")
	p.Press(left, right)
	p.WaitText(selectedSlot, "Evening News")
	p.Press(down)
	p.WaitText(selectedSlot, "Life on the Reef")
	p.look("guide")

	p.reach(up, "Today")
	p.reach(right, "Tue 11")
	p.Press(ok, down)
	p.WaitText(".about", "Tue 11 Mar")
	p.Press("21", ok)
	p.WaitText(".about", "21 · Table")
	p.WaitText(".about", "Tue 11 Mar")
	p.Press(ok)
	p.choose("Watch Table")
	p.at("watch")
	p.tuned("Table")

	p.visit("search")
	p.Press("full time")
	p.WaitText(".menu", "Arena Sport")
	p.look("search")
	p.Press(down, right)
	p.WaitText("dialog", "Goals and talk")
}

func TestBroadcastTextIsNeverMarkup(t *testing.T) {
	const text = `<img src=x onerror=alert(1)>&amp;{n}$&`
	_, p := switchOn(t, serve.Config{Air: fmt.Sprintf(`
schedule_days = 1
every = { schedule = "1s" }
[[multiplex]]
tsid = 1
frequency = 474
service = [{ id = 1, number = 1, name = %[1]q, provider = %[1]q, repeat = true, event = [{ title = %[1]q, summary = %[1]q }] }]`, text)}, "watch")
	p.tuned(text)
	p.visit("channels")
	p.WaitText(".about h2", text)
	p.visit("guide")
	p.WaitText(selectedSlot, text)
	p.Press(ok)
	p.WaitText("dialog .row", "Watch "+text)
	if Eval[bool](p, `!!document.querySelector("img[src=x]")`) {
		t.Error("it became an element")
	}
}

// What keeps the grid smooth is that its work does not grow with the line-up, so that is what is
// checked. The time is only reported.
func TestGuideOf500Channels(t *testing.T) {
	const channels, perMultiplex = 500, 50
	var air strings.Builder
	air.WriteString("every = { schedule = \"2s\", schedule_later = \"2s\" }\n")
	for n := 1; n <= channels; n++ {
		if m := n / perMultiplex; n%perMultiplex == 1 {
			fmt.Fprintf(&air, "[[multiplex]]\ntsid = %d\nfrequency = %d\n", m+1, 474+8*m)
		}
		fmt.Fprintf(&air, "[[multiplex.service]]\nid = %d\nnumber = %[1]d\nname = \"Channel %[1]d\"\ncomponent = []\ntitles = \"Programme of %[1]d\"\nlength = \"%dm\"\n", n, 30+15*(n%5))
	}
	_, p := switchOn(t, serve.Config{Air: air.String()}, "guide")
	p.WaitText(selectedSlot, "Programme of 1")
	p.Press(kb.End)
	p.WaitText(selectedSlot, "Programme of 500")

	const presses = 40
	before := p.busy()
	elements := Eval[int](p, fmt.Sprintf(`(async () => {
		let most = 0;
		for (let i = 0; i < %d; i++) {
			dispatchEvent(new KeyboardEvent("keydown", {key: ["PageUp", "ArrowRight", "ArrowUp", "ArrowRight"][i %% 4]}));
			await new Promise(requestAnimationFrame);
			most = Math.max(most, document.querySelectorAll("*").length);
		}
		return most;
	})()`, presses))
	t.Logf("a key costs the page's thread %.1f ms of CPU; there were %d elements at most", 1000*(p.busy()-before)/presses, elements)
	if elements > 2500 {
		t.Errorf("the page grew to %d elements", elements)
	}
	p.Press("250", ok)
	p.WaitText(selectedSlot, "Programme of 250")
	Eval[any](p, `document.querySelector(".rows").scrollLeft = 1e9`)
	p.Wait(`[...document.querySelectorAll("[aria-selected=true] .slot")].some(s => s.getBoundingClientRect().left < innerWidth && s.getBoundingClientRect().left > 0)`)
	p.Screenshot("guide-500")
}

// busy returns the seconds of CPU that the page's own thread has used.
func (p *Page) busy() float64 {
	p.t.Helper()
	_, err := chromedp.Call(p.ctx, performance.Enable, performance.EnableParams{})
	reply, err2 := chromedp.Call(p.ctx, performance.GetMetrics, cdp.Empty{})
	for _, m := range reply.Metrics {
		if m.Name == "ThreadTime" {
			return m.Value
		}
	}
	p.t.Fatalf("no metrics: %v", errors.Join(err, err2))
	return 0
}
