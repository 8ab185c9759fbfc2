// Package tuner shares any number of frontends among those who want packets.
//
// Users of one multiplex share a tuner. When none is free, a request takes the tuner whose users
// all rank lower, or is refused with the reason. Each user has a bounded queue, so one that stalls
// harms nobody. Idle tuners collect the guide and search for changes to the network.
package tuner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/scan"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/internal/host/intake"
)

// Priority ranks the users of a tuner. The zero value is [Viewer].
type Priority int8

// The priorities, from the lowest.
const (
	Guide      Priority = iota - 2 // the pool's own collection of the guide, and its searches
	Background                     // a download, or a search that nobody waits for
	Viewer
	Scan // a search that the viewer has asked for
	Recording
)

// String returns a word such as "viewer".
func (p Priority) String() string {
	return [...]string{"guide", "background", "viewer", "scan", "recording"}[min(max(p, Guide), Recording)-Guide]
}

// The causes of a refusal, and of the end of a subscription. Errors wrap them, and say more.
var (
	ErrBusy      = errors.New("no tuner is free")
	ErrNoTuner   = errors.New("no tuner can receive it")
	ErrPreempted = errors.New("the tuner was taken")
	ErrStalled   = errors.New("the client has stopped reading")
	ErrReplaced  = errors.New("the viewer has changed channel")
	ErrClosed    = errors.New("the subscription is closed")
	ErrStopped   = errors.New("the receiver is stopping")
)

// Source is a frontend, and what it receives. All that name no recording are taken to be on one
// aerial. A frontend that is a [driver.Clock] is held to the pace of real time, except in a search.
type Source struct {
	Name     string // for people
	Frontend driver.Frontend
	// Recording is the name in the line-up of a file or feed that holds one channel.
	Recording string
	// Loop starts it again at its end, with its time stamps running on.
	Loop bool
	// Scan, if not nil, searches it. Otherwise that is done by tuning the frontend.
	Scan scan.Source
}

// Descrambler stands in the path of one service, and is used from one goroutine.
type Descrambler interface {
	// Descramble takes the next whole packets of the service's own stream, which has its PAT, PMT,
	// ECMs, CAT and EMMs, and returns those that are ready. It may change packets, and it gives up
	// the memory that it returns. It must not wait, for the whole multiplex would.
	Descramble(packets []byte) []byte
	// Cause says why the service cannot be descrambled, or is empty.
	Cause() string
	Close()
}

// Options adjust a [Pool].
type Options struct {
	// Descramble, if not nil, is asked when a service gains its first user, and may return nil.
	Descramble func(service si.Triplet) Descrambler
	// Patience is how long packets may wait for a client. The default is [DefaultPatience].
	Patience time.Duration
	// Speed makes files, simulations and the pool's own rhythms so many times faster than real time.
	Speed float64
	// NoIdleWork leaves idle tuners idle.
	NoIdleWork bool
	// Log, if not nil, is told of faults that the pool rides out.
	Log *slog.Logger
}

// handover is how long a refusal is put off. A player that zaps closes one connection as it opens
// the next, and the two may arrive in either order.
const handover = 250 * time.Millisecond

// Pool is the tuners, and the receiver that they feed. It is safe for concurrent use. It owns
// neither its frontends nor its store.
type Pool struct {
	options Options
	box     *receiver.Receiver
	intake  intake.Intake
	time    *timebase
	tuners  []*tuner
	heard   chan lineup.Reception // on their way to the store, which may be slow

	mu       sync.Mutex
	freed    chan struct{} // closed, and replaced, when a user leaves
	stopped  bool
	search   *search
	searched time.Time
	visited  map[lineup.Place]time.Time // when the guide was last read there
	ended    map[error]int64
}

// New returns a pool that does nothing until [Pool.Run].
func New(ctx context.Context, db *store.Store, sources []Source, o Options) (*Pool, error) {
	o.Log = cmp.Or(o.Log, slog.New(slog.DiscardHandler))
	o.Patience = cmp.Or(o.Patience, DefaultPatience)
	p := &Pool{
		options: o, time: newTimebase(cmp.Or(o.Speed, 1)), heard: make(chan lineup.Reception, len(sources)),
		freed: make(chan struct{}), visited: map[lineup.Place]time.Time{}, ended: map[error]int64{},
	}
	box, err := receiver.New(ctx, nil, db, receiver.Options{Now: p.time.now, Log: o.Log})
	if err != nil {
		return nil, err
	}
	p.box, p.intake, p.searched = box, intake.Of(box), p.time.now()
	for i, s := range sources {
		p.tuners = append(p.tuners, newTuner(p, i, s))
	}
	return p, nil
}

// Receiver returns the line-up, the guide, the clock and the preferences. Scan with [Pool.Scan].
func (p *Pool) Receiver() *receiver.Receiver { return p.box }

// Run drives the tuners until ctx ends. It then ends every subscription with [ErrStopped], and
// saves the guide. It may be called once.
func (p *Pool) Run(ctx context.Context) error {
	var all sync.WaitGroup
	for _, t := range p.tuners {
		all.Go(func() { t.run(ctx) })
	}
	all.Go(func() { p.keep(ctx) })
	<-ctx.Done()
	p.mu.Lock()
	p.stopped = true
	for _, t := range p.tuners {
		t.evict(ErrStopped)
	}
	p.mu.Unlock()
	all.Wait()
	return p.intake.Save(context.WithoutCancel(ctx))
}

// Subscribe starts a service's stream, or returns why it cannot. It does not wait for a signal:
// see [Subscription.Status]. The subscription is closed when ctx ends.
func (p *Pool) Subscribe(ctx context.Context, r Request) (*Subscription, error) {
	c, ok := p.box.Lineup().Service(r.Service)
	if !ok {
		return nil, fmt.Errorf("%w: %v", lineup.ErrNoChannel, r.Service)
	}
	s := p.newSubscription(r.Priority, cmp.Or(r.Name, c.Name), placesOf(c))
	s.feed, s.viewer, s.protected = &feedKey{r.Service, r.Scrambled}, r.Viewer, r.Protected
	return p.admit(ctx, s)
}

// Tap starts a stream of some of a multiplex's packets, just as they are received. It is otherwise
// like [Pool.Subscribe].
func (p *Pool) Tap(ctx context.Context, r TapRequest) (*Subscription, error) {
	s := p.newSubscription(r.Priority, r.Name, slices.Clone(r.Places))
	s.pids, s.viewer = r.PIDs.Clone(), r.Viewer
	return p.admit(ctx, s)
}

// Places returns where the line-up has a multiplex, the best first.
func (p *Pool) Places(stream si.StreamID) []lineup.Place {
	for _, c := range p.box.Lineup().Channels {
		if c.ID.Stream() == stream && len(c.Copies) > 0 {
			return placesOf(c)
		}
	}
	return nil
}

func placesOf(c lineup.Channel) []lineup.Place {
	places := make([]lineup.Place, len(c.Copies))
	for i, from := range c.Copies {
		places[i] = from.Place
	}
	return places
}

func (p *Pool) admit(ctx context.Context, s *Subscription) (*Subscription, error) {
	err := p.persist(ctx, s.priority, func(force bool) error {
		p.replace(s)
		t, place, err := p.choose(s, force)
		if err == nil {
			t.add(s, place)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	s.watch(ctx)
	return s, nil
}

// persist calls try, with the lock held, until it is not ErrBusy or the handover has passed.
func (p *Pool) persist(ctx context.Context, priority Priority, try func(last bool) error) error {
	timeout := time.NewTimer(handover)
	defer timeout.Stop()
	for last := priority < Viewer; ; {
		p.mu.Lock()
		err, freed := ErrStopped, p.freed
		if !p.stopped {
			err = try(last)
		}
		if last && errors.Is(err, ErrBusy) {
			p.ended[ErrBusy]++
		}
		p.mu.Unlock()
		if last || !errors.Is(err, ErrBusy) {
			return err
		}
		select {
		case <-freed:
		case <-timeout.C:
			last = true
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// replace ends what the same viewer was watching before.
func (p *Pool) replace(s *Subscription) {
	for _, t := range p.tuners {
		for _, old := range slices.Clone(t.users) {
			sameService := old.feed != nil && s.feed != nil && old.feed.service == s.feed.service
			if s.viewer != "" && old.viewer == s.viewer && !sameService {
				t.remove(old, ErrReplaced)
			}
		}
	}
}

// choose finds the tuner for a subscription, and clears it if need be. Only with force does it
// disturb anything that people would notice.
func (p *Pool) choose(s *Subscription, force bool) (*tuner, lineup.Place, error) {
	for _, t := range p.tuners {
		if t.place != nil && t.loan == nil && slices.ContainsFunc(s.places, t.place.Same) {
			return t, *t.place, nil
		}
	}
	place := func(t *tuner) int {
		return slices.IndexFunc(s.places, func(p lineup.Place) bool { return p.Recording == t.Recording })
	}
	able := slices.DeleteFunc(slices.Clone(p.tuners), func(t *tuner) bool { return place(t) < 0 })
	if len(able) == 0 {
		return nil, lineup.Place{}, fmt.Errorf("%w: %s", ErrNoTuner, whereIs(s))
	}
	slices.SortStableFunc(able, func(a, b *tuner) int { return cmp.Compare(place(a), place(b)) })
	t, err := takeOne(able, s.priority, s.name, force)
	if err != nil {
		return nil, lineup.Place{}, err
	}
	return t, s.places[place(t)], nil
}

func whereIs(s *Subscription) string {
	switch {
	case len(s.places) == 0:
		return "the network gives no frequency for " + s.name
	case s.places[0].Recording != "":
		return fmt.Sprintf("%s is in %s, which is not among the sources", s.name, s.places[0].Recording)
	}
	return fmt.Sprintf("%s is on %v, and no source is an aerial or a cable", s.name, s.places[0])
}

// takeOne clears the tuner whose loss matters least, if its users rank below priority.
func takeOne(able []*tuner, priority Priority, name string, force bool) (*tuner, error) {
	t := slices.MinFunc(able, func(a, b *tuner) int {
		return cmp.Or(cmp.Compare(a.rank(), b.rank()), cmp.Compare(len(a.users), len(b.users)))
	})
	if rank := t.rank(); rank >= priority || rank >= Viewer && !force {
		uses := make([]string, len(able))
		for i, t := range able {
			uses[i] = t.describe()
		}
		return nil, fmt.Errorf("%w for %s: %s", ErrBusy, name, strings.Join(uses, "; "))
	}
	t.evict(fmt.Errorf("%w for %s (%v)", ErrPreempted, name, priority))
	return t, nil
}

// announce wakes those who wait for a tuner.
func (p *Pool) announce() {
	close(p.freed)
	p.freed = make(chan struct{})
}
