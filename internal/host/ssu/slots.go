package ssu

import (
	"bufio"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/host/disk"
)

// MaxTrials is how often new software is started before it is given up. It is more than one, since
// a power cut during a start says nothing against the software.
const MaxTrials = 3

const (
	stateFormat = 1
	stateFile   = "state.json"
	offerFile   = "offer"
	maxFailed   = 16
)

// Errors of [Slots].
var (
	ErrNotSetUp = errors.New("software update is not set up: see 'aerial update init'")
	ErrNoOffer  = errors.New("no update is waiting")
	ErrOnTrial  = errors.New("the last update has not yet shown that it starts")

	errOwnLoader = errors.New("this product's own boot loader keeps the slots")
)

// Device is a receiver's identity, and whom it trusts.
type Device struct {
	Model
	Serial string              `json:"serial,omitempty"` // by which a UNT may single it out
	Keys   []ed25519.PublicKey `json:"keys"`
}

// State is all that is stored, but for the images.
type State struct {
	Format int    `json:"format"`
	Device Device `json:"device"`
	// Slots hold nil where there is no whole image.
	Slots [2]*Release `json:"slots"`
	// Active is the slot that is known to come up.
	Active int `json:"active"`
	// Trial says that the other slot is to be started. It has been, Starts times.
	Trial  bool `json:"trial"`
	Starts int  `json:"starts"`
	// Offer has been verified, and waits for the viewer.
	Offer *Manifest `json:"offer"`
	// Failed did not come up, the latest last. They are not taken from the air again.
	Failed []Release `json:"failed"`
}

// Current returns the release in the active slot.
func (s *State) Current() Release { return *s.Slots[s.Active] }

func (s *State) spare() int { return 1 - s.Active }

// promote makes the spare slot the active one. An offer that came meanwhile may now be too old.
func (s *State) promote() {
	s.Active, s.Trial, s.Starts, s.Failed = s.spare(), false, 0, []Release{}
	if now := s.Current().Version; s.Offer != nil && s.Offer.Version <= now && s.Offer.ReturnFrom != now {
		s.Offer = nil
	}
}

// giveUp ends a trial that has failed.
func (s *State) giveUp() {
	s.Failed = append(s.Failed[max(len(s.Failed)+1-maxFailed, 0):], *s.Slots[s.spare()])
	s.Slots[s.spare()], s.Trial, s.Starts = nil, false, 0
}

// admit says why a package may not be installed, if it may not.
func (s *State) admit(h header) error {
	if err := h.verify(s.Device.Keys); err != nil {
		return err
	}
	switch current := s.Current(); {
	case !h.covers(s.Device.Model):
		return refuse(ErrOtherModel, "it is for %v, and this is %v", h.Model, s.Device.Model)
	case h.Version == current.Version, s.Trial && h.Release == *s.Slots[s.spare()]:
		return refuse(ErrInstalled, "this receiver has version %d already", h.Version)
	case h.Version < current.Version && h.ReturnFrom != current.Version:
		return refuse(ErrOlder, "it is version %d, and asks for no return from version %d", h.Version, current.Version)
	}
	return nil
}

// admitFromAir is stricter, since a carousel offers the same thing for weeks.
func (s *State) admitFromAir(h header) error {
	switch err := s.admit(h); {
	case err != nil:
		return err
	case slices.Contains(s.Failed, h.Release):
		return refuse(ErrFailed, "%v did not come up when it was tried", h.Release)
	case s.Offer != nil && (h.Release == s.Offer.Release || h.Version < s.Offer.Version && h.ReturnFrom == 0):
		return refuse(ErrInstalled, "%v is waiting already", s.Offer.Release)
	case s.Trial && h.Version <= s.Slots[s.spare()].Version && h.ReturnFrom == 0:
		return refuse(ErrInstalled, "%v is installed already", s.Slots[s.spare()])
	}
	return nil
}

// Slots is a directory with two images, of which one always starts. Each file is written under
// another name, synced and renamed, and the state names an image only once that is whole. Several
// processes may use it at once.
type Slots struct {
	Dir     string
	Product *Product // nil unless the build has one

	step func() // is called between the steps of a change, where a test cuts the power
}

// Image returns the path of a slot's image.
func (s Slots) Image(slot int) string {
	name := "slot-" + SlotName(slot)
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	return filepath.Join(s.Dir, name)
}

// SlotName returns "a" or "b".
func SlotName(slot int) string { return string(rune('a' + slot)) }

// Init sets the directory up, with the factory's software in the first slot. It fills in the
// release's size and hash.
func (s Slots) Init(d Device, factory Release, image []byte) error {
	sum := sha256.Sum256(image)
	factory.Size, factory.SHA256 = int64(len(image)), hex.EncodeToString(sum[:])
	if s.installer() != nil {
		return errOwnLoader
	} else if err := (Manifest{Model: d.Model, Release: factory}).validate(); err != nil {
		return err
	} else if len(d.Keys) == 0 {
		return errors.New("a receiver needs a key to trust")
	}
	return s.locked(func() error {
		if _, err := s.State(); !errors.Is(err, ErrNotSetUp) {
			return fmt.Errorf("%s is set up already", s.Dir)
		}
		if err := s.write(s.Image(0), func(w io.Writer) error { _, err := w.Write(image); return err }); err != nil {
			return err
		}
		return s.save(newState(d, factory))
	})
}

func newState(d Device, factory Release) *State {
	return &State{Format: stateFormat, Device: d, Slots: [2]*Release{&factory}, Failed: []Release{}}
}

// State reads the state.
func (s Slots) State() (*State, error) {
	path := filepath.Join(s.Dir, stateFile)
	text, err := os.ReadFile(path)
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case s.Dir == "" || missing && s.installer() == nil:
		return nil, ErrNotSetUp
	case missing:
		return newState(s.Product.Device, s.Product.Running), nil
	case err != nil:
		return nil, err
	}
	var state State
	switch err := json.Unmarshal(text, &state); {
	case err != nil:
		return nil, fmt.Errorf("%s: %w", path, err)
	case state.Format != stateFormat:
		return nil, fmt.Errorf("%s has format %d, and this program reads format %d", path, state.Format, stateFormat)
	case state.Active&^1 != 0 || state.Slots[state.Active] == nil || state.Trial && state.Slots[state.spare()] == nil:
		return nil, fmt.Errorf("%s names a slot that holds nothing", path)
	case s.Product != nil:
		s.Product.correct(&state)
	}
	return &state, nil
}

// Offer verifies a package, which may be in a transport stream, and keeps it until it is installed or
// another is offered.
func (s Slots) Offer(r io.Reader) (Manifest, error) {
	in := bufio.NewReaderSize(r, 64<<10)
	switch head, err := in.Peek(in.Size()); {
	case err != nil && !errors.Is(err, io.EOF):
		return Manifest{}, err
	case !isPackage(head) && ts.Detect(head) != 0:
		return s.offerStream(in)
	}
	return s.offer(in, nil)
}

// offer lets the operator's notices replace the package's own.
func (s Slots) offer(r io.Reader, notices map[string]string) (Manifest, error) {
	h, err := readHeader(r)
	if err != nil {
		return Manifest{}, err
	}
	return h.Manifest, s.change(func(state *State) error {
		if err := state.admit(h); err != nil {
			return err
		}
		err := s.write(filepath.Join(s.Dir, offerFile), func(w io.Writer) error {
			if _, err := w.Write(h.bytes()); err != nil {
				return err
			} else if err := copyImage(w, r, h.Release); err != nil {
				return err
			}
			state.Offer = nil // before the file is replaced, but not for one that is refused
			return s.save(state)
		})
		if err != nil {
			return err
		}
		state.Offer = new(h.Manifest)
		state.Offer.Notices = map[string]string{}
		maps.Copy(state.Offer.Notices, h.Notices)
		maps.Copy(state.Offer.Notices, notices)
		return s.save(state)
	})
}

// Install verifies the offer again, puts it in the spare slot, and has that tried at the next
// start. Progress, if not nil, is told the share that has been written.
func (s Slots) Install(progress func(share float64)) error {
	path := filepath.Join(s.Dir, offerFile)
	return s.change(func(state *State) error {
		if state.Offer == nil {
			return ErrNoOffer
		} else if state.Trial && state.Starts > 0 { // it may be running from that slot
			return ErrOnTrial
		}
		err := s.fillSpare(state, path, progress)
		if err != nil && !errors.As(err, new(Refusal)) && !errors.Is(err, fs.ErrNotExist) {
			return err // a full disk, say: the offer stands
		}
		state.Offer = nil
		if err := errors.Join(err, s.save(state)); err != nil {
			return err
		}
		return os.Remove(path)
	})
}

func (s Slots) fillSpare(state *State, path string, progress func(float64)) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	h, err := readHeader(f)
	if err != nil {
		return err
	} else if err := state.admit(h); err != nil {
		return err
	}
	if to := s.installer(); to != nil {
		err = handOver(to, f, h, progress)
	} else {
		err = s.write(s.Image(state.spare()), func(w io.Writer) error {
			if err := copyImage(io.MultiWriter(w, &meter{total: h.Size, tell: progress}), f, h.Release); err != nil {
				return err
			}
			state.Slots[state.spare()], state.Trial = nil, false
			return s.save(state)
		})
	}
	if err == nil {
		state.Slots[state.spare()], state.Trial, state.Starts = &h.Release, true, 0
	}
	return err
}

type meter struct {
	done, total int64
	tell        func(float64)
}

func (m *meter) Write(p []byte) (int, error) {
	if m.done += int64(len(p)); m.tell != nil {
		m.tell(min(float64(m.done)/float64(m.total), 1))
	}
	return len(p), nil
}

// Boot returns the slot to start, whose image it has checked, and whether that is on trial. It
// counts the start first, so that software which takes the whole box down is given up too.
func (s Slots) Boot() (slot int, trial bool, err error) {
	if s.installer() != nil {
		return 0, false, errOwnLoader
	}
	err = s.change(func(state *State) error {
		if slot = state.spare(); state.Trial {
			if trial = state.Starts < MaxTrials && s.check(state, slot) == nil; trial {
				state.Starts++
				if s.save(state) == nil {
					return nil
				}
				// A start that cannot be counted must wait, or it could go on for ever.
				slot, trial = state.Active, false
				return s.check(state, slot)
			}
			state.giveUp()
			_ = s.save(state) // on a full disk the next start decides the same again
		}
		damage := s.check(state, state.Active)
		if damage == nil {
			slot = state.Active
			return nil
		} else if s.check(state, slot) != nil {
			return fmt.Errorf("no slot can be started: %w", damage)
		}
		state.Slots[state.Active], state.Active = nil, slot
		_ = s.save(state) // likewise
		return nil
	})
	return slot, trial, err
}

func (s Slots) check(state *State, slot int) error {
	if state.Slots[slot] == nil {
		return fs.ErrNotExist
	}
	f, err := os.Open(s.Image(slot))
	if err != nil {
		return err
	}
	defer f.Close()
	return copyImage(io.Discard, f, *state.Slots[slot])
}

// Confirm says that the software in a slot has come up. If that was on trial, it is now the active one.
func (s Slots) Confirm(slot int) error {
	return s.change(func(state *State) error {
		if !state.Trial || state.Starts == 0 || slot != state.spare() {
			return nil
		}
		state.promote()
		return s.save(state)
	})
}

func (s Slots) change(f func(*State) error) error {
	if _, err := s.State(); err != nil {
		return err
	}
	return s.locked(func() error {
		state, err := s.State()
		if err != nil {
			return err
		}
		return f(state)
	})
}

func (s Slots) locked(f func() error) error {
	if err := os.MkdirAll(s.Dir, 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(filepath.Join(s.Dir, "lock"), os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := disk.Lock(file); err != nil {
		return fmt.Errorf("locking %s: %w", s.Dir, err)
	}
	return f()
}

func (s Slots) save(state *State) error {
	return s.write(filepath.Join(s.Dir, stateFile), func(w io.Writer) error { return json.NewEncoder(w).Encode(state) })
}

// write replaces a file, or leaves it as it was.
func (s Slots) write(path string, fill func(io.Writer) error) error {
	step, mode := s.step, fs.FileMode(0o600)
	if step == nil {
		step = func() {}
	}
	if path == s.Image(0) || path == s.Image(1) {
		mode = 0o700
	}
	defer step()
	return disk.Replace(path, mode, func(w io.Writer) error {
		step()
		defer step()
		return fill(w)
	})
}
