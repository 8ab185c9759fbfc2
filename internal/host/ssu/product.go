package ssu

import (
	"io"
	"os"
)

// Product is what a maker's build knows of itself. It counts for more than what is stored.
type Product struct {
	Device  Device
	Running Release
	// Installer, if not nil, keeps the images in place of the folder, which then only follows it.
	Installer Installer
}

// Installer is a product's own slots and boot loader. Package cli states its contract.
type Installer interface {
	Install(image io.Reader) error
	Confirm() (waiting bool, err error)
}

func (s Slots) installer() Installer {
	if s.Product == nil {
		return nil
	}
	return s.Product.Installer
}

// correct brings a stored state into line with the build. Under an installer, the software that runs
// is the only witness of which slot was started.
func (p *Product) correct(state *State) {
	state.Device = p.Device
	if p.Installer != nil && state.Current().Version != p.Running.Version {
		state.Slots[state.Active], state.Slots[state.spare()] = nil, new(p.Running)
		state.promote()
	}
}

// handOver gives the installer an image that has been found whole, so that a damaged offer does not
// cost the spare slot.
func handOver(to Installer, f *os.File, h header, progress func(float64)) error {
	image := func() io.Reader { return io.NewSectionReader(f, int64(len(h.bytes())), h.Size+1) }
	if err := copyImage(io.Discard, image(), h.Release); err != nil {
		return err
	}
	return to.Install(io.TeeReader(checkImage(image(), h.Release), &meter{total: h.Size, tell: progress}))
}

// Started tells a product's installer that its software has come up, and gives up an update that
// its boot loader has. Without an installer it does nothing.
func (s Slots) Started() error {
	if s.installer() == nil {
		return nil
	}
	waiting, err := s.installer().Confirm() // first, for a good start must not hang on this folder
	if err != nil {
		return err
	}
	return s.change(func(state *State) error {
		if state.Trial && !waiting {
			state.giveUp()
		}
		return s.save(state)
	})
}
