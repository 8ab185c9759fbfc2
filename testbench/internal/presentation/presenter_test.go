package presentation

import (
	"maps"
	"testing"
	"time"
)

func TestAStoppedPresenterShowsAndDecodesNothing(t *testing.T) {
	s := turnOn(t, "", service(video))
	if _, shown := s.Picture(); !shown {
		t.Fatal("there is no picture to stop")
	}
	must(t, s.presenter.Stop())
	before := maps.Clone(s.Packets)
	s.run(time.Second / 2)
	if _, shown := s.Picture(); shown || !maps.Equal(s.Packets, before) {
		t.Errorf("picture %t, and packets %v after %v", shown, s.Packets, before)
	}
}
