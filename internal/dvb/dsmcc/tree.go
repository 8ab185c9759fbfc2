package dsmcc

import (
	"bytes"
	"io"
	"io/fs"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/si"
)

// Tree is an object carousel's files at one moment, as an [fs.FS]. It is safe for concurrent use.
type Tree struct {
	// Events are the stream event objects, by path.
	Events map[string]EventSource
	// Refused are the names that were left out: those that could leave their directory or hold a
	// control character, repeats, loops, and links to other carousels. Quote them to show them.
	Refused []string

	nodes map[string]*node
}

// EventSource is a stream event object: it names the events of one component.
type EventSource struct {
	Component si.ComponentTag
	Names     map[uint16]string
}

// Open opens a file, which can also seek, or a directory.
func (t *Tree) Open(name string) (fs.File, error) {
	n := t.nodes[name]
	if n == nil {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	}
	return &openNode{bytes.NewReader(n.data), n, n.entries}, nil
}

// node is a file or a directory, and its own [fs.FileInfo].
type node struct {
	name    string
	dir     bool
	data    []byte
	entries []fs.DirEntry
}

func (n *node) Name() string     { return n.name }
func (n *node) Size() int64      { return int64(len(n.data)) }
func (n *node) IsDir() bool      { return n.dir }
func (*node) ModTime() time.Time { return time.Time{} }
func (*node) Sys() any           { return nil }

func (n *node) Mode() fs.FileMode {
	if n.dir {
		return fs.ModeDir | 0o555
	}
	return 0o444
}

type openNode struct {
	*bytes.Reader
	node   *node
	unread []fs.DirEntry
}

func (f *openNode) Stat() (fs.FileInfo, error) { return f.node, nil }
func (*openNode) Close() error                 { return nil }

func (f *openNode) ReadDir(n int) ([]fs.DirEntry, error) {
	switch {
	case !f.node.dir:
		return nil, &fs.PathError{Op: "readdir", Path: f.node.name, Err: fs.ErrInvalid}
	case n > 0 && len(f.unread) == 0:
		return nil, io.EOF
	case n <= 0 || n > len(f.unread):
		n = len(f.unread)
	}
	entries := slices.Clone(f.unread[:n])
	f.unread = f.unread[n:]
	return entries, nil
}
