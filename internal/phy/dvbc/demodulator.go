package dvbc

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/outer"
	"github.com/aerial/aerial/phy"
)

// The stages between none and packets.
const (
	stageSymbols phy.Stage = "symbols" // a single carrier, and its symbol clock
	stageCarrier phy.Stage = "carrier" // the constellation stands still
	stageSync    phy.Stage = "sync"    // the sync bytes
)

var stages = []phy.Stage{phy.Nothing, stageSymbols, stageCarrier, stageSync, phy.Packets}

func further(a, b phy.Stage) bool { return slices.Index(stages, a) > slices.Index(stages, b) }

const (
	// A lock ends after so many blocks in a row that miss the constellation, or that give no packets.
	maxBadBlocks, maxBarrenBlocks = 6, 256
	// Packets are written, and the status renewed, after so many blocks.
	reportBlocks = 64
	// The wait between failed searches doubles up to this, which bounds the work on an empty channel.
	maxWaitSeconds = 0.2
)

// Standard returns DVB-C, for a [chassis.Receiver]. Its own sample rate is twice the symbol rate, or
// 13.75 MS/s if that is not given.
func Standard() chassis.Standard {
	return chassis.Standard{Name: "c", Title: "DVB-C", New: newDemodulator}
}

type demodulator struct {
	chassis.Meter
	rate     float64
	known    Mode // zero where it is to be found
	maySkew  bool // the loss of one byte can part I from Q
	acquirer *acquirer

	mode    Mode
	framer  framer
	packets []byte
	sums    chassis.Sums
	mer     float64 // dB, when last measured
	shown   [blockSymbols]complex64
	impulse [tapCount]float64

	counted outer.Counts // at the last report
	lostAt  int64        // the sample at which packets last stopped, or 0
	missed  int64        // packets, between locks
}

func newDemodulator(c phy.Config) (chassis.Demodulator, error) {
	usual := Mode{cmp.Or(c.QAM, 256), cmp.Or(c.SymbolRate, usualSymbolRate)}
	if err := usual.Validate(); err != nil {
		return nil, err
	}
	d := &demodulator{rate: cmp.Or(c.Rate, 2*usual.SymbolRate), known: Mode{c.QAM, c.SymbolRate}, maySkew: c.Format.Size() == 2}
	if slowest := cmp.Or(c.SymbolRate, slowestSought); d.rate < (1+RollOff)*slowest {
		return nil, chassis.Failf("sample rate too low: DVB-C at %.7g Mbaud needs %.4g MS/s, not %.4g", slowest/1e6, (1+RollOff)*slowest/1e6, d.rate/1e6)
	}
	if d.rate > maxOversampling*usual.SymbolRate {
		return nil, fmt.Errorf("%.4g MS/s is over the limit of %d samples a symbol at %.7g Mbaud", d.rate/1e6, maxOversampling, usual.SymbolRate/1e6)
	}
	d.framer.other.mirror = 1
	d.Update(func(s *phy.Status) {
		s.Rate, s.Lock, s.Reached, s.Missing = d.rate, phy.Nothing, phy.Nothing, d.missing(phy.Nothing)
	})
	return d, nil
}

func (d *demodulator) open(samples *chassis.Samples) *acquirer {
	if d.acquirer == nil {
		d.acquirer = newAcquirer(d.rate, d.known)
	}
	d.acquirer.input = input{source: samples, held: d.acquirer.held.Slice(0, 0)}
	return d.acquirer
}

func (d *demodulator) Probe(samples dsp.Vec) bool {
	// The latest samples are the likeliest to hold a signal that has just appeared.
	return d.open(chassis.SamplesOf(samples.Slice(samples.Len()/2, samples.Len()))).findSignal(0)
}

func (d *demodulator) Run(ctx context.Context, samples *chassis.Samples, out io.Writer) error {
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

func (d *demodulator) acquire(at int64) phy.Stage {
	a := d.acquirer
	stage := a.acquire(at)
	if stage != stageCarrier && d.maySkew {
		a.skewed = !a.skewed
		if other := a.acquire(at); other == stageCarrier {
			stage = other
		} else if a.skewed = !a.skewed; stage != phy.Nothing {
			a.findSignal(at) // for the status
		}
	}
	if stage != phy.Nothing {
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
			d.KeepImpulse(phy.Trace{First: -earlySymbols / d.mode.SymbolRate, Step: 0.5 / d.mode.SymbolRate, Power: d.impulse[:]})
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
			bad, barren = streak(bad, !(miss < lockedMiss)), streak(barren, d.framer.stage() != phy.Packets)
			going = bad < maxBadBlocks && barren < maxBarrenBlocks
		}
		if len(d.packets) > 0 {
			if _, err := out.Write(d.packets); err != nil {
				return err
			}
			d.packets = d.packets[:0]
		}
		d.report(d.framer.stage(), min(t.clock.sample, t.end()))
		if !going && !ended && d.framer.stage() == phy.Packets {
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
	switch flowing := d.framer.stage() == phy.Packets; {
	case flowing && d.lostAt > 0:
		d.missed += int64(float64(at-d.lostAt) / d.rate * d.mode.BitRate() / (8 * ts.PacketSize))
		d.lostAt = 0
	case !flowing && d.lostAt == 0 && d.framer.counts().Packets > 0:
		d.lose(at)
	}
}

func (d *demodulator) lose(at int64) {
	d.lostAt = at
	d.Update(func(s *phy.Status) { s.LockLosses++ })
}

func (d *demodulator) report(stage phy.Stage, at int64) {
	counts, c := d.framer.counts(), &d.acquirer.clock
	const wordBits = 8 * outer.CodedSize
	failed := counts.Flagged + counts.Dropped
	d.sums.Bits = wordBits * float64(counts.Packets+counts.Dropped-d.counted.Packets-d.counted.Dropped)
	d.sums.WrongBits = float64(counts.CorrectedBits-d.counted.CorrectedBits) + wordBits*float64(failed-d.counted.Flagged-d.counted.Dropped)/100
	if d.sums.CellError > 0 {
		d.mer = 10 * math.Log10(d.sums.CellPower/d.sums.CellError)
	}
	d.Add(d.sums)
	d.sums, d.counted = chassis.Sums{}, counts
	d.Advance(float64(at) / d.rate)

	d.Update(func(s *phy.Status) {
		if s.Lock != stage {
			s.Lock, s.Missing = stage, d.missing(stage)
		}
		if further(stage, s.Reached) {
			s.Reached = stage
		}
		s.Blocks, s.FailedBlocks = counts.Packets+counts.Dropped, failed
		s.Packets, s.Flagged, s.Dropped = counts.Packets, counts.Flagged, d.missed
		if stage == phy.Nothing {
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
func Reference(m Mode) phy.Reference {
	const thermalDBmPerHz, noiseFigure = -174, 8
	cn := constellationOf(m.QAM).cn
	return phy.Reference{CN: cn, DBm: thermalDBmPerHz + 10*math.Log10(m.SymbolRate) + noiseFigure + cn, ReedSolomon: true}
}

// missing says what stands between a stage and packets.
func (d *demodulator) missing(stage phy.Stage) string {
	switch {
	case stage == phy.Nothing && d.known.SymbolRate != 0:
		return fmt.Sprintf("no DVB-C signal has been found at %.7g Mbaud", d.known.SymbolRate/1e6)
	case stage == phy.Nothing:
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
func (d *demodulator) diagnose(s *phy.Status) *phy.Failure {
	missing := d.missing(s.Reached)
	switch needs := (1 + RollOff) * usualSymbolRate; {
	case s.Reached == phy.Nothing:
		return chassis.Failf("no signal: %s", missing)
	case s.Reached == stageSymbols && d.known.SymbolRate == 0 && d.rate < needs: // a wider signal folds into a slower one
		return chassis.Failf("sample rate too low, or signal too weak: %s, and an 8 MHz channel needs %.3g MS/s", missing, needs/1e6)
	case s.Reached == stageSymbols && d.known.QAM != 0:
		return chassis.Failf("signal too weak, or another constellation: %s", missing)
	case s.Reached == stageSymbols:
		return chassis.Failf("signal too weak: %s", missing)
	case d.mer > s.Reference.CN:
		return chassis.Failf("not DVB-C: %s, though the MER is %.1f dB; ITU-T J.83 annex B is another system", missing, d.mer)
	}
	return chassis.Failf("signal too weak: %s at a MER of %.1f dB, and %d-QAM needs about %.1f dB", missing, d.mer, d.mode.QAM, s.Reference.CN-2)
}
