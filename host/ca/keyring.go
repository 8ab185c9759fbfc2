package ca

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/internal/dvb/csa"
)

// retryEvery is how often an ECM that was denied is offered again, since an EMM or a menu may have
// changed the answer.
const retryEvery = time.Second

// source is a PID of ECMs, and a system that can read them.
type source struct {
	card       *card
	descriptor si.CA

	last   []byte // the latest ECM that it was given
	asked  time.Time
	denial *Denial
}

func (s *source) same(o *source) bool {
	a, b := s.descriptor, o.descriptor
	return s.card == o.card && a.System == b.System && a.PID == b.PID && bytes.Equal(a.Data, b.Data)
}

type key struct {
	*csa.Key
	word ControlWord
}

// keyring has the keys of the components that share their ECMs.
//
// It works at two places in the stream. ECMs go to the systems as packets come in. Their answers
// take effect as packets go out, at the ECM's own place, so a system's delay never changes which
// key a packet gets.
type keyring struct {
	sources []*source // under simulcrypt, any of them gives the same keys
	chosen  *source   // all are asked until one gives keys
	pending []*request
	denial  *Denial

	// As packets come in:
	heard     int64 // the place of the latest ECM
	runStart  int64 // where the present run of one parity began
	runParity csa.Parity

	// As they go out. The next period's key is only latest until that period begins, since it may
	// come while its parity is still in use.
	active, latest [2]key
	trusted        int64 // the keys are not those of packets before this place
	running        bool  // they have been used, and the fields below are set
	turned         bool  // the period is not their first, whose ECM holds the next key too
	period         int
	parity         csa.Parity
	periodStart    int64
}

// offer gives a source's system an ECM, unless it has had it.
func (k *keyring) offer(r *request) {
	s := r.source
	if k.chosen != nil && k.chosen != s {
		return
	}
	retry := s.denial != nil && time.Since(s.asked) >= retryEvery && !k.owed(s) // a slow card would fall ever further behind
	if retry || !bytes.Equal(s.last, r.Section) {
		if len(k.pending) == maxECMs {
			return
		}
		r.Section = bytes.Clone(r.Section)
		select {
		case s.card.ecms <- r:
			k.pending, s.last, s.asked = append(k.pending, r), r.Section, time.Now()
		default:
			return // it will be repeated
		}
	}
	k.heard = r.at
}

// owed says whether a source's system has an ECM that it has yet to answer.
func (k *keyring) owed(s *source) bool {
	return slices.ContainsFunc(k.pending, func(r *request) bool { return r.source == s && !r.answered.Load() })
}

// arrive notes a scrambled packet as it comes in.
func (k *keyring) arrive(parity csa.Parity, at int64) {
	if parity != k.runParity {
		k.runParity, k.runStart = parity, at
	}
	for i := len(k.pending) - 1; i >= 0 && k.pending[i].since < 0; i-- {
		k.pending[i].since = k.runStart
	}
}

// keyFor returns the key of a packet that is going out, or nil if there is none. It is not ready
// while an ECM may yet bring one.
func (k *keyring) keyFor(m mark, at int64) (_ *csa.Key, ready bool) {
	k.collect(at)
	// Only a component that was seen in this period can end it: others may lag, or be silent for long.
	turning := k.running && m.component.period == k.period && m.parity != k.parity
	if turning && !k.empty() && k.latest[m.parity].Key == k.active[m.parity].Key {
		if k.awaits(at) {
			return nil, false
		}
		if k.chosen == nil || m.heard < k.periodStart && k.turned { // the old key would make nonsense
			k.forget()
		}
	}
	for k.empty() && k.denial == nil { // the first ECM serves the packets before it too
		if len(k.pending) == 0 || k.pending[0].since < 0 || !k.pending[0].answered.Load() {
			return nil, false
		}
		k.settle(at)
	}
	if at < k.trusted {
		return nil, true
	}
	if turning || !k.running {
		k.running, k.turned = true, k.running
		k.period, k.parity, k.periodStart, k.active[m.parity] = k.period+1, m.parity, at, k.latest[m.parity]
	}
	if m.parity == k.parity {
		m.component.period = k.period
	}
	return k.active[m.parity].Key, true
}

func (k *keyring) empty() bool { return k.latest[csa.Even].Key == nil && k.latest[csa.Odd].Key == nil }

func (k *keyring) awaits(at int64) bool { return len(k.pending) > 0 && k.pending[0].at < at }

// collect takes the answers to the ECMs before a place, in order.
func (k *keyring) collect(at int64) {
	for k.awaits(at) && k.pending[0].answered.Load() {
		k.settle(at)
	}
}

// settle takes the first answer.
func (k *keyring) settle(at int64) {
	r := k.pending[0]
	k.pending = slices.Delete(k.pending, 0, 1)
	if k.chosen != nil && k.chosen != r.source || !slices.Contains(k.sources, r.source) {
		return
	}
	keys, err := k.expand(r.keys)
	if err = cmp.Or(r.err, err); err != nil {
		k.refuse(r.source, err)
		return
	}
	// While denied, packets do not wait, so the stream may have left these keys behind.
	if k.denial != nil && slices.ContainsFunc(k.pending, func(o *request) bool { return o.source == r.source && o.at < at }) {
		return
	}
	if k.empty() {
		k.trusted, k.running = r.since, false
	}
	k.chosen, k.denial, r.source.denial = r.source, nil, nil
	for parity, key := range keys {
		// A new key for one parity shows that the other's latest is in use, or about to be.
		if k.active[parity].Key == nil || keys[1-parity].Key != k.latest[1-parity].Key {
			k.active[parity] = key
		}
	}
	k.latest = keys
}

// expand returns the latest keys, with those of an answer that are new.
func (k *keyring) expand(answer Keys) ([2]key, error) {
	keys := k.latest
	for parity, word := range [...]ControlWord{csa.Even: answer.Even, csa.Odd: answer.Odd} {
		if old := keys[parity]; word.reveal == nil || old.Key != nil && old.word.reveal() == word.reveal() {
			continue
		}
		expanded, err := csa.NewKey([]byte(word.reveal()))
		if err != nil {
			return keys, err
		}
		keys[parity] = key{expanded, word}
	}
	if keys[csa.Even].Key == nil && keys[csa.Odd].Key == nil {
		return keys, &Denial{Reason: NoKey}
	}
	return keys, nil
}

// refuse gives the other sources their turn. The keys last until all have refused; after a mere
// fault, which one damaged ECM can cause, until they run out.
func (k *keyring) refuse(s *source, err error) {
	if k.chosen != nil {
		k.reopen()
	}
	denial, ok := errors.AsType[*Denial](err)
	switch {
	case !ok || denial.Reason == "":
		s.denial = &Denial{Reason: Fault, Text: err.Error()}
	case denial.Reason == NoKey: // not yet
		s.last = nil
	default:
		s.denial = denial
	}
	hopeful := func(s *source) bool { return s.denial == nil || s.denial.Reason == Fault && !k.empty() }
	if !slices.ContainsFunc(k.sources, hopeful) {
		k.giveUp()
	}
}

// reopen has all the sources asked afresh.
func (k *keyring) reopen() {
	for _, s := range k.sources {
		if s != k.chosen {
			s.last, s.denial = nil, nil
		}
	}
	k.chosen = nil
}

func (k *keyring) forget() {
	if k.chosen != nil {
		k.chosen.last = nil
		k.reopen()
	}
	k.active, k.latest = [2]key{}, [2]key{}
}

// giveUp lets packets go out scrambled until keys come.
func (k *keyring) giveUp() {
	k.forget()
	k.denial = &Denial{Reason: NoKey}
	if i := slices.IndexFunc(k.sources, func(s *source) bool { return s.denial != nil }); i >= 0 {
		k.denial = k.sources[i].denial
	}
}

// replace follows a change of the PMT. The keys stay, as they do on the air when one system takes
// over from another.
func (k *keyring) replace(sources []*source) {
	for i, s := range sources {
		if old := slices.IndexFunc(k.sources, s.same); old >= 0 {
			sources[i] = k.sources[old]
		}
	}
	if k.sources = sources; k.chosen != nil && !slices.Contains(sources, k.chosen) {
		k.reopen()
	}
}
