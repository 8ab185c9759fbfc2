package ca

import (
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/dvb/csa"
	"github.com/aerial/aerial/internal/host/programme"
	"github.com/aerial/aerial/internal/phy/kernel"
)

// A service waits for a key for this long, or until so many packets are held.
const (
	maxWait = 5 * time.Second
	maxHeld = 1 << 16
)

// descrambler holds a service's packets, in order, from the first whose key has yet to come.
type descrambler struct {
	signalling

	held         []byte
	marks        []mark // for each packet of held
	sent         int64  // the place in the stream of the first of them
	waitingSince time.Time

	cipher  *csa.Cipher
	batches map[*csa.Key][]*ts.Packet
	cause   string
}

// mark is what was known of a packet when it came in.
type mark struct {
	component *component // nil if it is of none, or has no payload that can be trusted
	keys      *keyring   // nil if no system serves it
	scrambled bool
	parity    csa.Parity
	heard     int64 // as in keyring
}

// Descrambler returns one for a service: it is what [tuner.Options.Descramble] wants. No packet is
// dropped or moved. Those that are clear, or whose key does not come, pass unchanged.
func (h *Hub) Descrambler(service si.Triplet) tuner.Descrambler {
	return &descrambler{
		signalling: signalling{hub: h, service: service, follower: programme.Follow(service.SID), sections: map[uint16]*ts.Assembler{}},
		batches:    map[*csa.Key][]*ts.Packet{},
	}
}

func (d *descrambler) Descramble(packets []byte) []byte {
	for p := packets; len(p) >= ts.PacketSize; p = p[ts.PacketSize:] {
		d.marks = append(d.marks, d.arrive((*ts.Packet)(p), d.sent+int64(len(d.marks))))
	}
	if len(d.held) == 0 {
		d.held = packets
	} else {
		d.held = append(d.held, packets...)
	}
	n := 0
	for n < len(d.marks) && d.depart(n) {
		n++
	}
	for key, batch := range d.batches {
		if d.cipher == nil {
			d.cipher = csa.NewCipher(kernel.Active().String())
		}
		d.cipher.Descramble(key, batch)
	}
	clear(d.batches)
	ready := slices.Clip(d.held[:n*ts.PacketSize])
	d.held, d.marks, d.sent = d.held[len(ready):], slices.Delete(d.marks, 0, n), d.sent+int64(n)
	for _, k := range d.keyrings {
		k.collect(d.sent) // ECMs go on while a service is clear
	}
	d.report()
	return ready
}

func (d *descrambler) arrive(p *ts.Packet, at int64) (m mark) {
	if p.Damaged() {
		return m
	}
	d.read(p, at)
	if m.component = d.component(p.PID()); m.component == nil || len(p.Payload()) == 0 {
		return mark{}
	}
	if m.parity, m.scrambled = csa.ParityOf(p); m.scrambled && m.component.keys != nil {
		m.keys, m.heard = m.component.keys, m.component.keys.heard
		m.keys.arrive(m.parity, at)
	}
	return m
}

// depart finds the key of a held packet, and says whether it can go.
func (d *descrambler) depart(i int) bool {
	switch m := d.marks[i]; {
	case m.component == nil:
	case !m.scrambled:
		m.component.state = Component{}
	case m.keys == nil:
		m.component.state = Component{PID: m.component.pid, Denial: Denial{Reason: NoSystem}}
	default:
		key, ready := m.keys.keyFor(m, d.sent+int64(i))
		if !ready && d.canWait(len(d.marks)-i) {
			return false
		} else if !ready {
			m.keys.giveUp()
		}
		d.waitingSince = time.Time{}
		if key != nil {
			d.batches[key] = append(d.batches[key], (*ts.Packet)(d.held[i*ts.PacketSize:]))
		}
		if k := m.keys; k.denial != nil {
			m.component.state = Component{PID: m.component.pid, Denial: *k.denial}
		} else if k.chosen != nil {
			m.component.state = Component{PID: m.component.pid, System: k.chosen.descriptor.System}
		}
	}
	return true
}

func (d *descrambler) canWait(held int) bool {
	if d.waitingSince.IsZero() {
		d.waitingSince = time.Now()
	}
	return held <= maxHeld && time.Since(d.waitingSince) < maxWait
}

func (d *descrambler) report() {
	var states []Component
	d.cause = ""
	for _, c := range d.components {
		if c.state != (Component{}) {
			states = append(states, c.state)
		}
		if d.cause == "" && c.state.Denial.Reason != "" {
			d.cause = c.state.Denial.Error()
		}
	}
	d.hub.report(d, states)
}

// Cause is that of the first component that is denied.
func (d *descrambler) Cause() string { return d.cause }

func (d *descrambler) Close() {
	d.closed.Store(true)
	d.hub.report(d, nil)
}
