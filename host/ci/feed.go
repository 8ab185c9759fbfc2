package ci

import (
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/ciplus"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/ca"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/dvb/en50221"
	"github.com/aerial/aerial/internal/host/programme"
)

// Descramble returns a [tuner.Options.Descramble] that sends a service through a module that has
// one of its CA systems. While there is none, the service goes to otherwise, if that is not nil.
func (h *Host) Descramble(otherwise func(si.Triplet) tuner.Descrambler) func(si.Triplet) tuner.Descrambler {
	return func(service si.Triplet) tuner.Descrambler {
		return &feed{host: h, service: service, otherwise: otherwise, follower: programme.Follow(service.SID), scrambled: map[uint16]bool{}}
	}
}

// feed is one service's way through the host.
type feed struct {
	host      *Host
	service   si.Triplet
	otherwise func(si.Triplet) tuner.Descrambler

	// These belong to the tuner's goroutine:
	fallback tuner.Descrambler
	follower *programme.Follower
	binding  []ciplus.Usage // on the packets last returned

	// Under the host's lock:
	pmt       *si.PMT
	rank      tuner.Priority
	scrambled map[uint16]bool // the PIDs that have come so
	module    *module
	locked    time.Time // since when scrambled packets have come and none has been opened, or zero
	verdict   en50221.Verdict
	usage     *ciplus.Usage
	sane      map[uint16]bool // by PID: the content key gave a PES header
	ready     []byte
	rules     []ciplus.Usage // all that were in force while ready was filled
}

var _ tuner.Guard = (*feed)(nil)

func packetsOf(p []byte) func(func(*ts.Packet) bool) {
	return func(yield func(*ts.Packet) bool) {
		for rest := p; len(rest) >= ts.PacketSize && yield((*ts.Packet)(rest)); {
			rest = rest[ts.PacketSize:]
		}
	}
}

func (f *feed) Descramble(packets []byte) []byte {
	f.host.mu.Lock()
	f.observe(packets)
	f.claim()
	m := f.module
	if m != nil && m.stream == nil {
		f.take(m, packets) // they have been through it already
	} else if m != nil {
		m.load(packets)
	}
	ready := f.ready
	f.binding, f.ready, f.rules = f.rules, nil, nil
	f.host.mu.Unlock()

	if m != nil {
		f.closeFallback()
		return ready
	}
	if f.fallback == nil && f.otherwise != nil {
		f.fallback = f.otherwise(f.service)
	}
	if f.fallback != nil {
		packets = f.fallback.Descramble(packets)
	}
	if len(ready) == 0 {
		return packets
	}
	return append(ready, packets...)
}

// observe follows the PMT, and notes what is scrambled.
func (f *feed) observe(packets []byte) {
	for p := range packetsOf(packets) {
		switch pid := p.PID(); {
		case p.Damaged():
		case p.Scrambled():
			if f.scrambled[pid] = true; f.locked.IsZero() {
				f.locked = time.Now()
			}
		case pid == si.PIDSDT: // what is sent is descrambled, even if it is said not to be running
		case f.follower.Push(p):
			if f.pmt = new(f.follower.PMT()); f.module != nil {
				f.module.wake.raise()
			}
		case f.module == nil && f.scrambled[pid] && len(p.Payload()) > 0:
			f.locked = time.Time{}
		}
	}
}

func (f *feed) suits(m *module) bool {
	if f.pmt == nil || m.state != StateReady {
		return false
	}
	_, served := en50221.NewCAPMT(*f.pmt, m.systems)
	return served
}

// claim takes a free module, or else one from a service that ranks lower. A service that only
// announces a CA system takes none.
func (f *feed) claim() {
	if f.module != nil && !f.suits(f.module) {
		f.module.give(nil)
	}
	if f.module != nil || f.locked.IsZero() {
		return
	}
	var best *module
	for _, m := range f.host.modules {
		if f.suits(m) && (m.owner == nil || m.owner.rank < f.rank) && (best == nil || best.owner != nil && m.owner == nil) {
			best = m
		}
	}
	if best != nil {
		best.give(f)
		f.locked = time.Now()
	}
}

// give changes the module's owner, to nobody if f is nil. It needs the host's lock.
func (m *module) give(f *feed) {
	if old := m.owner; old != nil {
		old.module, old.usage, old.verdict = nil, nil, en50221.NoVerdict
	}
	if m.owner, m.queue = f, nil; f != nil {
		f.module, f.sane = m, map[uint16]bool{}
	}
	m.turn++
	m.wake.raise()
	m.host.changed.raise()
}

func (f *feed) lockedFor() time.Duration {
	if f.locked.IsZero() {
		return 0
	}
	return time.Since(f.locked)
}

func (f *feed) Cause() string {
	var other string
	if f.fallback != nil {
		if other = f.fallback.Cause(); other == "" {
			return ""
		}
	}
	f.host.mu.Lock()
	defer f.host.mu.Unlock()
	if d := f.denial(); d != nil && (other == "" || d.Reason != ca.NoSystem) {
		return d.Error()
	}
	return other
}

func (f *feed) denial() *ca.Denial {
	m := f.module
	switch {
	case f.lockedFor() < queryAfter:
		return nil
	case m == nil:
		if i := slices.IndexFunc(f.host.modules, f.suits); i >= 0 && f.host.modules[i].owner != nil {
			return &ca.Denial{Reason: ca.NoKey, Text: "the module is in use for another channel"}
		}
		return &ca.Denial{Reason: ca.NoSystem, Text: "no module that is ready serves it"}
	case f.verdict == en50221.NoEntitlement:
		return &ca.Denial{Reason: ca.NotEntitled, Text: m.name}
	case f.verdict == en50221.AfterPurchase:
		return &ca.Denial{Reason: ca.NotBought, Text: m.name}
	case f.verdict == en50221.AfterDialogue:
		return &ca.Denial{Reason: ca.NoKey, Text: "see the module's menu"}
	case f.verdict == en50221.Impossible && !m.authenticated && m.fault != "":
		return &ca.Denial{Reason: ca.Fault, Text: m.fault}
	case f.verdict == en50221.Impossible:
		return &ca.Denial{Reason: ca.Fault, Text: "the module cannot descramble it"}
	case f.lockedFor() < f.host.options.Patience:
		return nil
	case m.authenticated && f.usage == nil:
		return &ca.Denial{Reason: ca.NoKey, Text: "the module has sent no usage rules"}
	}
	return &ca.Denial{Reason: ca.NoKey, Text: m.name}
}

func (f *feed) Rank(highest tuner.Priority) {
	f.host.mu.Lock()
	defer f.host.mu.Unlock()
	f.rank = highest
}

func (f *feed) Permit(priority tuner.Priority, protected bool) error {
	for _, u := range f.binding {
		if err := permit(u, priority, protected); err != nil {
			return err
		}
	}
	return nil
}

func (f *feed) closeFallback() {
	if f.fallback != nil {
		f.fallback.Close()
		f.fallback = nil
	}
}

func (f *feed) Close() {
	f.closeFallback()
	f.host.mu.Lock()
	defer f.host.mu.Unlock()
	if f.module != nil {
		f.module.give(nil)
	}
}
