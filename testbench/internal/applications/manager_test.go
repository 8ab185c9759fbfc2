package applications

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"sync"
	"testing"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/hbbtv"
)

// broadbandOnly refuses whatever is in a carousel.
type broadbandOnly struct{ browser }

func (b *broadbandOnly) Start(l hbbtv.Launch) error {
	if l.Source.Broadcast {
		b.note("refuse "+l.Names["eng"], nil)
		return errors.ErrUnsupported
	}
	return b.browser.Start(l)
}

func TestABrowserRefusesOnceAndAnotherApplicationMountsTheCarousel(t *testing.T) {
	_, b := start(t)
	screen := new(broadbandOnly)
	m := hbbtv.NewManager(b.Pool, screen)
	if files, whole := m.Carousel(tagCarousel); whole || files != nil {
		t.Errorf("with no service, there is the carousel %v", files)
	}
	ctx, cancel := context.WithCancel(t.Context())
	var watching sync.WaitGroup
	defer watching.Wait()
	defer cancel()
	service := b.Channel(1).ID
	watching.Go(func() { _ = m.Watch(ctx, service) }) // a failure shows as a call that never comes
	b.Await("the refusal", func() bool { return len(screen.told()) > 0 })
	m.Exit() // which would start it afresh, had it not been refused

	files, whole := m.Carousel(tagCarousel)
	if all := m.Applications(); !whole || len(all) != 2 || m.Launch(all[1].ID) != nil {
		t.Fatalf("the carousel is whole: %t; the applications are %+v", whole, all)
	}
	if got, err := fs.ReadFile(files, "index.html"); string(got) != "first" {
		t.Errorf("the page is %q: %v", got, err)
	}
	if err := m.Watch(ctx, si.Triplet{TSID: 99}); err == nil {
		t.Error("a service that is not installed is watched")
	}
	if told, want := screen.told(), []string{"refuse News", "start Shop", "stop"}; !slices.Equal(told, want) {
		t.Errorf("the browser was told %q, want %q", told, want)
	}
}
