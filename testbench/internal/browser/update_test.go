//go:build judge

package browser

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/internal/host/ssu"
	"github.com/aerial/aerial/testbench/internal/serve"
)

const updateNotice = "A faster guide, and <b>subtitles</b> that keep time."

// updatable returns slots that have version 1, and a package of version 2 that is larger than any other request.
func updatable(t *testing.T) (ssu.Slots, []byte) {
	public, private, _ := ed25519.GenerateKey(nil)
	slots := ssu.Slots{Dir: t.TempDir()}
	m := ssu.Manifest{Release: ssu.Release{Version: 2, Label: "2.0"}, Notices: map[string]string{"eng": updateNotice}}
	pkg, err := ssu.Pack(m, bytes.Repeat([]byte("new"), 1<<20), private)
	if err := errors.Join(err, slots.Init(ssu.Device{Keys: []ed25519.PublicKey{public}}, ssu.Release{Version: 1, Label: "1.0"}, []byte("old"))); err != nil {
		t.Fatal(err)
	}
	return slots, pkg
}

func openUpdate(t *testing.T, slots ssu.Slots) (b *serve.Box, p *Page, updater *ssu.Updater) {
	b, p = switchOn(t, serve.Config{Air: town, Extend: func(b *serve.Box) {
		updater = ssu.New(b.Pool, slots, ssu.Options{Changed: func(s ssu.Status) { b.Server.Publish("update", s) }})
		if err := updater.Mount(b.Server); err != nil {
			t.Fatal(err)
		}
	}}, "update")
	return b, p, updater
}

func TestDK44DK45DK46TheViewerIsAskedAndReminded(t *testing.T) {
	slots, pkg := updatable(t)
	if _, err := slots.Offer(bytes.NewReader(pkg)); err != nil {
		t.Fatal(err)
	}
	b, p, updater := openUpdate(t, slots)
	p.WaitText("dialog", updateNotice)
	p.look("update-question")
	p.choose("Later")
	b.Await("the postponement", func() bool { return !updater.Status().Ask })
	p.at("update")
	p.look("update")
	p.Go("about:blank")
	p.Go(b.URL + "/#settings")
	p.WaitText("dialog", updateNotice)
	p.choose("Update now")
	p.WaitText("#page", "Restart the receiver to finish.")
}

func TestGE123TheViewerPicksAFile(t *testing.T) {
	slots, pkg := updatable(t)
	var stream bytes.Buffer
	if err := (ssu.Broadcast{Service: si.Triplet{SID: 1}, BitRate: ssu.MaxBitRate}).Write(&stream, pkg); err != nil {
		t.Fatal(err)
	}
	_, p, _ := openUpdate(t, slots)
	pick := func(name string, content []byte) {
		path := filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		p.Pick(path, func() { p.choose("Update from a file") })
	}
	p.Expect("422")
	pick("holiday.jpg", pkg[1:])
	p.WaitText("#toasts", "The update is not signed.")
	pick("cut.pkg", pkg[:len(pkg)-1])
	p.WaitText("#toasts", "damaged or has been altered")
	pick("update.ts", stream.Bytes())
	p.WaitText("dialog", updateNotice)
	p.choose("Update now")
	p.WaitText("#page", "Restart the receiver to finish.")
}
