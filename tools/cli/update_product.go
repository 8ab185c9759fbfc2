package cli

import (
	"crypto/ed25519"
	"io"
	"slices"

	"github.com/aerial/aerial/internal/host/ssu"
)

// Updates is a product's part in software update.
type Updates struct {
	// OUI, of 24 bits, Model and Hardware say which packages are for this box.
	OUI             uint32
	Model, Hardware uint16
	// Serial, if not empty, lets an operator single this box out.
	Serial string
	// Keys are those whose signatures it trusts. Since they are part of the build, an update can change them.
	Keys []ed25519.PublicKey
	// Version is this build's, as 'aerial update pack' is told it. Label is what the viewer sees of it.
	Version uint16
	Label   string
	// Installer is for a box with a boot loader of its own. If it is nil, the images are programs in
	// the data directory, and 'aerial update boot' starts them.
	Installer Installer
}

// Installer is a product's two slots and its boot loader, which falls back by itself.
type Installer interface {
	// Install writes an image, whose signature has been verified, to the spare slot, and has that tried
	// at the next start. It must not have it tried unless it has read the image to [io.EOF].
	Install(image io.Reader) error
	// Confirm marks the running slot as good. 'aerial serve' calls it once it is listening. It says
	// whether the boot loader has yet to try an installed image; if not, and that is not the one
	// running, the image has failed.
	Confirm() (waiting bool, err error)
}

var product *ssu.Product

// RegisterUpdates gives a product's build its identity and keys, in place of those that 'aerial update
// init' would store. Call it before [Main].
func RegisterUpdates(u Updates) {
	product = &ssu.Product{
		Device:    ssu.Device{Model: ssu.Model{OUI: u.OUI, Model: u.Model, Hardware: u.Hardware}, Serial: u.Serial, Keys: slices.Clone(u.Keys)},
		Running:   ssu.Release{Version: u.Version, Label: u.Label},
		Installer: u.Installer,
	}
}
