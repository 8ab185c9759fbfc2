package dsmcc

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/aerial/aerial/dvb/si"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func feed(c *Carousel, sections [][]byte) (err error) {
	for _, raw := range sections {
		err = errors.Join(err, c.Push(must(Parse(must(si.ParseSection(raw))))))
	}
	return err
}

func TestFilesSurviveLossDisorderAndNewVersions(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var c Carousel
	for version := range uint8(4) {
		files := fstest.MapFS{"empty": {}, "სიახლე/a b.html": {Data: []byte{version}}}
		for i := range 20 {
			files[fmt.Sprintf("%d/%d/f%d", i%3, i%2, i)] = &fstest.MapFile{Data: bytes.Repeat([]byte{byte(i), version}, random.IntN(40000))}
		}
		o := TreeOptions{ID: 7, Version: version, Compress: version%2 == 1, Events: map[string]EventSource{"0/quiz": {9, map[uint16]string{1: "ask", 5: "tell"}}}}
		sections := must(WriteTree(files, o))
		for turn := range 4 {
			random.Shuffle(len(sections), func(i, j int) { sections[i], sections[j] = sections[j], sections[i] })
			if err := feed(&c, sections[max(2-turn, 0)*len(sections)/3:]); err != nil {
				t.Fatal(err)
			}
		}
		tree := must(c.Tree())
		for name, f := range files {
			if !bytes.Equal(must(fs.ReadFile(tree, name)), f.Data) {
				t.Errorf("version %d: %s differs", version, name)
			}
		}
		if !reflect.DeepEqual(tree.Events, o.Events) {
			t.Errorf("events %v", tree.Events)
		}
	}
	c = Carousel{}
	_ = feed(&c, must(WriteTree(fstest.MapFS{"a/b": {Data: []byte("c")}, "d": {}}, TreeOptions{})))
	if err := fstest.TestFS(must(c.Tree()), "a/b", "d"); err != nil {
		t.Error(err)
	}
}

// crafted returns a carousel whose root has these names, for a file of some size, and one more for itself.
func crafted(size int, names ...string) *Carousel {
	w, c := treeWriter{TreeOptions: TreeOptions{Compress: true}}, new(Carousel)
	file := w.add(kindFile, nil, fields{}.counted(4, make([]byte, size)))
	ahead := w
	ahead.modules = slices.Clone(w.modules)
	body := fields{}.u16(uint16(len(names) + 1))
	for _, name := range names {
		body = body.u8(1).counted(1, []byte(name+"\x00")).u8(0, 1).u8(file...).u16(0)
	}
	body = body.u8(1).counted(1, []byte("loop\x00")).u8(0, 2).u8(ahead.add(kindGateway, nil, nil)...).u16(0)
	_ = feed(c, must(w.sections(w.add(kindGateway, nil, body))))
	return c
}

func TestNoNameLeavesItsDirectory(t *testing.T) {
	bad := []string{"..", ".", "", "../x", "/etc/passwd", `..\x`, "C:x", "a/b", "a\x00b", "\x1b[2J", "\xff", "good"}
	tree := must(crafted(1, append([]string{"good"}, bad...)...).Tree())
	if got := must(fs.Glob(tree, "*")); !slices.Equal(got, []string{"good"}) || !slices.Equal(tree.Refused, append(bad, "loop")) {
		t.Errorf("took %q, refused %q", got, tree.Refused)
	}
}

func TestLimits(t *testing.T) {
	big := []Module{{ID: 1, Size: MaxModule}, {ID: 2, Size: 1}}
	for _, modules := range [][]Module{{{Size: MaxModule + 1}}, big, make([]Module, MaxModules+1)} {
		if err := new(Carousel).Push(Info{BlockSize: BlockSize, Modules: modules}); !errors.Is(err, ErrLimit) {
			t.Errorf("%d modules: %v", len(modules), err)
		}
	}
	for stated, want := range map[uint32]error{MaxModule + 1: ErrLimit, 10: ErrMalformed, 1 << 21: ErrMalformed} {
		c := crafted(1<<20, "f")
		info := c.modules[moduleKey{0, 1}].Info
		copy(info[len(info)-4:], fields{}.u32(stated))
		if _, err := c.Tree(); !errors.Is(err, want) {
			t.Errorf("a stated size of %d: %v", stated, err)
		}
	}
	var names []string
	for i := range 65 {
		names = append(names, fmt.Sprint(i))
	}
	if _, err := crafted(1<<20, names...).Tree(); !errors.Is(err, ErrLimit) {
		t.Errorf("one file under many names: %v", err)
	}
}

func TestStreamEventObjectsAreLimited(t *testing.T) {
	for count, want := range map[int]error{MaxEvents: nil, MaxEvents + 1: ErrLimit} {
		var c Carousel
		o := TreeOptions{Events: map[string]EventSource{}}
		for i := range count {
			o.Events[fmt.Sprint(i)] = EventSource{}
		}
		_ = feed(&c, must(WriteTree(fstest.MapFS{}, o)))
		if _, err := c.Tree(); !errors.Is(err, want) {
			t.Errorf("%d of them: %v", count, err)
		}
	}
}

func TestAModuleMovesBetweenGroups(t *testing.T) {
	var c Carousel
	module := []Module{{ID: 1, Size: 1}}
	for _, m := range []Message{
		Info{2, 0, 1, module}, Block{Module: 1, Data: []byte{7}}, Info{4, 0, 1, module}, Info{2, 0, 1, nil},
	} {
		if err := c.Push(m); err != nil {
			t.Fatal(err)
		}
	}
	if _, whole := c.Blocks(0, 1); !whole {
		t.Error("it went with the group that it had left")
	}
	if _ = c.Push(Info{4, 0, 1, nil}); len(c.modules) > 0 {
		t.Error("it has outlived its group")
	}
}

func follow(f *Follower, sections [][]byte) (changes int) {
	for _, raw := range sections {
		if f.Take(must(Parse(must(si.ParseSection(raw))))) {
			changes++
		}
	}
	return changes
}

func TestACarouselThatKeepsChangingIsReadAtALimitedRate(t *testing.T) {
	const size, flips = 1 << 20, 10000
	var f Follower
	version := func(v uint8) [][]byte {
		return must(WriteTree(fstest.MapFS{"f": {Data: bytes.Repeat([]byte{v}, size)}}, TreeOptions{Version: v, Compress: true}))
	}
	await := func(v uint8) {
		for turn, sections := 0, version(v); f.Latest == nil || must(fs.ReadFile(f.Latest, "f"))[0] != v; turn++ {
			if follow(&f, sections); turn > 100 {
				t.Fatalf("version %d is never read", v)
			}
		}
	}
	await(0)
	readings := 0
	for i := range flips { // each announces a module that never comes
		if f.Take(Info{Transaction: 0x100, BlockSize: BlockSize, Modules: []Module{{ID: 99, Size: 1, Version: uint8(i)}}}) {
			readings++
		}
	}
	if readings == 0 || readings > flips/500 {
		t.Errorf("%d changes were read %d times", flips, readings)
	}
	await(1)
}

func TestGroupsInBothLayouts(t *testing.T) {
	want := []Group{{1, 2, si.Compatibility{{Type: 1, OUI: 3, Model: 4, Version: 5}}}, {ID: 6, Size: 7}}
	var written Server
	if err := written.SetGroups(want...); err != nil {
		t.Fatal(err)
	}
	other := Server{Private: []byte{0, 2, 0, 0, 0, 1, 0, 0, 0, 2, 0, 13, 0, 1, 1, 9, 1, 0, 0, 3, 0, 4, 0, 5, 0, 0, 0, 0, 0, 0, 6, 0, 0, 0, 7, 0, 0, 0, 0, 0, 0}}
	for _, s := range []Server{written, other} {
		if got, err := s.Groups(); !reflect.DeepEqual(got, want) {
			t.Errorf("%v, %v", got, err)
		}
	}
}

func FuzzMessages(f *testing.F) {
	var seed fields
	for _, raw := range append(must(WriteTree(fstest.MapFS{"a/b": {Data: make([]byte, 99)}}, TreeOptions{Compress: true})), must(Event{1, 2, []byte("x")}.Section())) {
		seed = seed.counted(2, must(si.ParseSection(raw)).Body)
	}
	f.Add([]byte(seed))
	f.Fuzz(func(_ *testing.T, p []byte) {
		var c Follower
		for r := newReader(p); len(r.p) > 0; {
			body := r.counted(2)
			_, _ = ParseEvent(si.Section{Table: TableEvents, Long: true, Extension: 1, Body: body})
			_, _ = Server{Private: body}.Groups()
			m, _ := Parse(si.Section{Table: TableData, Long: true, Body: body})
			c.Take(m)
		}
		_, _ = c.Tree()
	})
}

func FuzzObjects(f *testing.F) {
	w := treeWriter{files: fstest.MapFS{"a/b": {Data: []byte("c")}}, TreeOptions: TreeOptions{Events: map[string]EventSource{"e": {1, map[uint16]string{1: "x"}}}}}
	root := must(w.directory(".", kindGateway, 0))
	f.Add(w.modules[0])
	f.Fuzz(func(t *testing.T, module []byte) {
		var c Carousel
		_ = feed(&c, must((&treeWriter{modules: [][]byte{module}}).sections(slices.Clone(root))))
		if tree, err := c.Tree(); err == nil {
			for name := range tree.nodes {
				if !fs.ValidPath(name) || !filepath.IsLocal(name) {
					t.Errorf("the name %q", name)
				}
			}
		}
	})
}
