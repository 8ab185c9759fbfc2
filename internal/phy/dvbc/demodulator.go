package dvbc

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/phy/outer"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/phy/rx"
)

// The stages between none and packets.
const (
	stageSymbols rx.Stage = "symbols" // a single carrier, and its symbol clock
	stageCarrier rx.Stage = "carrier" // the constellation stands still
	stageSync    rx.Stage = "sync"    // the sync bytes
)

var stages = []rx.Stage{rx.Nothing, stageSymbols, stageCarrier, stageSync, rx.Packets}

func further(a, b rx.Stage) bool { return slices.Index(stages, a) > slices.Index(stages, b) }

const (
	// A lock ends after so many blocks in a row that miss the constellation, or that give no packets.
	maxBadBlocks, maxBarrenBlocks = 6, 256
	// Packets are written, and the status renewed, after so many blocks.
	reportBlocks = 64
	// The wait between failed searches doubles up to this, which bounds the work on an empty channel.
	maxWaitSeconds = 0.2
)

// Standard returns DVB-C, for an [rx.Receiver]. Its own sample rate is twice the symbol rate, or
// 13.75 MS/s if that is not given.
func Standard() rx.Standard { return rx.Standard{Name: "c", Title: "DVB-C", New: newDemodulator} }

type demodulator struct {
	rx.Meter
	rate     float64
	known    Mode // zero where it is to be found
	maySkew  bool // the loss of one byte can part I from Q
	acquirer *acquirer

	mode    Mode
	framer  framer
	packets []byte
	sums    rx.Sums
	mer     float64 // dB, when last measured
	shown   [blockSymbols]complex64
	impulse [tapCount]float64

	counted outer.Counts // at the last report
	lostAt  int64        // the sample at which packets last stopped, or 0
	missed  int64        // packets, between locks
}

func newDemodulator(c rx.Config) (rx.Demodulator, error) {
	usual := Mode{cmp.Or(c.QAM, 256), cmp.Or(c.SymbolRate, usualSymbolRate)}
	if err := usual.Validate(); err != nil {
		return nil, err
	}
	d := &demodulator{rate: cmp.Or(c.Rate, 2*usual.SymbolRate), known: Mode{c.QAM, c.SymbolRate}, maySkew: c.Format.Size() == 2}
	if slowest := cmp.Or(c.SymbolRate, slowestSought); d.rate < (1+RollOff)*slowest {
		return nil, rx.Failf("sample rate too low: DVB-C at %.7g Mbaud needs %.4g MS/s, not %.4g", slowest/1e6, (1+RollOff)*slowest/1e6, d.rate/1e6)
	}
	if d.rate > maxOversampling*usual.SymbolRate {
		return nil, fmt.Errorf("%.4g MS/s is over the limit of %d samples a symbol at %.7g Mbaud", d.rate/1e6, maxOversampling, usual.SymbolRate/1e6)
	}
	d.framer.other.mirror = 1
	d.Update(func(s *rx.Status) {
		s.Rate, s.Lock, s.Reached, s.Missing = d.rate, rx.Nothing, rx.Nothing, d.missing(rx.Nothing)
	})
	return d, nil
}

func (d *demodulator) open(samples *rx.Samples) *acquirer {
	if d.acquirer == nil {
		d.acquirer = newAcquirer(d.rate, d.known)
	}
	d.acquirer.input = input{source: samples, held: d.acquirer.held.Slice(0, 0)}
	return d.acquirer
}

func (d *demodulator) Probe(samples iq.Vec) bool {
	// The latest samples are the likeliest to hold a signal that has just appeared.
	return d.open(rx.SamplesOf(samples.Slice(samples.Len()/2, samples.Len()))).findSignal(0)
}

func (d *demodulator) Run(ctx context.Context, samples *rx.Samples, out io.Writer) error {
	a := d.open(samples)
	defer samples.HoldCorrections()()
	shortestWait := int64(a.searcher.plan.Len() / 2)
	for at, wait := int64(0), shortestWait; ctx.Err() == nil && a.reaches(at+1); {
		stage := d.acquire(at)
		d.report(stage, at)
		if stage == stageCarrier {
			before := d.framer.counts().Packets
			if err := d.follow(ctx, out); err != nil {
				return err
			}
			if at = a.clock.sample; d.framer.counts().Packets > before {
				wait = shortestWait
				continue
			}
		}
		at, wait = at+wait, min(2*wait, max(int64(d.rate*maxWaitSeconds), wait))
		a.floor = at - shortestWait
	}
	d.Advance(float64(a.end()) / d.rate)
	if s := d.Status(); s.Packets == 0 {
		return d.diagnose(&s)
	}
	return nil
}

func (d *demodulator) acquire(at int64) rx.Stage {
	a := d.acquirer
	stage := a.acquire(at)
	if stage != stageCarrier && d.maySkew {
		a.skewed = !a.skewed
		if other := a.acquire(at); other == stageCarrier {
			stage = other
		} else if a.skewed = !a.skewed; stage != rx.Nothing {
			a.findSignal(at) // for the status
		}
	}
	if stage != rx.Nothing {
		d.mode.SymbolRate = cmp.Or(d.known.SymbolRate, nominalRate(d.rate/a.clock.period))
	}
	if stage == stageCarrier {
		d.mode.QAM = a.carrier.constellation.points()
	}
	return stage
}

// follow receives until the lock or the input ends.
func (d *demodulator) follow(ctx context.Context, out io.Writer) error {
	t := d.acquirer.tracker
	d.framer.reset()
	for bad, barren, going := 0, 0, true; going && ctx.Err() == nil; {
		var shown []complex64
		if d.WantsCells() {
			shown = d.shown[:]
			t.equaliser.impulse(&d.impulse)
			d.KeepImpulse(rx.Trace{First: -earlySymbols / d.mode.SymbolRate, Step: 0.5 / d.mode.SymbolRate, Power: d.impulse[:]})
		}
		ended := false
		for n := 0; n < reportBlocks && going; n++ {
			start := t.clock
			t.release(&start)
			miss := t.next(&cruising, shown)
			symbols := int(min(float64(t.end()-start.sample)/start.period, blockSymbols))
			d.packets = d.framer.append(d.packets, t.carrier.constellation, t.carrier.cells[:max(symbols, 0)])
			if ended = symbols < blockSymbols; ended {
				going = false
				break
			}
			d.measure(miss)
			d.countGap(start.sample)
			d.KeepCells(shown)
			bad, barren = streak(bad, !(miss < lockedMiss)), streak(barren, d.framer.stage() != rx.Packets)
			going = bad < maxBadBlocks && barren < maxBarrenBlocks
		}
		if len(d.packets) > 0 {
			if _, err := out.Write(d.packets); err != nil {
				return err
			}
			d.packets = d.packets[:0]
		}
		d.report(d.framer.stage(), min(t.clock.sample, t.end()))
		if !going && !ended && d.framer.stage() == rx.Packets {
			d.lose(t.clock.sample)
		}
	}
	return nil
}

func streak(n int, goesOn bool) int {
	if goesOn {
		return n + 1
	}
	return 0
}

// measure counts a block. The noise is all that the equaliser leaves, so C/N equals the MER.
func (d *demodulator) measure(miss float64) {
	t := d.acquirer.tracker
	level := t.equaliser.level
	d.sums.Symbols++
	d.sums.Level += level
	d.sums.Noise += level * miss / (miss + t.carrier.constellation.energy)
	d.sums.CellPower += t.carrier.power
	d.sums.CellError += miss
}

// countGap notes when packets stop, and estimates how many went by until they flow again.
func (d *demodulator) countGap(at int64) {
	switch flowing := d.framer.stage() == rx.Packets; {
	case flowing && d.lostAt > 0:
		d.missed += int64(float64(at-d.lostAt) / d.rate * d.mode.BitRate() / (8 * ts.PacketSize))
		d.lostAt = 0
	case !flowing && d.lostAt == 0 && d.framer.counts().Packets > 0:
		d.lose(at)
	}
}

func (d *demodulator) lose(at int64) {
	d.lostAt = at
	d.Update(func(s *rx.Status) { s.LockLosses++ })
}

func (d *demodulator) report(stage rx.Stage, at int64) {
	counts, c := d.framer.counts(), &d.acquirer.clock
	const wordBits = 8 * outer.CodedSize
	failed := counts.Flagged + counts.Dropped
	d.sums.Bits = wordBits * float64(counts.Packets+counts.Dropped-d.counted.Packets-d.counted.Dropped)
	d.sums.WrongBits = float64(counts.CorrectedBits-d.counted.CorrectedBits) + wordBits*float64(failed-d.counted.Flagged-d.counted.Dropped)/100
	if d.sums.CellError > 0 {
		d.mer = 10 * math.Log10(d.sums.CellPower/d.sums.CellError)
	}
	d.Add(d.sums)
	d.sums, d.counted = rx.Sums{}, counts
	d.Advance(float64(at) / d.rate)

	d.Update(func(s *rx.Status) {
		if s.Lock != stage {
			s.Lock, s.Missing = stage, d.missing(stage)
		}
		if further(stage, s.Reached) {
			s.Reached = stage
		}
		s.Blocks, s.FailedBlocks = counts.Packets+counts.Dropped, failed
		s.Packets, s.Flagged, s.Dropped = counts.Packets, counts.Flagged, d.missed
		if stage == rx.Nothing {
			return
		}
		s.CarrierOffset, s.ClockPPM = c.frequency*d.rate, (c.period*d.mode.SymbolRate/d.rate-1)*1e6
		s.Inverted = d.framer.current.mirror == 1
		if stage != stageSymbols && (s.QAM != d.mode.QAM || s.SymbolRate != d.mode.SymbolRate) {
			s.QAM, s.Mode, s.Description = d.mode.QAM, d.mode.String(), d.mode.Describe()
			s.Reference = Reference(d.mode)
		}
		s.SymbolRate = d.mode.SymbolRate
	})
}

// Reference returns what the signal indicators of a valid mode are measured against.
// It takes a tuner with a noise figure of 8 dB.
func Reference(m Mode) rx.Reference {
	const thermalDBmPerHz, noiseFigure = -174, 8
	cn := constellationOf(m.QAM).cn
	return rx.Reference{CN: cn, DBm: thermalDBmPerHz + 10*math.Log10(m.SymbolRate) + noiseFigure + cn, ReedSolomon: true}
}

// missing says what stands between a stage and packets.
func (d *demodulator) missing(stage rx.Stage) string {
	switch {
	case stage == rx.Nothing && d.known.SymbolRate != 0:
		return fmt.Sprintf("no DVB-C signal has been found at %.7g Mbaud", d.known.SymbolRate/1e6)
	case stage == rx.Nothing:
		return "no DVB-C signal has been found"
	case stage == stageSymbols && d.known.QAM != 0:
		return fmt.Sprintf("the carrier at %.7g Mbaud shows no %d-QAM", d.mode.SymbolRate/1e6, d.known.QAM)
	case stage == stageSymbols:
		return fmt.Sprintf("the carrier at %.7g Mbaud shows no constellation", d.mode.SymbolRate/1e6)
	case stage == stageCarrier:
		return fmt.Sprintf("the %d-QAM symbols hold no sync bytes", d.mode.QAM)
	case stage == stageSync:
		return "Reed-Solomon can correct no packet"
	}
	return ""
}

// diagnose explains a run that received nothing.
func (d *demodulator) diagnose(s *rx.Status) *rx.Failure {
	missing := d.missing(s.Reached)
	switch needs := (1 + RollOff) * usualSymbolRate; {
	case s.Reached == rx.Nothing:
		return rx.Failf("no signal: %s", missing)
	case s.Reached == stageSymbols && d.known.SymbolRate == 0 && d.rate < needs: // a wider signal folds into a slower one
		return rx.Failf("sample rate too low, or signal too weak: %s, and an 8 MHz channel needs %.3g MS/s", missing, needs/1e6)
	case s.Reached == stageSymbols && d.known.QAM != 0:
		return rx.Failf("signal too weak, or another constellation: %s", missing)
	case s.Reached == stageSymbols:
		return rx.Failf("signal too weak: %s", missing)
	case d.mer > s.Reference.CN:
		return rx.Failf("not DVB-C: %s, though the MER is %.1f dB; ITU-T J.83 annex B is another system", missing, d.mer)
	}
	return rx.Failf("signal too weak: %s at a MER of %.1f dB, and %d-QAM needs about %.1f dB", missing, d.mer, d.mode.QAM, s.Reference.CN-2)
}
