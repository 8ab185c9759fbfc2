package ssu

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/dsmcc"
)

const (
	actionUpdate  = 1
	maxCandidates = 16
)

// ErrNoUpdate says that a stream has nothing for this receiver.
var ErrNoUpdate = errors.New("no update for this receiver")

// download follows a multiplex's tables to a package, and collects that. It is fed sections.
type download struct {
	state   *State
	service uint16 // 0 for any
	// now is the time by which a UNT's schedule is read. If it is zero, schedules are ignored.
	now time.Time

	pids       *driver.PIDSet // those that it needs
	morePIDs   bool
	streams    map[uint16]*updateStream
	programme  bool // the service's PMT has come
	candidates map[candidateKey]*candidate
	chosen     *candidate
	passed     int64 // the bytes of its blocks that have come, new or not
	// later is when a carousel that is off the air is next on.
	later time.Time
}

// updateStream is a PID with a UNT or a carousel that may be for this receiver.
type updateStream struct {
	pmt     *si.PMT // if it has a UNT
	heard   map[uint8]bool
	read    bool // all that it has to say is known
	notices map[string]string
}

type candidateKey struct {
	pid   uint16
	group uint32
}

// candidate is a group that names this receiver's model.
type candidate struct {
	stream   *updateStream
	carousel dsmcc.Carousel
	info     dsmcc.Info
	header   *header // once it is admitted
	refused  error
}

func newDownload(state *State, service uint16) *download {
	return &download{
		state: state, service: service, pids: driver.PIDs(si.PIDPAT),
		streams: map[uint16]*updateStream{}, candidates: map[candidateKey]*candidate{},
	}
}

func (d Device) answersTo(oui uint32) bool { return oui == d.OUI || oui == si.OUIDVB }

func (d Device) fits(c si.Compatibility) bool {
	return slices.ContainsFunc(c, func(e si.Compatible) bool {
		return e.Type == si.CompatibleHardware && Model{e.OUI, e.Model, e.Version}.covers(d.Model)
	})
}

// isTarget is false for one who is addressed in a way that Aerial does not know, such as by smart card.
func (d Device) isTarget(targets si.Descriptors) bool {
	for serial := range si.Each[si.TargetSerial](targets) {
		if d.Serial != "" && string(serial) == d.Serial {
			return true
		}
	}
	return len(targets) == 0
}

func (d *download) need(pid uint16) {
	if !d.pids.Has(pid) {
		d.pids.Add(pid)
		d.morePIDs = true
	}
}

func (d *download) stream(pid uint16) *updateStream {
	if d.streams[pid] == nil {
		d.streams[pid] = &updateStream{heard: map[uint8]bool{}}
		d.need(pid)
	}
	return d.streams[pid]
}

func (d *download) push(pid uint16, raw []byte) {
	s, err := si.ParseSection(raw)
	if err != nil || s.Next {
		return
	}
	switch stream := d.streams[pid]; {
	case s.Table == si.TablePAT:
		pat, _ := si.ParsePAT(s)
		for _, p := range pat.Programmes {
			if p.ServiceID != 0 && cmp.Or(d.service, p.ServiceID) == p.ServiceID {
				d.need(p.PID)
			}
		}
	case s.Table == si.TablePMT && cmp.Or(d.service, s.Extension) == s.Extension:
		s.Body = bytes.Clone(s.Body)
		pmt, _ := si.ParsePMT(s)
		d.takePMT(&pmt)
	case stream == nil:
	case s.Table == si.TableUNT && stream.pmt != nil:
		if unt, _ := si.ParseUNT(s); unt.Action == actionUpdate && d.state.Device.answersTo(unt.OUI) {
			d.takeUNT(unt, stream.pmt)
			stream.heard[s.Number] = true
			stream.read = stream.read || unt.OUI == d.state.Device.OUI && len(stream.heard) > int(s.Last)
		}
	default:
		if m, err := dsmcc.Parse(s); err == nil {
			d.takeMessage(pid, stream, m)
		}
	}
}

func (d *download) takePMT(pmt *si.PMT) {
	d.programme = true
	for _, s := range pmt.Streams {
		for announced := range si.Each[si.UpdateStream](s.Descriptors) {
			for _, m := range announced.Makers {
				switch {
				case !d.state.Device.answersTo(m.OUI):
				case m.Type == si.UpdateSimple:
					d.stream(s.PID)
				case m.Type == si.UpdateEnhanced:
					d.stream(s.PID).pmt = pmt
				}
			}
		}
	}
}

func (d *download) takeUNT(unt si.UNT, pmt *si.PMT) {
	for _, devices := range unt.Devices {
		for _, p := range devices.Platforms {
			if !d.state.Device.fits(devices.Compatibility) || !d.state.Device.isTarget(p.Targets) {
				continue
			}
			locations := inForce[si.UpdateLocation](p.Operations, unt.Descriptors)
			if len(locations) == 0 || !d.onAir(inForce[si.UpdateSchedule](p.Operations, unt.Descriptors)) {
				continue
			}
			if s, ok := pmt.Component(si.ComponentTag(locations[0])); ok {
				d.stream(s.PID).notices = notices(inForce[si.UpdateMessage](p.Operations, unt.Descriptors))
			}
		}
	}
}

// inForce returns a platform's own descriptors of a type, or else the common ones.
func inForce[T any, P interface {
	*T
	si.Known
}](own, common si.Descriptors) []T {
	if found := slices.Collect(si.Each[T, P](own)); len(found) > 0 {
		return found
	}
	return slices.Collect(si.Each[T, P](common))
}

func notices(parts []si.UpdateMessage) map[string]string {
	slices.SortStableFunc(parts, func(a, b si.UpdateMessage) int { return cmp.Compare(a.Number, b.Number) })
	fields, texts := map[string][]text.Field{}, map[string]string{}
	for _, part := range parts {
		language := string(bytes.ToLower([]byte(part.Language)))
		fields[language] = append(fields[language], part.Text)
	}
	for language, f := range fields {
		texts[language] = text.Charset(0).Decode(f...)
	}
	return texts
}

func (d *download) onAir(schedule []si.UpdateSchedule) bool {
	for _, window := range schedule {
		if next, ok := window.Next(d.now); ok && next.Equal(d.now) {
			return true
		} else if ok && (d.later.IsZero() || next.Before(d.later)) {
			d.later = next
		}
	}
	return len(schedule) == 0 || d.now.IsZero()
}

func (d *download) takeMessage(pid uint16, stream *updateStream, m dsmcc.Message) {
	switch m := m.(type) {
	case dsmcc.Server:
		groups, _ := m.Groups()
		stream.read = stream.read || stream.pmt == nil || len(stream.heard) > 0
		listed := map[candidateKey]bool{}
		for _, g := range groups {
			key := candidateKey{pid, g.ID}
			if listed[key] = d.state.Device.fits(g.Compatibility); listed[key] && d.candidates[key] == nil && len(d.candidates) < maxCandidates {
				d.candidates[key] = &candidate{stream: stream, carousel: dsmcc.Carousel{Limit: int64(MaxImage + maxHeader)}}
			}
		}
		maps.DeleteFunc(d.candidates, func(key candidateKey, c *candidate) bool {
			withdrawn := key.pid == pid && !listed[key]
			if withdrawn && c == d.chosen {
				d.chosen = nil
			}
			return withdrawn
		})
	case dsmcc.Info:
		if c := d.candidates[candidateKey{pid, m.Transaction}]; c != nil {
			d.takeInfo(c, m)
		}
	case dsmcc.Block:
		// Nothing but a header is kept until that has been verified.
		if c := d.candidates[candidateKey{pid, m.Download}]; c != nil && c.refused == nil && len(c.info.Modules) > 0 && (c == d.chosen || m.Module == c.info.Modules[0].ID) {
			_ = c.carousel.Push(m) // a block of the wrong size is as good as lost
			if c == d.chosen {
				d.passed += int64(len(m.Data))
			}
			d.judge(c)
		}
	}
}

func (d *download) takeInfo(c *candidate, info dsmcc.Info) {
	before := c.carousel.Changes()
	if err := c.carousel.Push(info); err != nil {
		c.refused = refuse(ErrMalformed, "%v", err)
	} else if c.carousel.Changes() == before {
		return
	} else if c.refused = nil; len(info.Modules) < 2 || info.Modules[0].Size > uint32(maxHeader) {
		c.refused = refuse(ErrUnsigned, "the carousel's first module is not a signed header")
	}
	if c.info, c.header = info, nil; c == d.chosen {
		d.chosen = nil
	}
}

func (d *download) judge(c *candidate) {
	if c.header == nil {
		blocks, whole := c.carousel.Blocks(c.info.Download, c.info.Modules[0].ID)
		if !whole {
			return
		}
		h, err := readHeader(bytes.NewReader(slices.Concat(blocks...)))
		if c.refused = err; err == nil {
			c.refused = d.state.admitFromAir(h)
		}
		if c.refused != nil {
			return
		}
		c.header = &h
	}
	if d.chosen == nil {
		d.chosen = c
	}
}

func (d *download) progress() (have, total int64) {
	if d.chosen == nil {
		return 0, 0
	}
	return d.chosen.carousel.Progress()
}

func (d *download) whole() bool {
	have, total := d.progress()
	return total > 0 && have == total
}

// settled says that listening for longer would change nothing.
func (d *download) settled() bool {
	if d.chosen != nil {
		return d.whole()
	}
	for _, s := range d.streams {
		if !s.read {
			return false
		}
	}
	for _, c := range d.candidates {
		if c.refused == nil {
			return false
		}
	}
	return d.programme
}

// deliver makes the package an offer, or says why there is none.
func (d *download) deliver(slots Slots) (Manifest, error) {
	c := d.chosen
	if c == nil {
		var refusal error
		for _, c := range d.candidates {
			if refusal == nil || errors.Is(refusal, ErrInstalled) && c.refused != nil {
				refusal = c.refused
			}
		}
		return Manifest{}, cmp.Or(refusal, fmt.Errorf("%w, which is %v", ErrNoUpdate, d.state.Device.Model))
	}
	var parts []io.Reader
	for _, m := range c.info.Modules {
		blocks, whole := c.carousel.Blocks(c.info.Download, m.ID)
		if !whole {
			have, total := d.progress()
			return Manifest{}, fmt.Errorf("%w: %d of %d bytes have come", dsmcc.ErrIncomplete, have, total)
		}
		for _, b := range blocks {
			parts = append(parts, bytes.NewReader(b))
		}
	}
	return slots.offer(io.MultiReader(parts...), c.stream.notices)
}

// offerStream takes the package that a transport stream carries in any service.
func (s Slots) offerStream(r io.Reader) (Manifest, error) {
	state, err := s.State()
	if err != nil {
		return Manifest{}, err
	}
	state.Failed, state.Offer, state.Trial = nil, nil, false // somebody has asked for it
	d, assemblers := newDownload(state, 0), map[uint16]*ts.Assembler{}
	take := func(p *ts.Packet) {
		if pid := p.PID(); d.pids.Has(pid) {
			if assemblers[pid] == nil {
				assemblers[pid] = new(ts.Assembler)
			}
			assemblers[pid].Push(p, func(section []byte) { d.push(pid, section) })
		}
	}
	var framer ts.Framer
	for buffer := make([]byte, 64<<10); !d.whole(); {
		n, err := r.Read(buffer)
		if framer.Push(buffer[:n], take); errors.Is(err, io.EOF) {
			framer.Flush(take)
			break
		} else if err != nil {
			return Manifest{}, err
		}
	}
	return d.deliver(s)
}
