package monitor

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/lineup"
)

const (
	// step is the longest that one Step waits.
	step = driver.MaxStep
	// settling is how long after lock packets are thrown away, unless a PAT shows them to be of a
	// new stream. A tuner may still hold the last channel's, and nothing in a NIT gives them away.
	settling = 200 * time.Millisecond
	// readSize is in packets.
	readSize = 1024
)

// How long each table may take to come, by TR 101 211, 4.4, with a margin.
const (
	ProgrammeWait = 2 * time.Second
	TableWait     = 12 * time.Second
)

// Now returns a frontend's own time if it has one, and else the time of day.
func Now(f driver.Frontend) time.Time {
	if c, ok := f.(driver.Clock); ok {
		return c.Now()
	}
	return time.Now()
}

// Monitor is one stay on a channel.
type Monitor struct {
	*Tables
	// Status is the latest. Once there has been lock, Locked is the latest that had it.
	Status, Locked driver.Status

	frontend driver.Frontend
	place    lineup.Place
	buffer   []byte

	tuned, polled, locked, lastLocked time.Time

	settled bool
	stale   *key // the PAT of the channel before

	service  *uint16
	also     driver.PIDSet
	filtered int // Changes, when the filter was set
	filter   driver.PIDSet
}

// Dial tunes a frontend, and remembers what it last received.
type Dial struct {
	Frontend driver.Frontend
	last     *Monitor // the latest stay that had a PAT
	current  *Monitor
}

// Tune starts a stay.
func (d *Dial) Tune(ctx context.Context, place lineup.Place, config Config) (*Monitor, error) {
	f := d.Frontend
	m := &Monitor{Tables: NewTables(config), frontend: f, place: place, settled: place.Recording != ""}
	if d.current != nil && d.current.pat != nil {
		d.last = d.current
	}
	if d.current = m; d.last != nil && !d.last.place.Same(place) {
		m.stale = d.last.pat
	}
	if err := m.setFilter(ctx); err != nil {
		return nil, err
	}
	if err := f.Tune(ctx, place.Tuning); err != nil {
		return nil, err
	}
	m.tuned = Now(f)
	m.lastLocked = m.tuned
	return m, nil
}

// Place returns the place that was asked for.
func (m *Monitor) Place() lineup.Place { return m.place }

// Pass lets a service's streams through the filter too, as its PMT changes. Nil is none.
func (m *Monitor) Pass(sid *uint16) { m.service, m.filtered = sid, -1 }

// PassPIDs lets these PIDs through the filter too. Nil is all.
func (m *Monitor) PassPIDs(pids *driver.PIDSet) {
	if m.also, m.filtered = everyPID, -1; pids != nil {
		m.also = *pids
	}
}

func (m *Monitor) setFilter(ctx context.Context) error {
	pids := m.also.Clone()
	for _, pid := range fixedPIDs {
		pids.Add(pid)
	}
	pids.Add(m.nitPID)
	for _, pid := range m.programmes {
		pids.Add(pid)
	}
	if m.service != nil {
		if pmt := m.PMT(*m.service); pmt != nil {
			addStreams(pids, pmt)
		}
	}
	if m.filtered = m.Changes; *pids == m.filter {
		return nil
	}
	wanted := pids
	if *pids == everyPID {
		wanted = nil
	}
	if err := m.frontend.SetFilter(ctx, wanted); err != nil {
		m.filtered = -1
		return err
	}
	m.filter = *pids
	return nil
}

func addStreams(pids *driver.PIDSet, pmt *si.PMT) {
	addECMs := func(loop si.Descriptors) {
		for ca := range si.Each[si.CA](loop) {
			pids.Add(ca.PID)
		}
	}
	pids.Add(pmt.PCRPID)
	addECMs(pmt.Descriptors)
	for _, s := range pmt.Streams {
		pids.Add(s.PID)
		addECMs(s.Descriptors)
	}
	pids.Remove(ts.NullPID)
}

// Step waits a moment for packets, takes them, and lends them to the caller.
func (m *Monitor) Step(ctx context.Context) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if m.filtered != m.Changes {
		if err := m.setFilter(ctx); err != nil {
			return nil, err
		}
	}
	m.settled = m.settled || m.Heard() > 0
	packets, readErr := m.read(ctx)
	if err := m.poll(ctx, readErr != nil || len(packets) > 0 && !m.Locked.Locked); err != nil {
		return nil, err
	}
	for !m.settled && len(packets) > 0 {
		if m.settled = m.Locked.Locked && m.isNewPAT((*ts.Packet)(packets)); !m.settled {
			packets = packets[ts.PacketSize:]
		}
	}
	for p := packets; len(p) > 0; p = p[ts.PacketSize:] {
		m.Push((*ts.Packet)(p))
	}
	if readErr != nil || m.Heard() > TableWait {
		m.Nameless()
	}
	return packets, readErr
}

func (m *Monitor) isNewPAT(p *ts.Packet) bool {
	payload := p.Payload()
	if p.PID() != si.PIDPAT || !p.Start() || len(payload) == 0 {
		return false
	}
	s, err := si.ParseSection(payload[min(1+int(payload[0]), len(payload)):])
	return err == nil && s.Table == si.TablePAT && (m.stale == nil || s.Extension != m.stale.extension)
}

func (m *Monitor) read(ctx context.Context) ([]byte, error) {
	if m.buffer == nil {
		m.buffer = make([]byte, readSize*ts.PacketSize)
	}
	wait := ctx
	if _, own := m.frontend.(driver.Clock); !own {
		var cancel context.CancelFunc
		wait, cancel = context.WithTimeout(ctx, step)
		defer cancel()
	}
	n, err := m.frontend.Read(wait, m.buffer)
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		err = nil
	}
	return m.buffer[:n-n%ts.PacketSize], err
}

func (m *Monitor) poll(ctx context.Context, atOnce bool) error {
	now := Now(m.frontend)
	if !m.polled.IsZero() && now.Sub(m.polled) < step && !atOnce {
		return nil
	}
	status, err := m.frontend.Status(ctx)
	if err != nil {
		return err
	}
	if m.polled, m.Status = now, status; status.Locked {
		if !m.Locked.Locked {
			m.locked = now
		}
		m.Locked, m.lastLocked = status, now
	}
	return nil
}

// Waited returns the time since tuning.
func (m *Monitor) Waited() time.Duration { return Now(m.frontend).Sub(m.tuned) }

// Unlocked returns the time since there last was lock, or since tuning.
func (m *Monitor) Unlocked() time.Duration { return max(m.polled.Sub(m.lastLocked), 0) }

// Heard returns the time since the channel has surely been the one received.
func (m *Monitor) Heard() time.Duration {
	if !m.Locked.Locked {
		return 0
	}
	return max(Now(m.frontend).Sub(m.locked)-settling, 0)
}

// Whole says whether the PAT, the PMTs and the SDT have all come, or have had their time.
func (m *Monitor) Whole() bool {
	return (m.Programmes() == Complete || m.Heard() >= ProgrammeWait) && (m.Services() == Complete || m.Heard() >= TableWait)
}

// Reception is that of the tables, with the tuning that locked and its signal.
func (m *Monitor) Reception(partial bool) lineup.Reception {
	r := m.Tables.Reception(partial)
	r.Place, r.Signal = m.place, Signal(m.Locked.SSI, m.Locked.SQI, m.Locked.CN)
	if m.Locked.Locked {
		r.Tuning = m.Locked.Tuning
	}
	return r
}

// Signal rounds C/N to a tenth of a decibel, and makes one that is not a number 0.
func Signal(ssi, sqi int, cn float64) lineup.Signal {
	if math.IsNaN(cn) {
		cn = 0
	}
	return lineup.Signal{SSI: ssi, SQI: sqi, CN: math.Round(10*min(max(cn, -100), 100)) / 10}
}
