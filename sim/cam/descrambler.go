package cam

import (
	"context"
	"io"
	"slices"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/csa"
	"github.com/aerial/aerial/internal/dvb/en50221"
	"github.com/aerial/aerial/internal/phy/kernel"
	"github.com/aerial/aerial/sim/testca"
)

// fifoSize is how much it holds before a write waits.
const fifoSize = 1 << 20

// descrambler is the transport stream's side of the module.
type descrambler struct {
	fifo      []byte
	selected  bool
	service   uint16
	ecmPID    map[uint16]uint16     // by component
	ecms      map[uint16]testca.ECM // by their PID
	emmPIDs   []uint16
	sections  map[uint16]*ts.Assembler
	cipher    *csa.Cipher
	batches   map[batch][]*ts.Packet
	lastEntry uint32 // crypto-period
}

type batch struct {
	ecm    testca.ECM
	parity csa.Parity
}

func (m *Module) hearCAPMT(body []byte) error {
	c, err := en50221.ParseCAPMT(body)
	if err != nil {
		return err
	}
	p := c.Programme
	if c.Command == en50221.Query {
		reply := en50221.CAPMTReply{Service: p.ServiceID, Version: p.Version, Verdict: m.verdict()}
		for _, s := range p.Streams {
			reply.Streams = append(reply.Streams, s.PID)
		}
		m.send(en50221.CASupport, reply.APDU())
	}
	if c.Place == en50221.ListOnly {
		m.ecms, m.sections, m.control.confirmed, m.control.usageOf = map[uint16]testca.ECM{}, map[uint16]*ts.Assembler{}, nil, nil
	}
	m.selected, m.service, m.ecmPID = c.Command == en50221.Descramble && m.ecms != nil, p.ServiceID, map[uint16]uint16{}
	for _, s := range p.Streams {
		for _, loop := range []si.Descriptors{p.Descriptors, s.Descriptors} {
			if d, ok := si.Find[si.CA](loop); ok {
				m.ecmPID[s.PID] = d.PID
			}
		}
	}
	m.advanceControl()
	return nil
}

func (m *Module) entitled(e testca.ECM) bool {
	right, known := m.rights[e.Product]
	return known && right == testca.Granted
}

func (m *Module) verdict() (worst en50221.Verdict) {
	if m.options.Licence != "" && m.control.channel == nil {
		return en50221.Impossible
	}
	for _, e := range m.ecms {
		switch {
		case m.entitled(e):
			worst = max(worst, en50221.Possible)
		case e.PayPerView:
			worst = max(worst, en50221.AfterPurchase)
		default:
			worst = max(worst, en50221.NoEntitlement)
		}
	}
	return worst
}

type stream struct{ *Module }

func (s stream) Write(p []byte) (int, error) {
	if err := s.await(context.Background(), func() bool { return len(s.fifo) < fifoSize }); err != nil {
		return 0, err
	}
	s.change(func() {
		if !s.out {
			s.fifo = append(s.fifo, p...)
		}
	})
	return len(p), nil
}

// Read does the work, so that whatever was under an earlier content key has left by then.
func (s stream) Read(p []byte) (n int, err error) {
	if len(p) < ts.PacketSize {
		return 0, io.ErrShortBuffer
	}
	err = s.await(context.Background(), func() bool {
		n = min(len(p), len(s.fifo)) / ts.PacketSize * ts.PacketSize
		s.fifo = s.fifo[copy(p[:n], s.fifo):]
		s.process(p[:n])
		return n > 0
	})
	s.change(func() {}) // there is room
	return n, err
}

func (m *Module) process(packets []byte) {
	if m.sections == nil || len(packets) == 0 {
		return
	}
	if m.cipher == nil {
		m.cipher, m.batches = csa.NewCipher(kernel.Active().String()), map[batch][]*ts.Packet{}
	}
	for raw := range slices.Chunk(packets, ts.PacketSize) {
		p := (*ts.Packet)(raw)
		parity, scrambled := csa.ParityOf(p)
		if !scrambled {
			m.filter(p)
		} else if e, ok := m.ecms[m.ecmPID[p.PID()]]; ok && m.selected && m.entitled(e) && m.mayRelease() {
			m.batches[batch{e, parity}] = append(m.batches[batch{e, parity}], p)
		}
	}
	for b, packets := range m.batches {
		key, _ := csa.NewKey(b.ecm.Words()[b.parity]) // its length is right
		m.cipher.Descramble(key, packets)
		m.protect(packets)
		if delete(m.batches, b); b.ecm.Period > m.lastEntry {
			m.lastEntry, m.control.stale = b.ecm.Period, true
			m.seen.KeyChanges++
		}
	}
	m.control.switched = false
	m.advanceControl()
}

// filter reads the CAT, the EMMs and the ECMs.
func (m *Module) filter(p *ts.Packet) {
	pid := p.PID()
	wanted := pid == si.PIDCAT || slices.Contains(m.emmPIDs, pid)
	for _, ecmPID := range m.ecmPID {
		wanted = wanted || pid == ecmPID
	}
	if !wanted {
		return
	}
	if m.sections[pid] == nil {
		m.sections[pid] = new(ts.Assembler)
	}
	m.sections[pid].Push(p, func(raw []byte) {
		if e, err := testca.ParseECM(raw); err == nil {
			m.ecms[pid] = e
		} else if e, err := testca.ParseEMM(raw); err == nil {
			m.rights[e.Product] = e.Right
		} else if s, err := si.ParseSection(raw); err == nil && pid == si.PIDCAT {
			cat, _ := si.ParseCAT(s) // a bad one lists nothing
			m.emmPIDs = nil
			for d := range si.Each[si.CA](cat.Descriptors) {
				if slices.Contains(m.options.Systems, d.System) {
					m.emmPIDs = append(m.emmPIDs, d.PID)
				}
			}
		}
	})
}
