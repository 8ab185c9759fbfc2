package ssu

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

var (
	maker    = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	stranger = ed25519.NewKeyFromSeed(bytes.Repeat([]byte{1}, ed25519.SeedSize))
	device   = Device{Model{0xacde48, 7, 2}, "S1", []ed25519.PublicKey{maker.Public().(ed25519.PublicKey)}}
)

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func image(version uint16) []byte { return fmt.Appendf(nil, "software %d\n", version) }

func manifest(version, returnFrom uint16) Manifest {
	return Manifest{Model: Model{device.OUI, 7, AnyHardware}, Release: Release{Version: version}, ReturnFrom: returnFrom}
}

func pack(version, returnFrom uint16) []byte {
	return must(Pack(manifest(version, returnFrom), image(version), maker))
}

func factory(t testing.TB) Slots {
	s := Slots{Dir: t.TempDir()}
	check(s.Init(device, Release{Version: 5}, image(5)))
	return s
}

func install(s Slots, pkg []byte) {
	must(s.Offer(bytes.NewReader(pkg)))
	check(s.Install(nil))
}

// start boots, and returns the image that would run.
func start(s Slots, comesUp bool) string {
	slot, _, err := s.Boot()
	if check(err); comesUp {
		check(s.Confirm(slot))
	}
	return string(must(os.ReadFile(s.Image(slot))))
}

func TestRefusalsByName(t *testing.T) {
	good := pack(6, 0)
	end := len(good) - len(image(6))
	other := func(m Model) []byte {
		return must(Pack(Manifest{Model: m, Release: Release{Version: 6}}, image(6), maker))
	}
	s := factory(t)
	must(s.Offer(bytes.NewReader(good)))
	for i, c := range []struct {
		pkg  []byte
		want Refusal
	}{
		{image(6), ErrUnsigned},
		{nil, ErrUnsigned},
		{slices.Concat(good[:end-64], make([]byte, 64), good[end:]), ErrUnsigned},
		{must(Pack(manifest(6, 0), image(6), stranger)), ErrUntrusted},
		{bytes.Replace(good, []byte(`"version":6`), []byte(`"version":9`), 1), ErrAltered},
		{slices.Concat(good[:end], image(7)), ErrAltered},
		{good[:len(good)-1], ErrAltered},
		{slices.Concat(good, []byte{0}), ErrAltered},
		{slices.Concat(good[:9], []byte{2}, good[10:]), ErrMalformed},
		{other(Model{1, 7, 2}), ErrOtherModel},
		{other(Model{device.OUI, 8, 2}), ErrOtherModel},
		{other(Model{device.OUI, 7, 3}), ErrOtherModel},
		{pack(4, 0), ErrOlder},
		{pack(3, 4), ErrOlder},
		{pack(5, 0), ErrInstalled},
	} {
		if _, err := s.Offer(bytes.NewReader(c.pkg)); !errors.Is(err, c.want) {
			t.Errorf("case %d: %v, want %v", i, err, c.want)
		}
	}
	for at := range end {
		bad := slices.Clone(good)
		bad[at] ^= 1 << (at % 8)
		if h, err := readHeader(bytes.NewReader(bad)); err == nil && h.verify(device.Keys) == nil {
			t.Errorf("byte %d is not signed", at)
		}
	}
	if check(s.Install(nil)); start(s, true) != string(image(6)) {
		t.Error("a refused package displaced the offer")
	}
	if install(s, pack(5, 6)); start(s, true) != string(image(5)) {
		t.Error("no return")
	}
}

// The fixtures were made by the first release, and every later one must read them.
func TestFormat1(t *testing.T) {
	s := Slots{Dir: t.TempDir()}
	check(os.CopyFS(s.Dir, os.DirFS("testdata/format1")))
	if check(s.Install(nil)); start(s, true) != string(image(6)) {
		t.Error("the offer was not installed")
	}
	if !bytes.Equal(pack(6, 0), must(os.ReadFile("testdata/format1/offer"))) {
		t.Error("packages are no longer written in format 1")
	}
}

// Each state that the directory passes through is copied, and a box is started from the copy.
func TestAKillAtAnyStepLeavesASlotThatStarts(t *testing.T) {
	s := factory(t)
	var kills []Slots
	var allowed [][]string
	var now []string
	s.step = func() {
		kills, allowed = append(kills, Slots{Dir: t.TempDir()}), append(allowed, now)
		check(os.CopyFS(kills[len(kills)-1].Dir, os.DirFS(s.Dir)))
	}
	for version := uint16(6); version <= 7; version++ { // the second overwrites the factory's slot
		now = []string{string(image(version - 1)), string(image(version))}
		install(s, pack(version, 0))
		start(s, true)
	}
	for i, killed := range kills {
		if got := start(killed, true); !slices.Contains(allowed[i], got) {
			t.Errorf("after a kill at step %d, %q starts", i, got)
		}
		if install(killed, pack(9, 0)); start(killed, true) != string(image(9)) {
			t.Errorf("after a kill at step %d, it cannot be updated", i)
		}
	}
	if t.Logf("%d steps", len(kills)); len(kills) < 40 {
		t.Error("too few")
	}
}

func TestFallingBack(t *testing.T) {
	s := factory(t)
	install(s, pack(6, 0))
	for range MaxTrials {
		if start(s, false) != string(image(6)) {
			t.Fatal("it was not tried")
		}
	}
	if start(s, true) != string(image(5)) {
		t.Error("it was not given up")
	}
	if err := must(s.State()).admitFromAir(must(readHeader(bytes.NewReader(pack(6, 0))))); !errors.Is(err, ErrFailed) {
		t.Errorf("from the air again: %v", err)
	}
	install(s, pack(7, 0))
	start(s, true)
	if check(os.WriteFile(s.Image(1), image(8), 0o600)); start(s, true) != string(image(5)) {
		t.Error("a damaged slot was started")
	}
	must(s.Offer(bytes.NewReader(pack(8, 0))))
	check(os.WriteFile(filepath.Join(s.Dir, offerFile), append(pack(8, 0), 0), 0o600))
	if err := s.Install(nil); !errors.Is(err, ErrAltered) || start(s, true) != string(image(5)) {
		t.Errorf("an offer that changed on disk: %v", err)
	}
}

func TestNothingOlderDisplacesAnUpdateOnTrial(t *testing.T) {
	s := factory(t)
	install(s, pack(7, 0))
	if err := must(s.State()).admitFromAir(must(readHeader(bytes.NewReader(pack(6, 0))))); !errors.Is(err, ErrInstalled) {
		t.Errorf("from the air: %v", err)
	}
	must(s.Offer(bytes.NewReader(pack(6, 0))))
	if start(s, true); must(s.State()).Offer != nil {
		t.Error("the viewer is still asked about the older one")
	}
}

func TestStreams(t *testing.T) {
	pkg := must(Pack(manifest(6, 0), bytes.Repeat(image(6), 5000), maker))
	for _, c := range []struct {
		Broadcast
		want error
	}{
		{Broadcast{}, nil},
		{Broadcast{Enhanced: true, Serials: []string{"S0", "S1"}}, nil},
		{Broadcast{Enhanced: true, Serials: []string{"S2"}}, ErrNoUpdate},
	} {
		var stream bytes.Buffer
		c.Service, c.BitRate, c.Turns = si.Triplet{SID: 1}, MinBitRate, 2
		check(c.Write(&stream, pkg))
		lossy := slices.Delete(stream.Bytes(), 100*ts.PacketSize, 110*ts.PacketSize)
		if _, err := factory(t).Offer(bytes.NewReader(lossy)); !errors.Is(err, c.want) {
			t.Errorf("%+v: %v", c.Broadcast, err)
		}
	}
}

func FuzzPackage(f *testing.F) {
	f.Add(pack(6, 0))
	f.Fuzz(func(t *testing.T, p []byte) {
		if h, err := readHeader(bytes.NewReader(p)); err == nil && h.verify(device.Keys) == nil && !bytes.HasPrefix(pack(6, 0), h.bytes()) {
			t.Errorf("%v is taken as signed", h)
		}
	})
}

// The fuzzer's sections are given their CRCs.
func FuzzDownload(f *testing.F) {
	state := must(factory(f).State())
	var stream bytes.Buffer
	check(Broadcast{Service: si.Triplet{SID: 1}, BitRate: MinBitRate, Enhanced: true}.Write(&stream, pack(6, 0)))
	f.Add(stream.Bytes())
	f.Fuzz(func(_ *testing.T, p []byte) {
		d, assemblers := newDownload(state, 0), map[uint16]*ts.Assembler{}
		for ; len(p) >= ts.PacketSize; p = p[ts.PacketSize:] {
			pid := (*ts.Packet)(p).PID()
			if assemblers[pid] == nil {
				assemblers[pid] = new(ts.Assembler)
			}
			assemblers[pid].Push((*ts.Packet)(p), func(raw []byte) {
				if len(raw) >= 12 {
					raw, _ = si.Section{Table: si.TableID(raw[0]), Long: true, Extension: uint16(raw[3])<<8 | uint16(raw[4]), Body: raw[8 : len(raw)-4]}.Bytes()
					d.push(pid, raw)
					d.settled()
				}
			})
		}
		_, _ = d.deliver(Slots{})
	})
}
