//go:build judge

package browser

import (
	"cmp"
	_ "embed"
	"fmt"
	"net/http"
	"strconv"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/aerial/aerial/testbench/internal/serve"
)

// The keys of a remote control.
const (
	up, down, left, right = kb.ArrowUp, kb.ArrowDown, kb.ArrowLeft, kb.ArrowRight
	ok, back              = kb.Enter, kb.Escape
)

//go:embed testdata/town.toml
var town string

// switchOn installs a box, with English menus and its guide, and opens the navigator at an address.
func switchOn(t *testing.T, c serve.Config, address string) (*serve.Box, *Page) {
	t.Helper()
	c.Search.Guide, c.Search.Preferences = cmp.Or(c.Search.Guide, 5*time.Second), map[string]string{"menu-language": "eng"}
	c.Pool.NoIdleWork = true
	b := c.Start(t)
	return b, television(t, b.URL+"/#"+address)
}

// The layout is that of any larger screen, and costs less to draw without a graphics card.
const width, height = 1280, 720

func television(t *testing.T, url string) *Page {
	t.Helper()
	p := Open(t, "about:blank")
	p.Resize(width, height)
	p.Go(url)
	return p
}

func (p *Page) at(page string) {
	p.t.Helper()
	p.Wait(fmt.Sprintf(`document.body.dataset.page === %q && !document.querySelector("dialog")`, page))
}

// reach presses a key until the focus is on a text.
func (p *Page) reach(key, text string) {
	p.t.Helper()
	p.WaitText("body", text)
	for range 80 {
		if Eval[bool](p, `document.activeElement.matches("button") && document.activeElement.innerText.includes(`+strconv.Quote(text)+`)`) {
			return
		}
		p.Press(key)
	}
	p.t.Fatalf("the keys do not reach %q, but stop at %q", text, p.Text(":focus"))
}

// choose goes down a menu to a text, and opens it.
func (p *Page) choose(text string) {
	p.t.Helper()
	if Eval[bool](p, `!!document.querySelector("dialog")`) {
		p.WaitText("dialog", text)
	}
	p.reach(down, text)
	p.Press(right)
}

// visit opens a page from the rail, by the arrows alone.
func (p *Page) visit(page string) {
	p.t.Helper()
	for tries := 0; !Eval[bool](p, `!!document.querySelector("#rail :focus")`); tries++ {
		if p.Press(left); tries == 20 {
			p.t.Fatalf("Left does not lead to the rail")
		}
	}
	const way = `(b => b.compareDocumentPosition(document.activeElement))(document.querySelector("#rail [data-key=%s]"))`
	for range 20 {
		switch Eval[int](p, fmt.Sprintf(way, page)) {
		case 0:
			p.Press(right)
			p.at(page)
			return
		case 2: // Node.DOCUMENT_POSITION_PRECEDING
			p.Press(down)
		default:
			p.Press(up)
		}
	}
	p.t.Fatalf("the rail does not lead to %s", page)
}

// tuned waits for the banner to have a channel, whether or not it is still in sight.
func (p *Page) tuned(name string) {
	p.t.Helper()
	p.Wait(`document.querySelector(".banner h1")?.textContent === ` + strconv.Quote(name))
}

// playing waits until the video's clock has run on for half a second, and pictures have been decoded.
func (p *Page) playing() {
	p.t.Helper()
	const video = `document.querySelector("video")`
	p.Wait(video + `.readyState >= 2 && !document.querySelector(".spinner")`)
	from := Eval[float64](p, video+`.currentTime`)
	p.Wait(fmt.Sprintf(`%s.currentTime > %f && %[1]s.getVideoPlaybackQuality().totalVideoFrames > 5`, video, from+0.5))
}

// look checks that a screen fits a television and a phone, and takes its picture on each.
func (p *Page) look(name string) {
	p.t.Helper()
	// Whatever is meant to scroll sideways is left out.
	const overflowing = `[...document.querySelectorAll("#page *, dialog *")].filter(e =>
		e.getBoundingClientRect().right > innerWidth + 1 && !e.closest(".chips, .rows, .columns > .menu")).map(e => e.outerHTML.slice(0, 80))`
	for _, screen := range []struct {
		suffix        string
		width, height int
	}{{"-phone", 390, 844}, {"-sideways", 844, 390}, {"", 1920, 1080}} {
		p.Resize(screen.width, screen.height)
		if wide := Eval[[]string](p, overflowing); len(wide) > 0 {
			p.t.Errorf("%s%s is too narrow for %q", name, screen.suffix, wide)
		}
		p.Screenshot(name + screen.suffix)
	}
	p.Resize(width, height)
}

func preference(b *serve.Box, name string) string {
	var all []struct{ Name, Value string }
	b.Call(http.MethodGet, "/api/v1/preferences", nil, &all)
	for _, p := range all {
		if p.Name == name {
			return p.Value
		}
	}
	return ""
}
