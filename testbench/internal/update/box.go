// Package update holds the scenarios of software update: a box on the simulated air, whose second
// multiplex carries what [ssu.Broadcast] writes.
package update

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/internal/host/ssu"
	"github.com/aerial/aerial/testbench/internal/scenario"
	"github.com/aerial/aerial/testbench/internal/serve"
)

const oui = 0xacde48 // the IEEE keeps it for private use

var (
	key     = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	model   = ssu.Model{OUI: oui, Model: 7, Hardware: 1}
	service = si.Triplet{ONID: 1, TSID: 2, SID: 9}
)

func must(t scenario.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func image(version uint16) []byte {
	return bytes.Repeat(fmt.Appendf(nil, "software %d\n", version), 3000)
}

func release(version uint16) ssu.Manifest {
	return ssu.Manifest{Model: model, Release: ssu.Release{Version: version, Label: fmt.Sprintf("%d.0", version)}}
}

func pack(t scenario.T, m ssu.Manifest) []byte {
	pkg, err := ssu.Pack(m, image(m.Version), key)
	must(t, err)
	return pkg
}

func stream(t scenario.T, b ssu.Broadcast, m ssu.Manifest) []byte {
	var out bytes.Buffer
	if b.Service = service; b.BitRate == 0 {
		b.BitRate = 500_000
	}
	must(t, b.Write(&out, pack(t, m)))
	return out.Bytes()
}

// recording returns the key of an air file's multiplex that plays a stream.
func recording(t scenario.T, stream []byte) string {
	path := filepath.Join(t.TempDir(), "update.ts")
	must(t, os.WriteFile(path, stream, 0o600))
	return fmt.Sprintf("recording = %q\n", path)
}

func hex(t scenario.T, descriptors ...si.Known) string {
	loop, err := si.Loop(descriptors...)
	must(t, err)
	return fmt.Sprintf(`"% X"`, []byte(loop))
}

func link(t scenario.T, oui uint32) string {
	return "descriptors = " + hex(t, &si.UpdateLink{Service: service, Type: si.LinkUpdate, OUIs: []uint32{oui}})
}

const airFile = `
start = 2031-03-04T12:00:00Z
onid = 1
bit_rate = 1_000_000
every = { nit = "500ms", nit_other = "500ms", sdt = "250ms", sdt_other = "500ms", tdt = "500ms" }
%s
[[multiplex]]
tsid = 1
frequency = %d
service = [{ id = 1, name = "One", number = 1, type = "radio" }]

[[multiplex]]
tsid = 2
frequency = 482
%s`

// terrestrial returns an air whose NIT has these keys, and whose second multiplex has those.
func terrestrial(network, multiplex string) string {
	return fmt.Sprintf(airFile, "[[network]]\nid = 1\n"+network, 474, multiplex)
}

// box is a receiver with its updater, whose day passes when it is told to.
type box struct {
	*serve.Box
	t     scenario.T
	slots ssu.Slots
	hours atomic.Int64

	mu   sync.Mutex
	told []ssu.Status
}

func factory(t scenario.T) ssu.Slots {
	slots := ssu.Slots{Dir: t.TempDir()}
	must(t, slots.Init(ssu.Device{Model: model, Keys: []ed25519.PublicKey{key.Public().(ed25519.PublicKey)}}, release(1).Release, image(1)))
	return slots
}

func start(t scenario.T, slots ssu.Slots, c serve.Config) *box { return startWith(t, slots, c, 0) }

func startWith(t scenario.T, slots ssu.Slots, c serve.Config, patience time.Duration) *box {
	b := &box{t: t, slots: slots}
	var updater *ssu.Updater
	c.Pool.Speed, c.Pool.NoIdleWork, c.Pool.Patience = 20, true, time.Hour
	c.Extend = func(s *serve.Box) {
		updater = ssu.New(s.Pool, slots, ssu.Options{
			Tick:     10 * time.Millisecond,
			Patience: patience,
			Now:      func() time.Time { return time.Unix(3600*b.hours.Load(), 0) },
			Changed: func(s ssu.Status) {
				b.mu.Lock()
				defer b.mu.Unlock()
				b.told = append(b.told, s)
			},
		})
		must(t, updater.Mount(s.Server))
	}
	b.Box = c.Start(t)
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { _ = updater.Run(ctx) }) // it has no error but to end
	t.Cleanup(func() { cancel(); running.Wait() })
	return b
}

// onAir starts a new box under a broadcast.
func onAir(t scenario.T, b ssu.Broadcast, m ssu.Manifest) *box {
	return start(t, factory(t), serve.Config{Air: terrestrial(link(t, oui), recording(t, stream(t, b, m)))})
}

func (b *box) call(method, path string) (s ssu.Status) {
	b.t.Helper()
	if status, text := b.Call(method, "/api/v1/update"+path, nil, &s); status != http.StatusOK {
		b.t.Fatalf("%s %s: %s", method, path, text)
	}
	return s
}

// checked waits for the end of a check that began after another had ended, or of the first.
func (b *box) checked(after *time.Time) (s ssu.Status) {
	b.t.Helper()
	b.Await("a check", func() bool {
		s = b.call("GET", "")
		return s.Checked != nil && (after == nil || !s.Checked.Equal(*after))
	})
	return s
}

func (b *box) offered(version uint16) ssu.Status {
	b.t.Helper()
	s := b.checked(nil)
	if s.State != "offered" || s.Next.Version != version || !s.Ask {
		b.t.Fatalf("version %d is not offered: %+v", version, s)
	}
	return s
}

// restart boots, and checks which software comes up.
func (b *box) restart(version uint16) {
	b.t.Helper()
	slot, _, err := b.slots.Boot()
	must(b.t, err)
	must(b.t, b.slots.Confirm(slot))
	got, err := os.ReadFile(b.slots.Image(slot))
	if shown := b.call("GET", "").Current; err != nil || !bytes.Equal(got, image(version)) || shown.Label != release(version).Label {
		b.t.Fatalf("want version %d, but %.11q starts and %v is shown: %v", version, got, shown, err)
	}
}
