package cli

import (
	"errors"
	"fmt"
	"slices"

	"github.com/aerial/aerial/internal/phy/outer"
	"github.com/aerial/aerial/internal/sim/air"
)

// feeds are the inputs of a transmitter: one, or one for each PLP.
type feeds struct {
	signal *air.Signal
	all    []*packetFeed
	plps   []air.PLP // of each; nil unless the mode is DVB-T2
}

// sharePLPs gives several inputs a PLP each, numbered from 0, if the mode does not name its own.
func sharePLPs(w air.Waveform, inputs int) (air.Waveform, error) {
	m, isT2 := w.(air.Mode)
	switch {
	case inputs == 1:
		return w, nil
	case !isT2:
		return nil, errors.New("only DVB-T2 carries several streams")
	}
	ids := make([]uint8, inputs)
	for i := range ids {
		ids[i] = uint8(i)
	}
	return m.Shared(ids)
}

func (c *modulateCommand) newFeeds(w air.Waveform, paths []string) (f *feeds, err error) {
	if i := slices.Index(paths, standardStream); i >= 0 && slices.Contains(paths[i+1:], standardStream) {
		return nil, errors.New("standard input can feed only one PLP")
	}
	f = &feeds{}
	for range paths {
		f.all = append(f.all, &packetFeed{loop: c.frames < air.MaxFrames, finished: f.stopIfFinished})
	}
	m, isT2 := w.(air.Mode)
	if !isT2 {
		f.all[0].flush = 2 * outer.Delay // for the interleaver, and as much again for the filters and the inner code
		f.signal, err = air.NewSignal(w, f.all[0].next, c.frames, c.channel, c.format.Format)
		return f, err
	}
	if f.plps = m.PLPs(); len(f.plps) != len(paths) {
		f.plps = slices.DeleteFunc(f.plps, func(p air.PLP) bool { return p.Common })
	}
	if len(f.plps) != len(paths) {
		return nil, fmt.Errorf("the mode has %d data PLPs: give an input for each, not %d", len(f.plps), len(paths))
	}
	sources := map[uint8]func([]byte){}
	for i, p := range f.plps {
		sources[p.ID], f.all[i].flush = f.all[i].next, p.Backlog
	}
	f.signal, err = air.NewMultiplex(m, sources, c.frames, c.channel, c.format.Format)
	return f, err
}

func (f *feeds) open(paths []string) error {
	for i, feed := range f.all {
		if err := feed.open(paths[i]); err != nil {
			return err
		}
	}
	return nil
}

// close returns what went wrong in reading.
func (f *feeds) close() (err error) {
	for _, feed := range f.all {
		if err = errors.Join(err, feed.err); feed.file != nil {
			_ = feed.file.Close() // it was only read
		}
	}
	return err
}

// stopIfFinished ends the signal when one input has failed, or all have been sent.
func (f *feeds) stopIfFinished() {
	if slices.ContainsFunc(f.all, func(feed *packetFeed) bool { return feed.err != nil }) ||
		!slices.ContainsFunc(f.all, func(feed *packetFeed) bool { return feed.nulls <= feed.flush }) {
		f.signal.Stop()
	}
}
