// Package aerialtest starts a whole receiver on an air file, for a Go test. Its time is simulated,
// its state is in memory, and whatever goes wrong fails the test.
//
//	box := aerialtest.Start(t, "testdata/air.toml")
//	box.Watch(1)
//	box.Wait(10 * time.Minute)
//	name := box.Channel(1).Name
//
// docs/air-files.md describes the files, and package sim/airfile/examples has three.
package aerialtest

import (
	"cmp"
	"errors"
	"testing"
	"time"

	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/sim/airfile"
)

// epoch is when a file that gives no start begins, so that a test is the same every day.
var epoch = time.Date(2025, 1, 15, 12, 0, 0, 0, time.UTC)

// Box is a set-top box on the simulated air. It does nothing but in its methods.
type Box struct {
	Receiver *receiver.Receiver
	Air      *airfile.Frontend
	Store    *store.Store
	Scanned  receiver.Report // of the first scan

	t testing.TB
}

// Config is what a box starts with. The zero value scans in the file's market, or else in "generic".
type Config struct {
	Search   receiver.Search
	NoScan   bool
	Receiver receiver.Options
	Air      airfile.Options
}

// Start reads an air file, and returns a box that has scanned it and is in standby.
// The test's end closes it.
func Start(t testing.TB, path string) *Box {
	t.Helper()
	return Config{}.Start(t, path)
}

// StartText is [Start] with the file's text.
func StartText(t testing.TB, text string) *Box {
	t.Helper()
	return Config{}.StartText(t, text)
}

// Start is the package's [Start], with this configuration.
func (c Config) Start(t testing.TB, path string) *Box {
	t.Helper()
	air, err := airfile.LoadAt(path, epoch)
	return c.start(t, air, err)
}

// StartText is the package's [StartText], with this configuration.
func (c Config) StartText(t testing.TB, text string) *Box {
	t.Helper()
	air, err := airfile.ParseAt("air", []byte(text), epoch)
	return c.start(t, air, err)
}

func (c Config) start(t testing.TB, air *airfile.Air, err error) *Box {
	t.Helper()
	b := &Box{t: t}
	b.must(err)
	b.Store, err = store.OpenMemory(t.Context())
	b.must(err)
	b.Air = air.NewFrontend(c.Air)
	t.Cleanup(func() {
		if err := errors.Join(b.Air.Close(), b.Store.Close()); err != nil {
			t.Error(err)
		}
	})
	b.Receiver, err = receiver.New(t.Context(), b.Air, b.Store, c.Receiver)
	if b.must(err); !c.NoScan {
		c.Search.Settings.Market = cmp.Or(c.Search.Settings.Market, air.Market(), "generic")
		b.Scanned = b.Scan(c.Search)
	}
	return b
}

func (b *Box) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

// Scan searches again.
func (b *Box) Scan(s receiver.Search) receiver.Report {
	b.t.Helper()
	report, err := b.Receiver.Scan(b.t.Context(), s)
	b.must(err)
	return report
}

// Now returns the air's time.
func (b *Box) Now() time.Time { return b.Air.Now() }

// Wait runs the receiver for a simulated time.
func (b *Box) Wait(d time.Duration) {
	b.t.Helper()
	b.must(b.Receiver.RunFor(b.t.Context(), d))
}

// Watch keys a number on the remote control. The next Wait tunes it.
func (b *Box) Watch(number int) lineup.Channel {
	b.t.Helper()
	c, err := b.Receiver.Key(number)
	b.must(err)
	return c
}

// Change changes the air now. The text is that of a [[change]] table, without heading or time.
func (b *Box) Change(text string) {
	b.t.Helper()
	b.must(b.Air.Change(text))
}

// Channels returns the channel list as the viewer sees it.
func (b *Box) Channels() []lineup.Channel { return b.Receiver.Lineup().Visible() }

// Channel returns the one that has a number, even if it is hidden; television comes before radio.
func (b *Box) Channel(number int) lineup.Channel {
	b.t.Helper()
	for _, c := range b.Receiver.Lineup().Channels {
		if c.Number == number {
			return c
		}
	}
	b.t.Fatalf("no channel has the number %d", number)
	return lineup.Channel{}
}
