//go:build judge

package browser

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/dom"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// patience bounds each step. Only a failure waits so long.
const patience = 90 * time.Second

// Page is a tab of a Chromium of its own. Whatever goes wrong fails the test, and so does any error
// in the console that the test has not said it expects.
type Page struct {
	t   testing.TB
	ctx context.Context

	mu               sync.Mutex
	errors, expected []string
}

// Open starts the chromium on PATH with a screen of 1920 by 1080, and loads a page.
func Open(t testing.TB, url string) *Page {
	t.Helper()
	program, err := exec.LookPath("chromium")
	if err != nil {
		t.Fatalf("%v: run make tool-chromium", err)
	}
	// The test's own context ends before its clean-ups, the first of which still needs the browser.
	ctx, quit := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(program), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), // it reaches nothing but loopback
		chromedp.Flag("autoplay-policy", "no-user-gesture-required"))...)
	ctx, closeTab := chromedp.NewContext(ctx)
	p := &Page{t: t, ctx: ctx}
	var listening sync.WaitGroup
	t.Cleanup(func() {
		if t.Failed() {
			p.save("failed-" + strings.ReplaceAll(t.Name(), "/", "-"))
		}
		_ = chromedp.Cancel(ctx) // quit kills a browser that will not close
		closeTab()
		quit()
		listening.Wait()
		for _, text := range p.errors {
			if !slices.ContainsFunc(p.expected, func(part string) bool { return strings.Contains(text, part) }) {
				t.Errorf("console: %s", text)
			}
		}
	})
	messages := chromedp.Console(ctx)
	listening.Go(func() {
		for m, err := range messages {
			if err != nil {
				return
			}
			if m.Type == chromedp.ConsoleError || m.Type == chromedp.ConsoleException {
				p.mu.Lock()
				p.errors = append(p.errors, fmt.Sprintf("%s (%s:%d)", m.Text, m.URL, m.Line+1))
				p.mu.Unlock()
			}
		}
	})
	// A window that nobody sees has no focus, and so neither would any element.
	if _, err := chromedp.Call(ctx, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true}); err != nil {
		t.Fatalf("starting %s: %v", program, err)
	}
	p.Resize(1920, 1080)
	p.Go(url)
	return p
}

func attempt[T any](p *Page, action chromedp.Action[T]) (T, error) {
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	return chromedp.Run(ctx, action)
}

func run[T any](p *Page, what string, action chromedp.Action[T]) T {
	p.t.Helper()
	result, err := attempt(p, action)
	if err != nil {
		p.t.Fatalf("%s: %v", what, err)
	}
	return result
}

// Expect allows console errors that contain a text. Chromium logs each refused request as one.
func (p *Page) Expect(text string) { p.expected = append(p.expected, text) }

// Go loads a page.
func (p *Page) Go(url string) {
	p.t.Helper()
	run(p, "loading "+url, chromedp.Navigate(url))
}

// Resize gives the screen another size, in CSS pixels.
func (p *Page) Resize(width, height int) {
	p.t.Helper()
	run(p, "resizing", chromedp.EmulateViewport(int64(width), int64(height)))
}

// Press presses keys in turn: each character of each string. Package chromedp/kb names the others.
func (p *Page) Press(keys ...string) {
	p.t.Helper()
	for _, r := range strings.Join(keys, "") {
		// A keyboard's character comes with its key, so that a page can cancel both. chromedp.KeyEvent sends them apart.
		events := kb.Encode(r)
		if len(events) == 3 {
			events[0].Text = events[1].Text
			events = slices.Delete(events, 1, 2)
		}
		for _, event := range events {
			run(p, "pressing "+event.Key, chromedp.Func(func(ctx context.Context, _ *chromedp.Target) error {
				_, err := chromedp.Call(ctx, input.DispatchKeyEvent, *event)
				return err
			}))
		}
	}
}

// Click clicks the first element that a CSS selector finds, once it is visible.
func (p *Page) Click(selector string) {
	p.t.Helper()
	run(p, "clicking "+selector, chromedp.Click(chromedp.CSS(selector)))
}

// Pick calls open, and gives a file to the picker that this opens.
func (p *Page) Pick(path string, open func()) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	opened := chromedp.Events(ctx, page.FileChooserOpened)
	if _, err := chromedp.Call(ctx, page.SetInterceptFileChooserDialog, page.SetInterceptFileChooserDialogParams{Enabled: true}); err != nil {
		p.t.Fatalf("catching the picker: %v", err)
	}
	open()
	for picker, err := range opened {
		if err == nil {
			_, err = chromedp.Call(ctx, dom.SetFileInputFiles, dom.SetFileInputFilesParams{Files: []string{path}, BackendNodeID: picker.BackendNodeID})
		}
		if err != nil {
			p.t.Fatalf("picking %s: %v", path, err)
		}
		return
	}
	p.t.Fatal("no picker was opened")
}

// Eval returns the value of a JavaScript expression, or of the promise that it gives.
func Eval[T any](p *Page, expression string) T {
	p.t.Helper()
	return run(p, expression, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
}

// Wait returns once a JavaScript expression is true.
func (p *Page) Wait(expression string) {
	p.t.Helper()
	for end := time.Now().Add(patience); ; time.Sleep(25 * time.Millisecond) {
		// An error is no failure yet: an element may be still to come, or the page may be reloading.
		holds, err := attempt(p, chromedp.Evaluate[bool]("!!("+expression+")"))
		if holds {
			return
		}
		if time.Now().After(end) {
			p.t.Fatalf("never true: %s (error: %v)\nthe page says: %.1000q", expression, err, p.Text("body"))
		}
	}
}

func textOf(selector string) string {
	return `[...document.querySelectorAll(` + strconv.Quote(selector) + `)].filter(e => e.checkVisibility()).map(e => e.innerText).join("\n")`
}

// Text returns the text of the visible elements that a CSS selector finds, with newlines between.
func (p *Page) Text(selector string) string {
	p.t.Helper()
	return Eval[string](p, textOf(selector))
}

// WaitText returns once [Page.Text] contains a text.
func (p *Page) WaitText(selector, text string) {
	p.t.Helper()
	p.Wait(textOf(selector) + ".includes(" + strconv.Quote(text) + ")")
}

// Screenshot saves NAME.png in the folder that AERIAL_SCREENSHOTS names, if it is set.
func (p *Page) Screenshot(name string) {
	p.t.Helper()
	p.save(name)
}

func (p *Page) save(name string) {
	folder := os.Getenv("AERIAL_SCREENSHOTS")
	if folder == "" {
		return
	}
	_, _ = attempt(p, chromedp.Evaluate[chromedp.Void](`new Promise(done => setTimeout(done, 400))`, chromedp.EvalAwaitPromise)) // transitions end
	png, err := attempt(p, chromedp.CaptureScreenshot())
	if err == nil {
		err = os.WriteFile(filepath.Join(folder, name+".png"), png, 0o644)
	}
	if err != nil {
		p.t.Errorf("screenshot %s: %v", name, err)
	}
}
