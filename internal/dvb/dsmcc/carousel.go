package dsmcc

import (
	"bytes"
	"cmp"
	"fmt"
	"reflect"
	"slices"
)

// Carousel collects modules from messages, in any order and across gaps, and follows new versions.
// It holds only the blocks that have come, so an announcement costs no memory. The zero value is
// ready for use.
type Carousel struct {
	// Limit replaces [MaxBytes] for the modules together, if it is not 0.
	Limit int64

	server  []byte
	groups  map[groupKey]Info
	modules map[moduleKey]*collected
	changes int // counts the announcements and whole modules that were news
}

// groupKey leaves out the version that is a part of a transaction id (TS 102 809, B.2.5).
type groupKey struct{ download, identification uint32 }

type moduleKey struct {
	download uint32
	id       uint16
}

type collected struct {
	Module
	group           groupKey // that listed it last
	blockSize, have uint32
	blocks          map[uint16][]byte
}

func (m *collected) whole() bool { return m.have == m.Size }

// Push takes a message, which it does not keep. An error says why that was passed over.
func (c *Carousel) Push(m Message) error {
	switch m := m.(type) {
	case Server:
		if !bytes.Equal(c.server, m.Private) {
			c.server = bytes.Clone(m.Private)
			c.changes++
		}
	case Info:
		return c.announce(m)
	case Block:
		return c.store(m)
	}
	return nil
}

func (c *Carousel) announce(info Info) error {
	key := groupKey{info.Download, info.Transaction & 0xfffe}
	old, known := c.groups[key]
	if known && reflect.DeepEqual(old, info) {
		return nil
	}
	if err := c.admit(key, info); err != nil {
		return err
	}
	if c.groups == nil {
		c.groups, c.modules = map[groupKey]Info{}, map[moduleKey]*collected{}
	}
	listed := map[uint16]bool{}
	info.Modules = slices.Clone(info.Modules)
	for i := range info.Modules {
		m := &info.Modules[i]
		m.Info = bytes.Clone(m.Info)
		kept := c.modules[moduleKey{info.Download, m.ID}]
		if kept == nil || kept.Version != m.Version || kept.Size != m.Size || kept.blockSize != uint32(info.BlockSize) {
			kept = &collected{blockSize: uint32(info.BlockSize), blocks: map[uint16][]byte{}}
		}
		kept.Module, kept.group, listed[m.ID] = *m, key, true
		c.modules[moduleKey{info.Download, m.ID}] = kept
	}
	for _, m := range old.Modules { // one that has moved to another group stays
		at := moduleKey{info.Download, m.ID}
		if held := c.modules[at]; held != nil && held.group == key && !listed[m.ID] {
			delete(c.modules, at)
		}
	}
	c.groups[key] = info
	c.changes++
	return nil
}

// admit checks that the carousel stays within its limits if info takes the place of a group.
func (c *Carousel) admit(key groupKey, info Info) error {
	var size, blocks int64
	count := max(len(info.Modules), 1)
	for _, m := range info.Modules {
		if m.Size > MaxModule {
			return fmt.Errorf("module %d of %d bytes is %w of %d", m.ID, m.Size, ErrLimit, MaxModule)
		} else if int64(m.Size) > int64(info.BlockSize)*maxBlocks {
			return fmt.Errorf("module %d has %d bytes in blocks of %d: %w", m.ID, m.Size, info.BlockSize, ErrMalformed)
		}
		size, blocks = size+int64(m.Size), blocks+int64(m.Size)/max(int64(info.BlockSize), 1)
	}
	for k, other := range c.groups {
		if k == key {
			continue
		}
		count += max(len(other.Modules), 1)
		for _, m := range other.Modules {
			size, blocks = size+int64(m.Size), blocks+int64(m.Size)/max(int64(other.BlockSize), 1)
		}
	}
	if limit := cmp.Or(c.Limit, MaxBytes); size > limit {
		return fmt.Errorf("a carousel of %d bytes is %w of %d", size, ErrLimit, limit)
	} else if count > MaxModules {
		return fmt.Errorf("a carousel of %d modules is %w of %d", count, ErrLimit, MaxModules)
	}
	// A block costs memory beyond its bytes, which tiny ones would multiply.
	if blocks > 16*maxBlocks {
		return fmt.Errorf("a carousel of %d blocks is %w of %d", blocks, ErrLimit, 16*maxBlocks)
	}
	return nil
}

func (c *Carousel) store(b Block) error {
	m := c.modules[moduleKey{b.Download, b.Module}]
	if m == nil || m.Version != b.Version || m.blocks[b.Number] != nil || m.whole() {
		return nil
	}
	if at := uint32(b.Number) * m.blockSize; at >= m.Size || uint32(len(b.Data)) != min(m.blockSize, m.Size-at) {
		return fmt.Errorf("block %d of module %d has %d bytes: %w", b.Number, b.Module, len(b.Data), ErrMalformed)
	}
	m.blocks[b.Number] = bytes.Clone(b.Data)
	if m.have += uint32(len(b.Data)); m.whole() {
		c.changes++
	}
	return nil
}

// Changes counts the announcements and whole modules that were news.
func (c *Carousel) Changes() int { return c.changes }

// Progress returns how many bytes have come, of those that are announced.
func (c *Carousel) Progress() (have, total int64) {
	for _, m := range c.modules {
		have, total = have+int64(m.have), total+int64(m.Size)
	}
	return have, total
}

// Blocks returns a module as it is sent, in order, if it is whole. They are not to be changed.
func (c *Carousel) Blocks(download uint32, id uint16) ([][]byte, bool) {
	m := c.modules[moduleKey{download, id}]
	if m == nil || !m.whole() {
		return nil, false
	}
	blocks := make([][]byte, len(m.blocks))
	for n, b := range m.blocks {
		blocks[n] = b
	}
	return blocks, true
}
