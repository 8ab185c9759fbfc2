package receiver

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/internal/host/monitor"
)

const (
	// patience is how long a multiplex may be out of lock before another copy is tried.
	patience = 3 * time.Second
	// guideStay is the length of a visit for the guide: more than the 30 s in which TR 101 211,
	// 4.4, has the whole schedule sent.
	guideStay = 40 * time.Second
	// followEvery bounds how often changing tables are saved.
	followEvery = 500 * time.Millisecond
)

// stay is the receiver's time on one multiplex.
type stay struct {
	monitor *monitor.Monitor // nil if it is not tuned

	// What the stay was last found fit for, and the places that would do as well.
	plannedFor *lineup.Lineup
	plannedAt  int64 // the revision
	watching   bool
	service    si.Triplet
	choices    []lineup.Place

	shown, followed int // the tables' Changes, when the PMT was read and when the state was told
	followedAt      time.Time
}

func (r *Receiver) leave() { r.stay = stay{} }

func (r *Receiver) setStatus(change func(*Status)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change(&r.status)
}

// guidePlaces returns the place of one source that the NIT links to for the guide, or else the best
// for each stream of the line-up.
func (s stored) guidePlaces(recording string) (all []lineup.Place) {
	if guide := s.lineup.Guide; guide != nil && guide.Recording == recording && prefs.GuideLinkage.Get(s.settings) {
		return []lineup.Place{*guide}
	}
	seen := map[si.StreamID]bool{}
	for _, c := range s.lineup.Channels {
		if stream := c.ID.Stream(); !seen[stream] {
			seen[stream] = true
			from := copiesFrom(c, recording)
			all = append(all, from[:min(len(from), 1)]...)
		}
	}
	return all
}

func copiesFrom(c lineup.Channel, recording string) (all []lineup.Place) {
	for _, from := range c.Copies {
		if from.Recording == recording {
			all = append(all, from.Place)
		}
	}
	return all
}

// plan finds the places that serve the viewer, or in standby the guide.
func (r *Receiver) plan(s stored, status Status) {
	sameService := r.watching && status.Watching && r.service == status.Service
	r.plannedFor, r.plannedAt, r.watching, r.service, r.shown = s.lineup, s.revision, status.Watching, status.Service, -1
	c, listed := s.lineup.Service(status.Service)
	switch {
	case status.Watching && (listed || !sameService):
		r.choices = copiesFrom(c, r.options.Recording)
	case status.Watching: // it has left the line-up: wait where it was, in case it comes back
	default:
		r.choices = s.guidePlaces(r.options.Recording)
	}
	if r.monitor != nil {
		r.pass()
	}
}

func (r *Receiver) pass() {
	if r.monitor.Pass(nil); r.watching {
		r.monitor.Pass(new(r.service.SID))
	}
}

// steer tunes, if the multiplex that is tuned will not do.
func (r *Receiver) steer(ctx context.Context, s stored, status Status) error {
	if r.plannedFor != s.lineup || r.watching != status.Watching || r.service != status.Service || r.plannedAt != s.revision {
		r.plan(s, status)
	}
	if len(r.choices) == 0 {
		r.leave()
		return errIdle
	}
	next := 0
	if !r.watching {
		next = r.round % len(r.choices)
	}
	if m := r.monitor; m != nil {
		if at := slices.IndexFunc(r.choices, m.Place().Same); at >= 0 {
			over := m.Unlocked() > patience || !r.watching && m.Waited() > guideStay ||
				r.watching && m.Heard() > monitor.ProgrammeWait && !m.Is(r.service.Stream())
			if !over || len(r.choices) == 1 {
				return nil
			}
			next = (at + 1) % len(r.choices)
		}
		r.rideOut(ctx, r.follow(ctx))
	}
	if !r.watching {
		r.round = next + 1
	}
	place := r.choices[next]
	m, err := r.dial.Tune(ctx, place, monitor.Config{Network: s.rules.Network, Other: r.section})
	if r.monitor, r.followed, r.shown = m, 0, -1; err != nil {
		r.choices = append(r.choices[1:len(r.choices):len(r.choices)], r.choices[0])
		return fmt.Errorf("%v: %w", place, err)
	}
	r.pass()
	return nil
}

// listen takes a moment's packets.
func (r *Receiver) listen(ctx context.Context, asked Status) error {
	m, stream := r.monitor, r.service.Stream()
	proved := m.Is(stream)
	packets, err := m.Step(ctx)
	right := m.Is(stream)
	if r.watching && proved && right && len(packets) > 0 && r.options.Packets != nil {
		r.options.Packets(r.service, packets)
	}

	programme := asked.Programme
	if r.watching && r.shown != m.Changes {
		if programme, r.shown = m.PMT(r.service.SID), m.Changes; !right {
			programme = nil
		}
	}
	r.setStatus(func(s *Status) {
		if s.Place, s.Signal = m.Place(), m.Status; s.Watching == r.watching && s.Service == r.service {
			s.Programme, s.Cause = programme, r.cause(right, programme)
		}
	})

	if due(&r.followedAt, r.now(), followEvery) {
		r.rideOut(ctx, r.follow(ctx))
	}
	if err != nil && ctx.Err() == nil {
		r.rideOut(ctx, r.follow(ctx))
		r.leave() // a fault may pass with a fresh tune
	}
	return err
}

func (r *Receiver) cause(right bool, programme *si.PMT) string {
	switch m := r.monitor; {
	case !r.watching:
	case !m.Status.Locked:
		return cmp.Or(m.Status.Cause, "no lock")
	case m.Heard() < monitor.ProgrammeWait:
	case !right:
		return fmt.Sprintf("%v does not carry multiplex %v", m.Place(), r.service.Stream())
	case programme == nil:
		return "the service is not on the air"
	}
	return ""
}

// follow saves what has changed in the tuned multiplex's tables, once they are all there.
func (r *Receiver) follow(ctx context.Context) error {
	m := r.monitor
	if m == nil || r.followed == m.Changes || !m.Whole() {
		return nil
	}
	r.followed = m.Changes
	return r.hear(ctx, m.Reception(false))
}

func (r *Receiver) hear(ctx context.Context, heard lineup.Reception) error {
	s := r.current()
	// Most changes only complete a table that is already stored, which a trial on a copy shows.
	if heard.SDT == nil && len(heard.Programmes) == 0 || !s.state.Follow(s.rules, heard) {
		return nil
	}
	err := r.update(ctx, func(_ *store.Tx, latest *stored) error {
		if len(latest.state.Multiplexes) > 0 && latest.state.Settings.Market == s.state.Settings.Market {
			latest.state.Follow(s.rules, heard)
		}
		return nil
	})
	if err != nil { // the viewer gets the change all the same; the next visit saves it
		if s.build() == nil {
			r.adopt(s)
		}
	}
	return err
}
