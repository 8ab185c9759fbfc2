// Package presentation holds the scenarios for picture, sound and subtitles: on a simulated
// decoder with a display, and as they are sent to a browser.
package presentation

import (
	"image"
	"strings"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/av"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/internal/host/av/simulated"
	"github.com/aerial/aerial/internal/sim/headend"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

const (
	// frame is that of a 50 Hz output.
	frame    = 20 * time.Millisecond
	videoPID = 0x101
)

var (
	noon    = time.Date(2024, 4, 6, 12, 0, 0, 0, time.UTC)
	watched = si.Triplet{SID: 1}
	video   = headend.Component{Type: si.StreamH264, PID: videoPID}
	playout = headend.Options{BitRate: 4e6, Start: noon}
)

func must(t scenario.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func component(t scenario.T, pid uint16, kind si.StreamType, descriptors ...si.Known) headend.Component {
	loop, err := si.Loop(descriptors...)
	must(t, err)
	return headend.Component{Type: kind, PID: pid, Descriptors: loop}
}

func spoken(language string) si.Known { return &si.Languages{{Code: language}} }

func aac(t scenario.T, pid uint16, language string) headend.Component {
	return component(t, pid, si.StreamAAC, spoken(language))
}

func dvbSubtitles(t scenario.T, pid uint16, language string) headend.Component {
	return component(t, pid, si.StreamPrivate, &si.Subtitling{{Language: language, Type: 0x14, CompositionPage: 1, AncillaryPage: 2}})
}

func textSubtitles(t scenario.T, pid uint16, language string) headend.Component {
	return component(t, pid, si.StreamPrivate, &si.Teletext{{Language: language, Type: 2, Page: 0x399}})
}

func service(components ...headend.Component) headend.Service {
	return headend.Service{ID: watched.SID, PMTVersion: 31, Components: components}
}

// settings reads words such as "country=GEO".
func settings(t scenario.T, words string) (s prefs.Settings) {
	for word := range strings.FieldsSeq(words) {
		name, value, _ := strings.Cut(word, "=")
		var err error
		s, err = s.Set(name, value)
		must(t, err)
	}
	return s
}

// broadcast is a multiplex that can be changed as it plays.
type broadcast struct {
	t      scenario.T
	plan   *headend.Plan
	source *headend.Source
	age    time.Duration
}

// newBroadcast joins one that began a while ago.
func newBroadcast(t scenario.T, age time.Duration, services ...headend.Service) *broadcast {
	b, o := &broadcast{t: t, age: age}, playout
	var err error
	b.plan, err = headend.NewPlan(headend.Multiplex{Services: services}, nil, noon)
	must(t, err)
	o.Join = age
	b.source, err = b.plan.Play(o)
	must(t, err)
	b.silence()
	return b
}

// silence leaves out these PIDs, and the null packets.
func (b *broadcast) silence(pids ...uint16) {
	var set driver.PIDSet
	for pid := range uint16(ts.NullPID) {
		set.Add(pid)
	}
	for _, pid := range pids {
		set.Remove(pid)
	}
	b.source.SetFilter(&set)
}

func (b *broadcast) change(services ...headend.Service) {
	var err error
	b.plan, err = headend.NewPlan(headend.Multiplex{Services: services}, b.plan, noon.Add(b.source.Elapsed()))
	must(b.t, err)
	must(b.t, b.source.Switch(b.plan, playout))
}

// next returns the packets of a length of time.
func (b *broadcast) next(d time.Duration) (stream []byte) {
	var buffer [32 * ts.PacketSize]byte
	for b.age += d; ; {
		n := b.source.Fill(buffer[:], b.age)
		if stream = append(stream, buffer[:n]...); n < len(buffer) {
			return stream
		}
	}
}

// set is a receiver with a simulated decoder and display, watching a broadcast.
type set struct {
	*broadcast
	*simulated.Device
	presenter *av.Presenter
}

var (
	fullHD   = av.Picture{Size: image.Pt(1920, 1080), Interlaced: true, Shape: av.Wide}
	allModes = []av.Mode{av.Mode1080i25, av.Mode576i25, av.Mode720p50, av.Mode576p50, av.Mode1080p50}
)

// turnOn returns a set that has been watching for half a second.
func turnOn(t scenario.T, words string, services ...headend.Service) *set {
	s := &set{broadcast: newBroadcast(t, 0, services...), Device: &simulated.Device{Display: simulated.Display{Modes: allModes}.EDID(), Format: fullHD}}
	s.presenter = av.NewPresenter(s.Device, settings(t, words))
	must(t, s.presenter.Watch(watched))
	s.run(time.Second / 2)
	return s
}

func (s *set) now() time.Time { return noon.Add(s.age) }

func (s *set) write(stream []byte) {
	_, err := s.presenter.Write(stream)
	must(s.t, err)
}

func (s *set) run(d time.Duration) {
	for range d / frame {
		s.write(s.next(frame))
		must(s.t, s.presenter.Frame(s.now()))
	}
}

// until runs until something holds, and returns how long that took.
func (s *set) until(what string, limit time.Duration, holds func() bool) (took time.Duration) {
	s.t.Helper()
	for ; !holds(); took += frame {
		if took >= limit {
			s.t.Fatalf("not within %v: %s", limit, what)
		}
		s.run(frame)
	}
	return took
}

// prefer replaces the settings, and lets a frame pass.
func (s *set) prefer(words string) {
	must(s.t, s.presenter.Apply(settings(s.t, words)))
	s.run(frame)
}

func expect[V comparable](t scenario.T, what string, got, want V) {
	t.Helper()
	if got != want {
		t.Errorf("%s: %+v, want %+v", what, got, want)
	}
}
