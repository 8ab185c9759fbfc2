package demod

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/aerial/aerial/internal/dvb/l1"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/t2"
	"github.com/aerial/aerial/phy"
)

// maxMemory bounds the cells that all the PLPs' de-interleavers hold together: 140 MB.
const maxMemory = 32 * t2.MaxTICells

// deframer reads each frame's L1, and passes the cells of the wanted PLPs to their pipes.
type deframer struct {
	selection
	meter   *meter
	pre     *preReader
	post    postReader
	decoder *decoder
	scope   *scope
	live    *phy.Config // nil if the samples can wait

	layout    *t2.Layout
	bandwidth t2.Bandwidth
	cells     int // in a frame
	p2        []bicm.Cell
	address   int     // of the next cell
	now       float64 // when this frame began, in seconds
	calendar  calendar
	mixed     bool // the signal has FEF parts, or may have

	// The pipes were made for a configuration of PLPs, and have the same indices; most are nil.
	configured   []l1.PLP
	pipes        []*pipe
	open         []*pipe // for this frame
	obstacle     error   // why the primary PLP has none
	interleavers map[int]*t2.CellInterleaver
}

// restart prepares for frames of a layout.
func (d *deframer) restart(layout *t2.Layout, bandwidth t2.Bandwidth) {
	d.layout, d.bandwidth, d.cells, d.mixed = layout, bandwidth, layout.Cells(), true
}

// begin starts a frame at a time of the input.
func (d *deframer) begin(seconds float64) {
	d.now, d.p2, d.address, d.open = seconds, d.p2[:0], 0, d.open[:0]
}

// fefAfter returns the periods between the end of the latest frame and the next.
func (d *deframer) fefAfter() int { return d.calendar.fefAfter(d.calendar.index) }

// take is given the cells of each symbol in turn.
func (d *deframer) take(ctx context.Context, l int, cells []bicm.Cell) error {
	symbols := d.layout.FFT.P2Symbols()
	if l >= symbols {
		return d.pass(ctx, cells)
	}
	if d.p2 = append(d.p2, cells...); l < symbols-1 {
		return nil
	}
	signalling, err := d.readL1(ctx)
	if err != nil {
		return err
	}
	for symbol := range slices.Chunk(d.p2, len(cells)) {
		if err := d.pass(ctx, symbol[signalling/symbols:]); err != nil {
			return err
		}
	}
	return nil
}

func (d *deframer) pass(ctx context.Context, cells []bicm.Cell) error {
	for _, p := range d.open {
		if err := p.take(ctx, d.address, cells); err != nil {
			return err
		}
	}
	d.address += len(cells)
	return nil
}

// readL1 opens the pipes for this frame if it can, and returns the number of L1 cells.
func (d *deframer) readL1(ctx context.Context) (int, error) {
	pre, ok := d.pre.read(d.p2, d.layout.FFT)
	if format, _ := t2.FormatOf(&pre); !ok || format != d.layout.Format {
		return 0, errLost
	}
	d.mixed = pre.HasFEF()
	d.calendar.advance(d.now)
	ok, err := d.post.read(d.p2, d.layout.FFT, &pre, d.pre.decoder)
	if !ok {
		d.meter.fallBack(L1Pre, err)
		return 0, nil
	}
	lost, continues := d.calendar.confirm(cadenceOf(d.bandwidth, d.layout.Format, &pre, &d.post.Post), d.post.FrameIndex)
	d.meter.update(func(m *meter) {
		m.setPLPs(d.post.PLPs)
		m.LostFrames += lost
	})

	primary, obstacle := d.choose(d.post.PLPs)
	if pre.RFs > 1 {
		obstacle = errors.New("the signal is sliced over several frequencies (TFS), which Aerial does not receive")
	}
	if obstacle != nil && !d.found {
		return 0, certain(obstacle)
	}
	signalling := t2.PreCells + pre.PostCells
	if obstacle == nil { // else a PLP that has gone may come back
		if !continues || !slices.Equal(d.configured, d.post.PLPs) {
			d.configure(primary, continues)
		}
		if obstacle, err = d.openPipes(ctx, primary, d.cells-signalling); err != nil {
			return 0, err
		}
	}
	if obstacle != nil {
		d.meter.fallBack(L1Post, obstacle)
		return signalling, nil
	}
	d.meter.update(func(m *meter) { m.Mode, m.PLP = d.modeOf(d.pipes[primary], pre.Modulation), d.primary })
	return signalling, nil
}

func (d *deframer) modeOf(p *pipe, signalling l1.Modulation) t2.Mode {
	m := t2.Mode{
		Bandwidth: d.bandwidth, Format: d.layout.Format, Coding: p.coding,
		Blocks: p.plp.MaxBlocks, TIBlocks: p.plp.TILength, L1: signalling,
	}
	if p.span > 1 {
		m.TIBlocks, m.Span = 1, p.span
	}
	return m
}

// openPipes also returns what keeps the primary PLP from being received.
func (d *deframer) openPipes(ctx context.Context, primary, addresses int) (obstacle, err error) {
	if d.shed() {
		return d.obstacle, nil // the pipes count the loss when they next open
	}
	left := allowance{addresses: addresses, unclaimed: addresses, memory: maxMemory}
	for _, p := range d.pipes {
		if p != nil {
			left.memory -= len(p.memory)
		}
	}
	for i, p := range d.pipes {
		if p == nil {
			continue
		}
		p.runs = 0
		refusal, err := p.open(ctx, &d.post.Post, d.post.Places[i], &d.calendar, &left)
		if err != nil {
			return nil, err
		}
		if d.open = append(d.open, p); i == primary {
			obstacle = refusal
		}
	}
	return cmp.Or(d.obstacle, obstacle), nil
}

// shed gives up what a live signal's backlog calls for, and says whether that is this whole frame.
func (d *deframer) shed() bool {
	if d.live == nil {
		return false
	}
	s := chassis.Shed(d.live)
	if d.live.EngineName != "" {
		s.Iterations = 0 // a board keeps its own limit
	}
	d.decoder.limit = s.Iterations
	d.meter.update(func(m *meter) { m.noteShedding(s) })
	return s.Frames
}
