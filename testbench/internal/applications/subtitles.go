package applications

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/av"
	"github.com/aerial/aerial/host/hbbtv"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/av/simulated"
	"github.com/aerial/aerial/testbench/internal/scenario"
	"github.com/aerial/aerial/testbench/internal/serve"
)

// GE099SubtitlesBesideAnApplication presents a service while its application loads, starts, is
// restarted and stops. Each subtitle must reach the device's own plane in its turn, and the decoder
// must get none of the application's packets. Mixing the two planes is the integrator's.
func GE099SubtitlesBesideAnApplication(t scenario.T) {
	const period = 2 * ts.PTSRate // of the test card's subtitles
	_, b := start(t)
	ctx, cancel := context.WithTimeout(t.Context(), serve.Patience)
	var watching sync.WaitGroup
	defer watching.Wait()
	defer cancel()
	service, device, screen := b.Channel(1).ID, new(simulated.Device), new(browser)
	stream := must[*tuner.Subscription](t)(b.Pool.Subscribe(ctx, tuner.Request{Service: service, Priority: tuner.Recording}))
	presenter := av.NewPresenter(device, must[prefs.Settings](t)(prefs.Settings{}.Set("subtitle-language", "eng")))
	must[any](t)(nil, presenter.Watch(service))

	var last av.Subtitle
	var shown []int64 // when each came, by the broadcast's clock
	present := func() {
		for p := range slices.Chunk(must[[]byte](t)(stream.Next(ctx)), ts.PacketSize) {
			must[int](t)(presenter.Write(p))
			clock, _ := device.Clock()
			must[any](t)(nil, presenter.Frame(time.Unix(clock/ts.PTSRate, 0)))
			if now := device.Subtitle; now != last && now.Bitmap != nil && len(now.Bitmap.Regions) > 0 {
				shown = append(shown, clock)
			}
			last = device.Subtitle
		}
	}
	// beside presents until the browser has had these calls, and then for two more subtitles.
	beside := func(calls ...string) {
		for len(screen.told()) < len(calls) {
			present()
		}
		for enough := len(shown) + 2; len(shown) < enough; {
			present()
		}
		if told := screen.told(); !slices.Equal(told, calls) {
			t.Fatalf("the browser was told %q, want %q", told, calls)
		}
	}
	m := hbbtv.NewManager(b.Pool, screen)
	beside()
	watching.Go(func() { _ = m.Watch(ctx, service) }) // a failure shows as a call that never comes
	beside("start News")
	m.Exit()
	beside("start News", "stop", "start News")
	m.Leave()
	beside("start News", "stop", "start News", "stop")

	for i := 2; i < len(shown); i++ { // the first may have been due before it came
		if gap := shown[i] - shown[i-1]; gap < period*9/10 || gap > period*11/10 {
			t.Errorf("subtitle %d came %d ticks after the one before, not %d", i, gap, period)
		}
	}
	if stray := device.Packets[pidAIT] + device.Packets[pidCarousel]; stray > 0 {
		t.Errorf("the decoder had %d packets of the application", stray)
	}
	t.Logf("%d subtitles reached their own plane, each in its turn, before, beside and after an application", len(shown))
}
