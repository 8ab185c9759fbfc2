package demod

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/phy"
)

const (
	// Each reading of the echoes is tried on auditionSymbols. The winner is then run over
	// rehearsalSymbols, so that reception starts with the clock and the noise already known.
	auditionSymbols  = 24
	rehearsalSymbols = 48
	// So many symbols in a row whose pilots do not fit end the lock; fewer may be an impulse.
	lostSymbols = 8
	// The search begins again after barrenSeconds with no good packet. A slip of a twelfth of the
	// FFT leaves the pilots fitting, and only the packets show it.
	barrenSeconds = 0.3
	// The status is renewed, and packets are written, every reportPeriods: about 7 ms.
	reportPeriods = 1 << 16
)

// follower demodulates a signal for as long as it keeps its mode and its place.
type follower struct {
	*receiver
	symbols   *symbols // numbered so that their pilots' phase is their own
	equaliser *equaliser
	signalled dvbt.Parameters // by the TPS that was read in acquisition
	tps       *tpsReader
	unwritten []byte

	strays int   // symbols in a row that did not fit
	change int64 // the first symbol of another mode
}

// follow receives from a position on, and returns the one from which to search again.
func (r *receiver) follow(ctx context.Context, s *symbols, signalled dvbt.Parameters, position int64, out io.Writer) (int64, error) {
	if r.equalisers[s.FFT] == nil {
		r.equalisers[s.FFT] = newEqualiser(s.FFT)
	}
	f := &follower{receiver: r, symbols: s, equaliser: r.equalisers[s.FFT], signalled: signalled, tps: newTPSReader(s.FFT), change: math.MaxInt64}
	f.prepare(position)
	r.decoder.restart(s.Parameters)
	if err := f.run(ctx, out); err != nil {
		return 0, err
	}
	for more := true; more; {
		more = f.decode(true)
	}
	f.unwritten = append(f.unwritten, r.decoder.flush()...)
	// The first stray may be only partly there, so the search begins after it.
	return s.end(f.equaliser.pushed - int64(max(f.strays, 1))), f.report(ctx, out)
}

// prepare places the window, and learns the channel.
func (f *follower) prepare(position int64) {
	s, e := f.symbols, f.equaliser
	untried := s.tracker
	rehearse := func(centre int, count int64) {
		s.tracker, s.centre = untried, centre
		e.restart(s.first(position), s.guard(), centre)
		for e.pushed < e.first+count && f.step() {
			if e.pop(false); e.popped == e.first+rehearsalSymbols/2 {
				e.profileDue = e.popped // by now the jammed pilots are known
			}
		}
	}
	rehearse(0, phases)
	best := e.centre
	// Delay 0 lies somewhere among the paths, and the comb tells them apart for a sixth of the FFT
	// to either side. With a longer guard interval it may take a long echo for a pre-echo, so the
	// other readings are tried too, and the one with the least noise wins.
	if fifth := s.guard() / 5; s.guard() > int(s.FFT)/(2*dvbt.PilotSpacing) {
		readings := []int{best}
		for _, around := range [...]int{-fifth, fifth, -2 * fifth, 2 * fifth} {
			rehearse(around, phases)
			if !slices.ContainsFunc(readings, func(c int) bool { return max(c-e.centre, e.centre-c) < fifth/4 }) {
				readings = append(readings, e.centre)
			}
		}
		least := math.Inf(1)
		for _, centre := range readings {
			if rehearse(centre, auditionSymbols); e.noise.Level() < least {
				best, least = centre, e.noise.Level()
			}
		}
	}
	rehearse(best, rehearsalSymbols)
	f.strays = 0
	e.rewind(s.first(position))
}

// step takes the next symbol into the equaliser, unless the input has ended.
func (f *follower) step() bool {
	s, e := f.symbols, f.equaliser
	n := e.pushed
	if s.centre = e.centre; !s.read(e.carriers[phaseOf(n)], n) {
		return false
	}
	if skew, coherent := e.push(); coherent {
		s.correct(n, skew)
		f.strays = 0
	} else {
		f.strays++
	}
	return true
}

func (f *follower) run(ctx context.Context, out io.Writer) error {
	s, e := f.symbols, f.equaliser
	barren := int64(barrenSeconds * s.SampleRate() / float64(s.SymbolSamples()))
	good, fruitful := f.decoder.good(), e.pushed
	for f.strays < lostSymbols && e.pushed < min(f.change, fruitful+barren) && f.step() {
		f.readTPS()
		f.decode(false)
		if e.pushed%(reportPeriods/int64(s.FFT)) != 0 {
			continue
		}
		if f.decoder.good() > good {
			good, fruitful = f.decoder.good(), e.pushed
		}
		f.input.Release(s.start(e.pushed - lostSymbols))
		if err := f.report(ctx, out); err != nil {
			return err
		}
	}
	return nil
}

// readTPS watches for another mode. TPS announces one for the next super-frame (clause 4.6.2), but
// if no packets are coming out, the change has been made already.
func (f *follower) readTPS() {
	next := f.equaliser.pushed
	tps, err := f.tps.push(f.equaliser.carriers[phaseOf(next-1)])
	switch {
	case errors.Is(err, dvbt.ErrNotTPS) || err == nil && tps.Parameters == f.signalled:
	case !f.decoder.outer.Flowing():
		f.change = next
	case err == nil:
		f.change = next + int64((dvbt.SuperFrameFrames-1-tps.Frame)*dvbt.FrameSymbols)
	}
}

// decode passes the next symbol that the equaliser has to the decoder.
func (f *follower) decode(drain bool) bool {
	e := f.equaliser
	n, ok := e.pop(drain)
	if !ok {
		return false
	}
	f.unwritten = append(f.unwritten, f.decoder.take(phaseOf(n), e.cells, e.snr)...)
	if e.held(n).coherent && f.meter.WantsCells() {
		f.keepPictures(n)
	}
	return true
}

func (f *follower) keepPictures(n int64) {
	e, rate := f.equaliser, f.symbols.SampleRate()
	f.cells = f.cells[:0]
	for _, k := range e.size.Layout().Cells[phaseOf(n)] {
		f.cells = append(f.cells, complex(float32(e.cells[k].I)/bicm.CellUnit, float32(e.cells[k].Q)/bicm.CellUnit))
	}
	f.meter.KeepCells(f.cells)
	f.meter.KeepImpulse(phy.Trace{First: float64(e.profile.First) / rate, Step: 1 / rate, Power: e.profile.Power})
}

// report publishes what the symbols since the last call have shown, and writes their packets.
func (f *follower) report(ctx context.Context, out io.Writer) error {
	f.meter.Add(f.equaliser.sums)
	f.meter.Add(f.decoder.measure())
	f.equaliser.sums = chassis.Sums{}
	lock := stageTPS
	if f.decoder.outer.Flowing() {
		lock = stagePackets
	} else if f.decoder.outer.Locked() {
		lock = stageSync
	}
	f.note(lock, f.symbols)
	if packets := f.unwritten; len(packets) > 0 {
		f.unwritten = packets[:0]
		if _, err := out.Write(packets); err != nil {
			return err
		}
	}
	return f.progress(ctx)
}
