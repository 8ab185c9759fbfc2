package dsmcc

import "errors"

// workPerByte is how many bytes a [Follower] may read for each that it has been sent. One short
// message can change a carousel, and reading that anew may inflate [MaxBytes].
const workPerByte = 32

// Follower keeps the latest whole version of an object carousel. The zero value is ready for use.
type Follower struct {
	Carousel
	// Latest is nil until a version has been whole.
	Latest *Tree
	// Fault is why the carousel cannot be read, since Latest was.
	Fault error

	read int // the carousel's changes, when it was last read
	debt int // the work of reading that later messages have yet to pay for
}

// Take is [Carousel.Push], and says whether Latest or Fault has changed. A change may show only at
// a later message, since a carousel that keeps changing is read at a limited rate.
func (f *Follower) Take(m Message) (changed bool) {
	size := 32 // about the least that a message takes on the air
	switch m := m.(type) {
	case Block:
		size += len(m.Data)
		_ = f.store(m) // a wrong one is as good as lost
	default:
		if err := f.Push(m); err != nil {
			f.Fault, changed = err, f.Fault == nil
		}
	}
	if f.debt = max(f.debt-workPerByte*size, 0); f.debt > 0 || f.read == f.changes {
		return changed
	}
	// A module that never comes is no obstacle unless a file is in it.
	reader := f.treeReader()
	tree, err := reader.readAll()
	f.read, f.debt = f.changes, reader.work
	switch {
	case errors.Is(err, ErrIncomplete):
		return changed
	case err == nil:
		f.Latest = tree
	}
	f.Fault = err
	return true
}
