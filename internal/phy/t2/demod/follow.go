package demod

import (
	"context"
	"errors"
	"math"

	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/ofdm"
	"github.com/aerial/aerial/internal/phy/t2"
	"github.com/aerial/aerial/internal/phy/work"
)

const (
	// batchSamples of symbols go to the engine at a time.
	batchSamples = int(t2.FFT32K)
	// engineDelay is the signal, in seconds, that is kept in flight: an engine may take this long
	// to answer, and still keep up with a live signal.
	engineDelay = 0.024
	// The tracker remembers trackingSeconds of signal, or trackingSymbols if that is longer.
	trackingSeconds = 0.1
	trackingSymbols = 24
)

// errLost ends the following of a signal that is no longer where it should be.
var errLost = errors.New("lost the signal")

// cutSymbol records how a symbol in flight was cut from the input.
type cutSymbol struct {
	l     int
	frame int64 // the period at which its frame begins
	early int   // periods by which its window begins before its useful part
	clock ofdm.Clock
}

type symbolBatch struct {
	work.Symbols
	cuts []cutSymbol
}

// follower demodulates a signal for as long as it keeps its format and its place.
//
// A fixed length of signal is in flight, so what comes out does not depend on how fast the
// engine or the input is.
type follower struct {
	*Receiver
	lock
	tracker   ofdm.Tracker
	equaliser *equaliser

	batches              []symbolBatch
	submitted, collected int
	next                 cutSymbol // where the next symbol to be cut lies
	beforeFEF            bool      // next is at the end of a frame, where a FEF part may follow
	unconfirmed          int64     // the period after the last frame whose L1 has been read, and its FEF part
	coasting             bool      // there is such a part
	bestRatio            float64   // of signal to noise, in this lock
}

// follow returns the position from which to search again.
func (r *Receiver) follow(ctx context.Context, l lock) (int64, error) {
	f := r.newFollower(l)
	err := f.run(ctx)
	for f.collected < f.submitted && errors.Is(err, errLost) {
		if _, failure := f.collect(ctx); failure != nil {
			err = failure
		}
	}
	if errors.Is(err, errLost) {
		return max(f.resumeAt(), l.clock.Position(t2.P1Samples)), nil
	}
	return r.input.End(), err
}

func (r *Receiver) newFollower(l lock) *follower {
	if r.follower == nil || r.follower.format != l.format || r.follower.Bandwidth != l.Bandwidth {
		f := &follower{Receiver: r, equaliser: newEqualiser(t2.NewLayout(l.format))}
		f.batches = make([]symbolBatch, int(math.Ceil(engineDelay*l.SampleRate()/float64(batchSamples)))+1)
		for i := range f.batches {
			f.batches[i].Symbols = work.Symbols{Size: int(l.format.FFT), Samples: dsp.Make(batchSamples), Carriers: dsp.Make(batchSamples)}
		}
		r.follower = f
	}
	f := r.follower
	f.lock, f.submitted, f.collected, f.next, f.unconfirmed = l, 0, 0, cutSymbol{}, 0
	f.beforeFEF, f.coasting = false, false
	f.bestRatio = 0
	f.tracker = ofdm.NewTracker(l.clock, max(trackingSymbols, int(trackingSeconds*l.SampleRate())/l.format.SymbolSamples()))
	f.equaliser.restart(l.format.Guard.Samples(l.format.FFT), l.centre)
	r.deframer.restart(f.equaliser.layout, l.Bandwidth)
	return f
}

// resumeAt is a little before the P1 of the frame that was not confirmed, in case it came early.
func (f *follower) resumeAt() int64 { return f.tracker.Position(f.unconfirmed - 2*t2.P1Samples) }

func (f *follower) run(ctx context.Context) error {
	for {
		for f.submitted-f.collected < len(f.batches) {
			batch := &f.batches[f.submitted%len(f.batches)]
			if f.fill(batch); len(batch.cuts) == 0 {
				break
			}
			if err := work.FFT(f.config.Engine).Submit(ctx, &batch.Symbols); err != nil {
				return err
			}
			f.submitted++
		}
		if f.collected == f.submitted {
			return nil
		}
		batch, err := f.collect(ctx)
		if err != nil {
			return err
		}
		for i, cut := range batch.cuts {
			if err := f.demodulate(ctx, cut, batch.Carriers.Slice(i*batch.Size, (i+1)*batch.Size)); err != nil {
				return err
			}
		}
		f.measure()
		if err := f.progress(ctx); err != nil {
			return err
		}
	}
}

func (f *follower) collect(ctx context.Context) (*symbolBatch, error) {
	batch := &f.batches[f.collected%len(f.batches)]
	f.collected++
	_, err := work.FFT(f.config.Engine).Collect(ctx)
	return batch, err
}

// window returns the first period of a symbol's FFT window.
func (f *follower) window(c cutSymbol) int64 {
	return c.frame + int64(t2.P1Samples+(c.l+1)*f.format.SymbolSamples()-int(f.format.FFT)-c.early)
}

// passFEF steps over a FEF part, if one comes next. Only the L1 of the frame before can tell, so
// it returns false until that has been read. The tracker coasts meanwhile.
func (f *follower) passFEF() bool {
	if f.beforeFEF && f.deframer.mixed {
		if f.unconfirmed < f.next.frame {
			return false
		}
		f.next.frame += int64(f.deframer.fefAfter())
		f.coasting, f.unconfirmed = f.next.frame > f.unconfirmed, f.next.frame
		f.input.Release(f.resumeAt())
	}
	f.beforeFEF = false
	return true
}

// fill cuts as many symbols as the batch holds and the input has.
func (f *follower) fill(batch *symbolBatch) {
	size := batch.Size
	batch.cuts = batch.cuts[:0]
	for n := 0; n < batchSamples; n += size {
		if !f.passFEF() {
			break
		}
		cut := f.next
		cut.early, cut.clock = f.equaliser.guard/2-f.equaliser.centre, f.tracker.Clock
		start := f.window(cut)
		// A recording that stops with its frame may lack the last few samples of a late window.
		if !f.input.Reaches(cut.clock.Position(start + int64(size-size/256))) {
			break
		}
		f.sampler.Cut(batch.Samples.Slice(n, n+size), cut.clock, start)
		f.input.Release(min(f.resumeAt(), cut.clock.Position(start)))
		batch.cuts = append(batch.cuts, cut)
		if f.next.l++; f.next.l == f.format.Symbols() {
			f.next, f.beforeFEF = cutSymbol{frame: cut.frame + int64(f.format.FrameSamples())}, true
		}
	}
	n := len(batch.cuts) * size
	batch.Samples, batch.Carriers = batch.Samples.Slice(0, n), batch.Carriers.Slice(0, n)
}

func (f *follower) demodulate(ctx context.Context, cut cutSymbol, spectrum dsp.Vec) error {
	middle := f.window(cut) + int64(f.format.FFT/2)
	skew := f.tracker.Skew(cut.clock, middle)
	skew.Late -= float64(cut.early)
	residual, coherent := f.equaliser.push(cut.l, spectrum, skew)
	switch {
	case coherent:
		f.tracker.Correct(middle, f.format.SymbolSamples(), residual)
	case cut.l == 0:
		return errLost // at no cost if the frame is there after all: the search begins before it
	}
	for l, cells := f.equaliser.pop(); cells != nil; l, cells = f.equaliser.pop() {
		if l == 0 {
			if f.collapsed() {
				return errLost
			}
			f.profile.lastSeen = float64(f.tracker.Position(cut.frame)) / f.config.Rate
			f.deframer.begin(f.profile.lastSeen)
		}
		if err := f.deframer.take(ctx, l, cells); err != nil {
			return err
		}
		if l == f.format.FFT.P2Symbols()-1 {
			f.unconfirmed, f.coasting = cut.frame+int64(f.format.FrameSamples()), false
		}
	}
	return nil
}

// collapsed reports, at the start of a frame, a fall to so low a C/N that the lock may be a false
// one: a stream that has lost one number still shows the signal, under its own mirror image.
func (f *follower) collapsed() bool {
	const suspect, fall = 4, 3
	ratio := f.equaliser.ratio
	f.bestRatio = max(f.bestRatio, ratio)
	return ratio < suspect && ratio < f.bestRatio/fall
}

// measure publishes what the symbols since the last call have shown.
func (f *follower) measure() {
	s := f.equaliser.sums
	f.equaliser.sums = chassis.Sums{}
	if s.Symbols == 0 {
		return
	}
	size := float64(f.format.FFT)
	toFullScale := float64(f.format.Carriers()) / (size * size)
	f.meter.update(func(m *meter) {
		s.Level, s.Noise = s.Level*toFullScale, s.Noise*toFullScale
		m.gauge.Add(s)
		m.setClock(f.tracker.Clock, f.step, f.config.Rate)
	})
	f.scope.keepProfile(f.equaliser.profile, f.SampleRate())
}
