package dsmcc

import (
	"bytes"
	"compress/zlib"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/aerial/aerial/dvb/si"
)

// The constants of BIOP (TS 102 809, B.2.3).
const (
	biopHeader    = "BIOP\x01\x00\x00\x00"
	kindGateway   = "srg\x00"
	kindDirectory = "dir\x00"
	kindFile      = "fil\x00"
	kindEvents    = "ste\x00"

	tagProfile    = 0x49534f06
	tagLocation   = 0x49534f50
	tagBinder     = 0x49534f40
	tagCompressed = 0x09

	useEventsAndStatus = 0x0c
	useEvents          = 0x0d
	useDelivery        = 0x16
	useObject          = 0x17
)

// reference is where an object is. Its key is empty if that is another carousel.
type reference struct {
	module moduleKey
	key    string
}

func (r *reader) reference() (ref reference) {
	kind := r.counted(4)
	r.take(uint32(-len(kind) & 3))
	r.each(4, func() {
		if tag, profile := r.u32(), r.part(4); tag == tagProfile {
			profile.u8() // byte order
			profile.each(1, func() {
				if tag, c := profile.u32(), profile.part(1); tag == tagLocation {
					ref.module = moduleKey{c.u32(), c.u16()}
					c.u16() // version
					ref.key = string(c.counted(1))
				}
			})
		}
	})
	return ref
}

type object struct {
	kind       string
	info, body []byte
}

// inflate returns a module's content, if that is no more than room. With an error, it returns as
// much as it had inflated.
func inflate(m *collected, sent []byte, room int) ([]byte, error) {
	r := newReader(m.Info)
	r.take(12) // time-outs
	r.each(1, func() { r.take(6); r.counted(1) })
	for d := range si.Descriptors(r.counted(1)).All() {
		if d.Tag != tagCompressed || len(d.Data) < 5 {
			continue
		}
		size := newReader(d.Data[1:]).u32()
		if int64(size) > int64(room) {
			return nil, fmt.Errorf("inflated to %d bytes, it takes the carousel %w of %d", size, ErrLimit, MaxBytes)
		}
		var content []byte
		z, err := zlib.NewReader(bytes.NewReader(sent))
		if err == nil {
			content, err = io.ReadAll(io.LimitReader(z, int64(size)+1))
		}
		if err != nil {
			return content, fmt.Errorf("%w: %w", ErrMalformed, err)
		} else if len(content) != int(size) {
			return content, fmt.Errorf("it does not inflate to the %d bytes that it states: %w", size, ErrMalformed)
		}
		return content, nil
	}
	return sent, nil
}

// treeReader follows references from the root, and reads each module once.
type treeReader struct {
	*Carousel
	tree    *Tree
	objects map[reference]object
	read    map[moduleKey]bool
	entered map[reference]bool
	// What is left of the limits. A file may have many names, and each counts.
	moduleRoom, fileRoom, nameRoom, eventRoom int
	work                                      int // bytes copied, inflated or made into names
}

// Tree returns the files of an object carousel as they are now, or [ErrIncomplete].
// Later messages do not change them.
func (c *Carousel) Tree() (*Tree, error) { return c.treeReader().readAll() }

func (c *Carousel) treeReader() *treeReader {
	return &treeReader{
		Carousel: c, tree: &Tree{nodes: map[string]*node{}}, objects: map[reference]object{}, read: map[moduleKey]bool{},
		entered: map[reference]bool{}, moduleRoom: MaxBytes, fileRoom: MaxBytes, nameRoom: MaxObjects, eventRoom: MaxEvents,
	}
}

func (t *treeReader) readAll() (*Tree, error) {
	if t.server == nil {
		return nil, fmt.Errorf("%w: its root has not come", ErrIncomplete)
	}
	r := newReader(t.server)
	root := r.reference()
	if !r.ok() || root.key == "" {
		return nil, fmt.Errorf("its root is not that of an object carousel: %w", ErrMalformed)
	}
	if err := t.add(".", root, 0); err != nil {
		return nil, err
	} else if n := t.tree.nodes["."]; n == nil || !n.dir {
		return nil, fmt.Errorf("its root is no directory: %w", ErrMalformed)
	}
	return t.tree, nil
}

func (t *treeReader) load(key moduleKey) error {
	if t.read[key] {
		return nil
	}
	blocks, whole := t.Blocks(key.download, key.id)
	if !whole {
		return ErrIncomplete
	}
	content, err := inflate(t.modules[key], slices.Concat(blocks...), t.moduleRoom)
	if t.work += int(t.modules[key].Size) + len(content); err != nil {
		return err
	}
	t.read[key], t.moduleRoom = true, t.moduleRoom-len(content)
	for r := newReader(content); len(r.p) > 0; {
		header, m := r.take(uint32(len(biopHeader))), r.part(4)
		ref := reference{key, string(m.counted(1))}
		o := object{kind: string(m.counted(4)), info: m.counted(2)}
		m.each(1, func() { m.u32(); m.counted(2) }) // service contexts
		if o.body = m.counted(4); !r.ok() || string(header) != biopHeader {
			return ErrMalformed
		} else if len(t.objects) == MaxObjects {
			return fmt.Errorf("its objects are %w of %d", ErrLimit, MaxObjects)
		}
		t.objects[ref] = o
	}
	return nil
}

func (t *treeReader) add(name string, ref reference, depth int) error {
	if err := t.load(ref.module); err != nil {
		return fmt.Errorf("module %d: %w", ref.module.id, err)
	}
	o, ok := t.objects[ref]
	if !ok { // a new version is on its way
		return fmt.Errorf("%w: module %d lacks %q", ErrIncomplete, ref.module.id, name)
	}
	if t.fileRoom -= len(o.info) + len(o.body) + len(name); t.fileRoom < 0 {
		return fmt.Errorf("its files are %w of %d bytes", ErrLimit, MaxBytes)
	}
	t.work += len(name)
	n, r := &node{name: path.Base(name)}, newReader(o.body)
	switch o.kind {
	case kindFile:
		n.data = r.counted(4)
	case kindEvents:
		if t.tree.Events == nil {
			t.tree.Events = map[string]EventSource{}
		}
		if t.eventRoom--; t.eventRoom < 0 {
			return fmt.Errorf("its stream event objects are %w of %d", ErrLimit, MaxEvents)
		}
		t.work += len(o.info) + len(o.body)
		t.tree.Events[name] = r.eventSource(o.info)
		return nil
	case kindGateway, kindDirectory:
		if t.entered[ref] || depth > MaxDepth { // a loop, or a second name
			t.tree.Refused = append(t.tree.Refused, name)
			return nil
		}
		t.entered[ref], n.dir = true, true
		if err := t.bind(n, name, r, depth); err != nil {
			return err
		}
	default:
		return nil
	}
	if !r.ok() {
		return fmt.Errorf("object %q: %w", name, ErrMalformed)
	}
	t.tree.nodes[name] = n
	return nil
}

func (t *treeReader) bind(dir *node, name string, r *reader, depth int) error {
	for count := r.u16(); count > 0; count-- {
		var parts []string
		r.each(1, func() {
			parts = append(parts, strings.TrimSuffix(string(r.counted(1)), "\x00"))
			r.counted(1) // its kind, which the object repeats
		})
		r.u8()
		ref := r.reference()
		if r.counted(2); !r.ok() {
			break
		}
		if t.nameRoom--; t.nameRoom < 0 {
			return fmt.Errorf("its names are %w of %d", ErrLimit, MaxObjects)
		}
		leaf := strings.Join(parts, "/")
		child := path.Join(name, leaf)
		if !safeName(leaf) || ref.key == "" || t.tree.nodes[child] != nil {
			t.tree.Refused = append(t.tree.Refused, leaf)
			continue
		}
		if err := t.add(child, ref, depth+1); err != nil {
			return err
		}
		if n := t.tree.nodes[child]; n != nil {
			dir.entries = append(dir.entries, fs.FileInfoToDirEntry(n))
		}
	}
	slices.SortFunc(dir.entries, func(a, b fs.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	return nil
}

// safeName says whether a name is one element of a path, on any system.
func safeName(name string) bool {
	const longest = 254 // bytes: its length, with the final NUL, is a byte
	return fs.ValidPath(name) && name != "." && len(name) <= longest && !strings.ContainsAny(name, `/\:`) && !strings.ContainsFunc(name, unicode.IsControl)
}

// eventSource reads a StreamEvent object, as far as that is whole.
func (r *reader) eventSource(objectInfo []byte) EventSource {
	source := EventSource{Names: map[uint16]string{}}
	var names []string
	info := newReader(objectInfo)
	info.counted(1) // description
	info.take(11)   // duration and media
	info.each(2, func() { names = append(names, strings.TrimSuffix(string(info.counted(1)), "\x00")) })
	r.each(1, func() {
		if _, use, tag, _ := r.u16(), r.u16(), r.u16(), r.counted(1); use == useEvents || use == useEventsAndStatus {
			source.Component = si.ComponentTag(tag)
		}
	})
	r.each(1, func() {
		if id := r.u16(); len(names) > 0 && r.ok() {
			source.Names[id], names = names[0], names[1:]
		}
	})
	return source
}
