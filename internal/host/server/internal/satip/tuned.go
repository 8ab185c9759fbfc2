package satip

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/tuner"
)

// ErrBlocked reports a service that needs the parental PIN, which SAT>IP cannot give.
var ErrBlocked = errors.New("the channel needs the parental PIN")

// Tuned is a client's hold on a tuner. It is never given the components of a blocked service.
type Tuned struct {
	*tuner.Subscription
	pool    *tuner.Pool
	service *si.Triplet
	place   lineup.Place

	mu           sync.Mutex
	wanted, sent driver.PIDSet
}

// Tune opens what a query names, which lasts until it is closed or ctx ends. It replaces what the
// same viewer had, if that is not empty.
func Tune(ctx context.Context, pool *tuner.Pool, q Query, viewer string) (t *Tuned, err error) {
	t = &Tuned{pool: pool, service: q.service}
	switch q.changePIDs(&t.wanted); {
	case q.service != nil && pool.Receiver().Blocks(*q.service):
		return nil, ErrBlocked
	case q.service != nil:
		t.Subscription, err = pool.Subscribe(ctx, tuner.Request{Service: *q.service, Viewer: viewer})
	case q.tuning != nil:
		t.place = lineup.Place{Tuning: *q.tuning}
		// Others will share the tuner, so what a scan has found outranks what the client believes.
		if _, installed := t.channels(); installed != nil {
			t.place = *installed
		}
		t.sent = t.allowed()
		t.Subscription, err = pool.Tap(ctx, tuner.TapRequest{Places: []lineup.Place{t.place}, PIDs: &t.sent, Name: "a SAT>IP client", Viewer: viewer})
	default:
		err = &QueryError{Parameter: "freq"}
	}
	if err != nil {
		return nil, err
	}
	go t.chaperone()
	return t, nil
}

// channels returns those that are installed at the place, and the place as the line-up has it.
func (t *Tuned) channels() (all []lineup.Channel, installed *lineup.Place) {
	for _, c := range t.pool.Receiver().Lineup().Channels {
		if i := slices.IndexFunc(c.Copies, func(from lineup.Copy) bool { return from.Same(t.place) }); i >= 0 {
			all, installed = append(all, c), &c.Copies[i].Place
		}
	}
	return all, installed
}

func (t *Tuned) allowed() driver.PIDSet {
	pids := t.wanted
	channels, _ := t.channels()
	for _, c := range channels {
		if t.pool.Receiver().Blocks(c.ID) {
			for _, s := range c.Streams {
				pids.Remove(s.PID)
			}
		}
	}
	return pids
}

// chaperone follows the parental lock, as programmes come and go.
func (t *Tuned) chaperone() {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		select {
		case <-t.Done():
			return
		case <-ticker.C:
			t.change(Query{})
		}
	}
}

func (t *Tuned) change(q Query) {
	if t.service != nil {
		if t.pool.Receiver().Blocks(*t.service) {
			t.End(ErrBlocked)
		}
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	q.changePIDs(&t.wanted)
	if pids := t.allowed(); pids != t.sent {
		t.sent = pids
		t.SetPIDs(&pids)
	}
}

func (t *Tuned) pids() *driver.PIDSet {
	t.mu.Lock()
	defer t.mu.Unlock()
	return new(t.wanted)
}

// serves says whether a query needs no new tuning.
func (t *Tuned) serves(q Query) bool {
	switch {
	case t.Err() != nil:
		return false
	case q.service != nil:
		return t.service != nil && *t.service == *q.service
	case q.tuning != nil:
		return t.service == nil && t.place.Same(lineup.Place{Tuning: *q.tuning})
	}
	return true
}

// report is the text of RTCP's application packet, and of SDP's fmtp.
func (t *Tuned) report() string {
	const fullLevel, fullQuality = 255, 15
	s := t.Status()
	tuning, level, lock, quality := cmp.Or(s.Signal.Tuning, t.place.Tuning), 0, 0, 0
	if s.Signal.Locked {
		level, lock, quality = s.Signal.SSI*fullLevel/100, 1, s.Signal.SQI*fullQuality/100
	}
	head := fmt.Sprintf("tuner=%d,%d,%d,%d,%.2f,%s,%s", s.Tuner+1, level, lock, quality,
		float64(tuning.Frequency)/1e6, megahertz(cmp.Or(tuning.Bandwidth, 8*driver.MHz)), system(tuning.Standard))
	if tuning.Standard != driver.DVBC {
		return fmt.Sprintf("ver=1.1;%s,,,,,%d,,;pids=%s", head, tuning.PLP, formatPIDs(t.pids()))
	}
	constellation := ""
	if tuning.QAM != 0 {
		constellation = fmt.Sprintf("%dqam", tuning.QAM)
	}
	return fmt.Sprintf("ver=1.2;%s,%s,%d,,,,;pids=%s", head, constellation, tuning.SymbolRate/1000, formatPIDs(t.pids()))
}
