package demod

import (
	"errors"
	"slices"

	"github.com/aerial/aerial/internal/dvb/l1"
	"github.com/aerial/aerial/internal/phy/t2"
)

// configure makes the pipes that the selection needs. One whose PLP has not changed is kept, so a
// change elsewhere in the signal does not disturb it.
func (d *deframer) configure(primary int, continues bool) {
	plps, old := d.post.PLPs, d.pipes
	d.configured, d.pipes, d.obstacle = append(d.configured[:0], plps...), make([]*pipe, len(plps)), nil
	routes := d.routes()
	for i, plp := range plps {
		r, wanted := routes[plp.ID]
		if !wanted {
			continue
		}
		delete(routes, plp.ID) // an id that L1 repeats means its first PLP
		p, err := d.pipeFor(plp, old)
		if err != nil {
			if i == primary {
				d.obstacle = err
			}
			continue
		}
		if !continues || (r.streams == nil) != (p.route.streams == nil) {
			p.interrupt()
		}
		r.began, r.lasts = p.route.began, p.route.lasts
		if p.route, p.scope, d.pipes[i] = r, nil, p; i == primary {
			p.scope = d.scope
		}
	}
	if d.pipes[primary] == nil && d.obstacle == nil {
		d.obstacle = badSignalling(errors.New("two PLPs have one id"))
	}
}

func (d *deframer) pipeFor(plp l1.PLP, old []*pipe) (*pipe, error) {
	if i := slices.IndexFunc(old, func(p *pipe) bool { return p != nil && p.plp == plp }); i >= 0 {
		return old[i], nil
	}
	p, err := newPipe(plp)
	if err != nil {
		return nil, err
	}
	if d.interleavers == nil {
		d.interleavers = map[int]*t2.CellInterleaver{}
	}
	cells := p.coding.Cells()
	if d.interleavers[cells] == nil {
		d.interleavers[cells] = t2.NewCellInterleaver(cells)
	}
	p.decoder, p.interleaver = d.decoder, d.interleavers[cells]
	return p, nil
}

// routes returns where the blocks of each PLP that is received are to go.
func (d *deframer) routes() map[uint8]route {
	plps, routes := d.post.PLPs, map[uint8]route{}
	for i, plp := range plps {
		if !d.outputs(plp) {
			continue
		}
		own := route{plp: plp.ID, streams: []uint8{plp.ID}, sole: !d.all}
		if common := commonOf(plps, &plps[i]); common != nil && common.ID != plp.ID {
			own.patience = d.patience(plp.Group)
			shared := slices.Concat(routes[common.ID].streams, own.streams)
			routes[common.ID] = route{plp: common.ID, streams: shared, common: true, patience: own.patience}
		}
		routes[plp.ID] = own
	}
	if r := routes[d.primary]; len(routes) == 1 {
		r.streams = nil
		routes[d.primary] = r
	}
	return routes
}

// patience returns how long a group's packets may wait for one another, in periods: two of its
// longest interleaving frames, since it can take two to learn the packets' times.
func (d *deframer) patience(group uint8) int64 {
	longest := 1
	for _, plp := range d.post.PLPs {
		if p, err := newPipe(plp); err == nil && plp.Group == group {
			longest = max(longest, p.frames())
		}
	}
	return d.calendar.periods(2*longest+1) + int64(d.calendar.fef)
}
