//go:build judge

package browser

import (
	"context"
	"testing"
	"time"

	"github.com/aerial/aerial/internal/host/pvr"
	"github.com/aerial/aerial/internal/host/pvr/api"
	"github.com/aerial/aerial/testbench/internal/serve"
)

func TestGE104GE105GE106GE109GE110Recorder(t *testing.T) {
	var recorder *pvr.Recorder
	b := serve.Config{Air: town, Extend: func(b *serve.Box) {
		var err error
		if recorder, err = api.Add(b.Server, b.Pool, pvr.NewLibrary(b.Store, t.TempDir()), api.Options{}); err != nil {
			t.Fatal(err)
		}
	}}
	b.Search.Guide, b.Search.Preferences, b.Pool.NoIdleWork = 5*time.Second, map[string]string{"menu-language": "eng"}, true
	box := b.Start(t)
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- recorder.Run(ctx) }()
	defer func() {
		if cancel(); <-done != nil {
			t.Error("the recorder failed")
		}
	}()
	p := television(t, box.URL+"/#watch")
	p.playing()
	p.Wait(`!!document.querySelector(".banner [data-key=record]")`)
	p.Press("r")
	p.WaitText("#toasts", "Recording: The Long Paddock")

	p.Press("p")
	p.at("playback")
	p.Wait(`/0:00:00 . 0:00:(0[4-9]|[1-5])/.test(document.querySelector(".time").textContent)`)
	p.look("time-shift")
	p.Press(ok)
	p.playing()
	p.Wait(`/^0:00:(0[3-9]|[1-5])/.test(document.querySelector(".time").textContent)`)
	p.Press(back)
	p.at("watch")
	p.playing()

	p.visit("guide")
	p.WaitText(selectedSlot, "The Long Paddock")
	p.Press("5", ok)
	p.WaitText(".about", "5 ·")
	p.Press(ok)
	p.Expect("409")
	p.choose("Record")
	p.WaitText("dialog", "Recordings overlap")
	p.look("conflict")
	p.choose("Cancel")

	p.visit("recordings")
	p.WaitText(".menu", "The Long Paddock")
	p.choose("The Long Paddock")
	p.choose("Play from the start")
	p.at("playback")
	p.playing()
	p.Press(right, ok)
	p.WaitText(".time", "4×")
	p.playing()
	p.Wait(`document.querySelector("video").checkVisibility({visibilityProperty: true})`)
	p.look("playback")
	p.Press(back)
	p.at("recordings")

	p.reach(up, "Timers")
	p.Press(ok)
	p.at("timers")
	p.Press(ok, "2", ok)
	p.choose("Tue 11")
	p.WaitText("dialog", "Four digits")
	p.Press("0630", ok)
	p.WaitText("dialog", "Length")
	p.Press("45", ok)
	p.choose("Every day")
	p.WaitText(".menu", "06:30 – 07:15")
	p.look("timers")

	p.Press(back)
	p.at("recordings")
	p.choose("The Long Paddock")
	p.choose("Delete the recording")
	p.WaitText("dialog", "cannot be undone")
	p.choose("Delete the recording")
	p.WaitText(".notice", "Nothing has been recorded")
}
