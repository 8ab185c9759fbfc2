//go:build judge

package browser

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/internal/host/server"
	"github.com/aerial/aerial/sim/airfile/examples"
	"github.com/aerial/aerial/testbench/internal/serve"
)

const subtitleShown = `[...document.querySelectorAll(".player-subtitles canvas")].some(c => c.width > 0 && c.checkVisibility() &&
	c.getContext("2d").getImageData(0, 0, c.width, c.height).data.some(v => v))`

func TestGE078GE079GE080GE082GE083GE089Watches(t *testing.T) {
	b, p := switchOn(t, serve.Config{Air: town}, "watch")
	p.playing()
	p.Wait(subtitleShown)
	p.Wait(`!document.querySelector(".banner").checkVisibility({visibilityProperty: true})`) // it goes by itself

	p.Press(right)
	p.WaitText(":focus", "Details")
	for _, text := range []string{
		"Wattle One", "Tue 4 Mar", "19:00 – 20:00", "The Long Paddock", "20:00 – 20:30", "Evening News",
		"A drover takes", "The river is rising", "Film and drama", "12+",
	} {
		p.WaitText(".banner", text)
	}
	p.WaitText(".banner .clock b", "19:")
	if top := Eval[float64](p, `document.querySelector(".banner").offsetTop / innerHeight`); top < 2.0/3 {
		t.Errorf("the banner begins %.2f of the way down", top)
	}
	p.look("banner")
	p.reach(right, "Audio")
	p.Press(ok)
	p.look("audio")
	p.choose("Georgian")
	b.Await("the pick to be kept", func() bool {
		return prefs.AudioTrackPick.ForService(b.Pool.Receiver().Settings(), b.Channel(1).ID).Language == "kat"
	})
	p.Press("s")
	p.reach(up, "Off")
	p.Press(right)
	p.Wait("!" + subtitleShown)
	p.Press("t")
	p.Wait(`document.querySelector(".player-teletext").checkVisibility()`)
	p.Press("101")
	p.look("teletext")
	p.Press(back, up)
	p.tuned("Harbour Two")
	p.playing()
	p.Press(down, down)
	p.tuned("Tempo") // round the end of the list
	p.Press("0", ok)
	p.tuned("Wattle One")

	if err := b.Air[0].Change("multiplex = 1\nset = { clock_error = \"6h\" }"); err != nil {
		t.Fatal(err)
	}
	p.Wait(`/^Wed 5 Mar01:/.test(document.querySelector(".clock").textContent)`)
}

// The page's timers are replaced, so that the test decides when a wait is over.
func TestAU17KeysNumbersOfUpToFiveDigits(t *testing.T) {
	_, p := switchOn(t, serve.Config{Air: town}, "watch")
	p.tuned("Wattle One")
	Eval[any](p, `{
		const [set, clear, held] = [setTimeout, clearTimeout, new Map()];
		let id = 0;
		window.setTimeout = (f, ms) => ms < 2000 ? set(f, ms) : (held.set(--id, [f, ms]), id);
		window.clearTimeout = id => held.delete(id) || clear(id);
		window.pass = most => [...held].forEach(([id, [f, ms]]) => ms <= most && held.delete(id) && f());
	}; 0`)
	for _, c := range []struct{ digits, name string }{{"2", "Harbour Two"}, {"21", "Table"}, {"210", "Tempo"}} {
		for i, digit := range c.digits {
			p.Press(string(digit))
			Eval[any](p, `pass(2000)`)
			p.WaitText("#dial b", c.digits[:i+1])
		}
		p.Screenshot("dial")
		Eval[any](p, `pass(3000)`)
		p.tuned(c.name)
	}
	p.Press("00701") // the fifth digit needs no wait
	p.tuned("Wattle Radio")
	p.WaitText(".message", "Wattle Radio")
	p.look("radio")
	p.Press("39", left, "8", ok)
	p.WaitText(".toast", "There is no channel 38")
}

func TestAU06AU12ChannelList(t *testing.T) {
	b, p := switchOn(t, serve.Config{Air: examples.Australia}, "channels")
	const selected = ".channel[aria-selected=true]"
	p.WaitText(selected, "Commonwealth Coast")
	p.reach(up, "Television")
	p.reach(right, "Number clashes")
	p.Press(ok)
	p.at("clashes")
	p.look("clashes")
	p.choose("Commonwealth Ranges")
	b.Await("the number to change hands", func() bool { return b.Channel(2).Name == "Commonwealth Ranges" })
	p.WaitText(":focus[aria-current=true]", "Commonwealth Ranges")

	p.visit("channels")
	p.Press("7", ok)
	p.WaitText(selected, "Wattle")
	p.Press(right)
	p.look("channel-options")
	p.choose("Favourite")
	p.Wait(`document.querySelector("` + selected + ` .favourite")`)
	p.Press(right)
	p.choose("Change the number")
	p.WaitText("dialog", "0 restores")
	p.Press("12345", right)
	p.WaitText(selected, "12345")
	p.Press(right)
	p.choose("Hide")
	p.WaitText(".tabs", "Hidden")
	p.reach(up, "Television")
	p.reach(right, "Hidden")
	p.Press(ok)
	p.WaitText(selected, "Wattle")

	hidden := 0
	for _, c := range b.Pool.Receiver().Lineup().Channels {
		if c.Visible || c.Name == "Wattle" {
			continue
		}
		if hidden = c.Number; strings.Contains(p.Text(".rows"), c.Name) {
			t.Errorf("%s, which the network hides, is listed", c.Name)
		}
	}
	if hidden == 0 {
		t.Fatal("the air has no hidden service with a number")
	}
	p.Press(down, ok)
	p.choose("Hide")
	p.WaitText(".empty", "No channels")
	p.visit("watch")
	p.Expect(fmt.Sprintf("/numbers/%d", hidden))
	p.Press(fmt.Sprint(hidden), ok)
	p.WaitText(".toast", fmt.Sprintf("There is no channel %d", hidden))
	p.Press("12345")
	p.tuned("Wattle")
}

func TestGE005GE084SettingsAndLanguages(t *testing.T) {
	b, p := switchOn(t, serve.Config{Air: town}, "settings")
	p.WaitText(":focus", "Language")
	p.look("settings")
	p.Press(right)
	for _, language := range []struct{ name, tag, title string }{
		{"ქართული", "ka", "პარამეტრები"}, {"Русский", "ru", "Настройки"}, {"Dansk", "da", "Indstillinger"},
	} {
		p.Wait(`document.activeElement.dataset.key === "menu-language"`)
		p.Press(right)
		p.choose(language.name)
		p.WaitText("h1", language.title)
		if got := Eval[string](p, `document.documentElement.lang`); got != language.tag {
			t.Errorf("the page says that it is in %s, want %s", got, language.tag)
		}
		p.look("settings-" + language.tag)
	}
	p.Press(right)
	p.reach(up, "English")
	p.Press(right)
	p.WaitText(".footnote", "language model")

	p.Press(left)
	p.choose("Picture")
	p.choose("HDMI picture format")
	Eval[any](p, `window.setInterval = f => void (window.tick = f); 0`) // the test counts the seconds
	p.choose("720p50")
	p.WaitText("dialog", "Keep this format?")
	if got := preference(b, "hdmi-video"); got != "720p50" {
		t.Errorf("the format on trial is %s", got)
	}
	Eval[any](p, `for (let i = 0; i < 15; i++) tick(); 0`)
	b.Await("the format to revert by itself", func() bool { return preference(b, "hdmi-video") == "auto" })

	p.at("settings")
	p.Press(left)
	p.choose("Sound")
	p.choose("Order of audio formats")
	p.choose("DTS")
	p.choose("first choice")
	p.WaitText(":focus .value", "DTS, E-AC-3")
	p.choose("S/PDIF")
	p.WaitText("dialog", "From 0 to 250")
	p.Press("251", right)
	p.WaitText(".complaint", "250")
	p.Press("40", right)
	p.WaitText(":focus", "40 ms")
	p.Press(left)
	p.choose("Other players")
	p.WaitText(".facts", b.URL+"/playlist.m3u")
	p.look("settings-players")

	p.Press(left)
	p.reach(up, "Installation")
	p.look("settings-installation")
	p.Press(right)
	p.choose("Search one frequency")
	p.at("install")
	p.choose("Frequency")
	p.WaitText("dialog", "1002")
	p.Press("490000", right)
	p.choose("Start the search")
	p.WaitText(".multiplex", "Picture House")
}

func TestParentalLock(t *testing.T) {
	_, p := switchOn(t, serve.Config{Air: town}, "settings/parental")
	p.Expect("403")
	p.WaitText(":focus", "Parental lock")
	p.Press(right)
	p.choose("Set a PIN")
	for _, prompt := range []string{"New PIN", "Repeat the PIN"} {
		p.WaitText("dialog", prompt)
		p.Press("2580", right)
	}
	p.WaitText(".toast", "The PIN is set")
	p.choose("Block programmes rated")
	p.choose("12+")
	p.WaitText("dialog", "Enter the PIN")
	p.Press("1111", right)
	p.WaitText(".complaint", "Wrong PIN")
	p.Press("2580")
	p.look("pin")
	p.Press(right)
	p.WaitText(":focus", "12+")
	p.reach(up, "Lock again now")
	p.Press(right)
	p.WaitText(".toast", "Locked with the PIN")

	p.visit("watch")
	p.WaitText(".message", "Blocked by the parental lock")
	p.look("blocked")
	p.Press(up)
	p.tuned("Harbour Two")
	p.playing()
	p.Press(down)
	p.WaitText(".message", "Blocked by the parental lock")
	if Eval[bool](p, `document.querySelector("video").readyState > 0`) {
		t.Error("a blocked programme has a picture")
	}
	p.Press(right)
	p.WaitText("dialog", "Enter the PIN")
	p.Press("2580", right)
	p.playing()
}

func TestGE124Diagnostics(t *testing.T) {
	narrow := receiver.Search{Plan: []driver.Tuning{{Frequency: 474 * driver.MHz, Bandwidth: 1700 * driver.KHz}}, Guide: time.Second}
	_, p := switchOn(t, serve.Config{Server: server.Options{Version: "7.1.3"}, Search: narrow, Air: `
bandwidth = 1.7
schedule_days = 1
every = { nit = "250ms", sdt = "250ms" }
[[multiplex]]
tsid = 1
frequency = 474
physical = true
mode = "t2:fft=8k,gi=1/32,pp=4,qam=16,bw=1.7"
level = -66
cn = 22
echoes = ["20:-9"]
service = [{ id = 1, name = "Measured", number = 1, type = "radio" }]`}, "diagnostics")
	p.WaitText(".system", "7.1.3")
	p.WaitText(".reception", "Bit errors before FEC")
	p.Wait(`/Input level \(AGC\)\s+-6[567]\.\d dBm/.test(document.querySelector(".reception").innerText)`)
	p.Wait(`[...document.querySelectorAll(".gauge b")].filter(b => parseInt(b.textContent) > 0).length === 2`)
	p.Wait(`[...document.querySelectorAll(".plot canvas")].filter(c => c.checkVisibility() &&
		c.getContext("2d").getImageData(0, 0, c.width, c.height).data.some(v => v > 200)).length === 3`)
	p.look("diagnostics")
}

func TestByTouchAndWithNoPicture(t *testing.T) {
	b, p := switchOn(t, serve.Config{Air: town + `
[[multiplex.service]]
id = 99
name = "Old Codec"
number = 30
component = [{ type = "video" }, { type = "audio" }]`}, "watch")
	// The buttons move until the tracks and the programme are known.
	settled := func(name string) {
		t.Helper()
		p.tuned(name)
		p.playing()
		p.WaitText(".banner", "Details")
	}
	p.Resize(390, 844)
	settled("Wattle One")
	p.Click(".banner [data-key=next]")
	settled("Harbour Two")
	p.Click(".banner [data-key=favourite]")
	p.Wait(`document.querySelector(".banner .favourite")`)
	p.playing()
	p.Click("#rail [data-key=channels]")
	p.Click("[data-key=favourites]")
	p.Wait(`document.querySelectorAll(".channel").length === 1`)
	p.Click("#rail [data-key=guide]")
	p.Click("#row-3 .slot.live")
	p.Click("dialog [data-key=watch]")
	settled("Arena Sport")

	p.Click(".banner [data-key=number]")
	p.Click(".keypad :nth-child(3)")
	p.Click(".keypad :nth-child(11)")
	p.Click("dialog .primary")
	p.WaitText(".message", "This browser cannot play MPEG-2")
	p.WaitText(".message a", fmt.Sprintf("%s/stream/%v.ts", b.URL, b.Channel(30).ID))
	p.look("codec")

	p.Expect("503")
	if err := b.Air[0].Change("multiplex = 1\nset = { level = -110 }"); err != nil {
		t.Fatal(err)
	}
	p.Press("1", ok)
	p.WaitText(".message", "No signal")
	p.look("no-signal")
	if err := b.Air[0].Change("multiplex = 1\nset = { level = -60 }"); err != nil {
		t.Fatal(err)
	}
	p.playing()
}
