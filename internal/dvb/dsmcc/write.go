package dsmcc

import (
	"bytes"
	"compress/zlib"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"

	"github.com/aerial/aerial/dvb/si"
)

// TreeOptions say how an object carousel is sent.
type TreeOptions struct {
	ID        uint32
	Component si.ComponentTag // of the stream that carries it
	Version   uint8           // must change when the files do
	Compress  bool
	// Events are stream event objects, by path. Their directories must exist.
	Events map[string]EventSource
}

const (
	sharedModule   = 64 << 10 // a larger module holds one object (TS 102 809, B.2.6)
	modulesPerInfo = 100
	timeout        = 60e6 // µs
)

type treeWriter struct {
	TreeOptions
	files         fs.FS
	modules       [][]byte
	objects, size int
}

// WriteTree returns the sections of one turn of an object carousel that holds the files.
func WriteTree(files fs.FS, o TreeOptions) ([][]byte, error) {
	w := treeWriter{TreeOptions: o, files: files}
	root, err := w.directory(".", kindGateway, 0)
	if err != nil {
		return nil, err
	}
	return w.sections(root)
}

// transaction returns the id of control message n: the server's for 0, and then each group's.
func (w *treeWriter) transaction(n int) uint32 {
	return 1<<31 | uint32(w.Version)<<16 | uint32(n)<<1 | uint32(w.Version&1)
}

// add puts an object in a module, and returns the reference to it.
func (w *treeWriter) add(kind string, info, body []byte) fields {
	w.objects++
	key := fields{}.u32(uint32(w.objects))
	message := fields(biopHeader).counted(4, fields{}.counted(1, key).counted(4, []byte(kind)).counted(2, info).u8(0).counted(4, body))
	if n := len(w.modules); n == 0 || len(w.modules[n-1])+len(message) > sharedModule {
		w.modules = append(w.modules, nil)
	}
	last := len(w.modules) - 1
	w.modules[last], w.size = append(w.modules[last], message...), w.size+len(message)

	location := fields{}.u32(w.ID).u16(uint16(last+1)).u8(1, 0).counted(1, key)
	selector := fields{}.u16(1).u32(w.transaction(1 + last/modulesPerInfo)).u32(timeout)
	binder := fields{}.u8(1).u16(0).u16(useDelivery).u16(uint16(w.Component)).counted(1, selector)
	profile := fields{}.u8(0, 2).u32(tagLocation).counted(1, location).u32(tagBinder).counted(1, binder)
	return fields{}.counted(4, []byte(kind)).u32(1).u32(tagProfile).counted(4, profile)
}

func (w *treeWriter) directory(name, kind string, depth int) (fields, error) {
	entries, err := fs.ReadDir(w.files, name)
	if err != nil {
		return nil, err
	}
	var bindings fields
	var count uint16
	bind := func(leaf, kind string, bindingType uint8, ref, info fields) {
		if !safeName(leaf) {
			err = fmt.Errorf("%q is no name for a carousel: %w", leaf, fs.ErrInvalid)
		}
		bindings = bindings.u8(1).counted(1, []byte(leaf+"\x00")).counted(1, []byte(kind)).u8(bindingType).u8(ref...).counted(2, info)
		count++
	}
	for _, e := range entries {
		var content []byte
		if child := path.Join(name, e.Name()); e.IsDir() {
			content, err = w.directory(child, kindDirectory, depth+1)
			bind(e.Name(), kindDirectory, 2, content, nil)
		} else {
			content, err = fs.ReadFile(w.files, child)
			size := fields{}.u32(0).u32(uint32(len(content)))
			bind(e.Name(), kindFile, 1, w.add(kindFile, size, fields{}.counted(4, content)), size)
		}
		if err != nil {
			return nil, err
		} else if w.size > MaxBytes || w.objects >= MaxObjects || depth > MaxDepth {
			return nil, fmt.Errorf("the files are %w of %d bytes, %d objects or %d levels", ErrLimit, MaxBytes, MaxObjects, MaxDepth)
		}
	}
	for _, at := range slices.Sorted(maps.Keys(w.Events)) {
		if path.Dir(at) == name {
			ref, refused := w.events(w.Events[at])
			err = errors.Join(err, refused)
			bind(path.Base(at), kindEvents, 1, ref, nil)
		}
	}
	return w.add(kind, nil, fields{}.u16(count).u8(bindings...)), err
}

func (w *treeWriter) events(source EventSource) (fields, error) {
	info := make(fields, 12).u16(uint16(len(source.Names)))
	body := fields{}.u8(1).u16(0).u16(useEvents).u16(uint16(source.Component)).u8(0, uint8(len(source.Names)))
	for _, id := range slices.Sorted(maps.Keys(source.Names)) {
		if len(source.Names) > 0xff || len(source.Names[id]) >= 0xff {
			return nil, fmt.Errorf("event %q: %w", source.Names[id], si.ErrRange)
		}
		info, body = info.counted(1, []byte(source.Names[id]+"\x00")), body.u16(id)
	}
	return w.add(kindEvents, info, body), nil
}

func (w *treeWriter) sections(root fields) ([][]byte, error) {
	infos := make([]Info, (len(w.modules)+modulesPerInfo-1)/modulesPerInfo)
	var control, blocks [][]byte
	for i, content := range w.modules {
		var descriptors fields
		if w.Compress {
			var packed bytes.Buffer
			z := zlib.NewWriter(&packed)
			if _, err := z.Write(content); errors.Join(err, z.Close()) == nil && packed.Len() < len(content) {
				descriptors, content = fields{tagCompressed, 5, packed.Bytes()[0]}.u32(uint32(len(content))), packed.Bytes()
			}
		}
		about := fields{}.u32(timeout).u32(timeout).u32(0).u8(1).u16(0).u16(useObject).u16(uint16(w.Component)).u8(0).counted(1, descriptors)
		info := &infos[i/modulesPerInfo]
		info.Transaction, info.Download = w.transaction(1+i/modulesPerInfo), w.ID
		more, err := info.Add(Module{ID: uint16(i + 1), Version: w.Version, Info: about}, content)
		if err != nil {
			return nil, err
		}
		blocks = append(blocks, more...)
	}
	messages := []Message{Server{w.transaction(0), root.u8(0, 0).u16(0)}}
	for _, info := range infos {
		messages = append(messages, info)
	}
	for _, m := range messages {
		s, err := m.Section()
		if err != nil {
			return nil, err
		}
		control = append(control, s)
	}
	return append(control, blocks...), nil
}
