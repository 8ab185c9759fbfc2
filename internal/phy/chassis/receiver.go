package chassis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/phy"
)

const (
	// maxRate is the highest sample rate, in Hz.
	maxRate = 64e6
	// A demodulator that has had no packets for verdictSeconds of signal gives way to the probes.
	verdictSeconds = 2
	// The first step of a search, and one in every slowProbes, is shown to all the probes. The
	// others go to the first standard alone, whose preamble may come only four times a second.
	slowProbes = 4
)

// Receiver receives one input, in whichever of its standards the signal turns out to be.
type Receiver struct {
	refusal    *phy.Failure // why a standard could not be tried, if one could not
	config     phy.Config
	candidates []candidate
	samples    *Samples
	window     dsp.Vec // the last two steps of the search

	mu      sync.Mutex
	current *candidate // nil while there is a search
	began   float64    // the second of signal at which current's samples start
	past    phy.Status // of the demodulators that have ended, and of the search
	scope   phy.Scope  // likewise
}

type candidate struct {
	Standard
	Demodulator
}

// New checks the configuration. If the rate is too low for any signal, the error is a [*phy.Failure].
func New(c phy.Config, standards ...Standard) (*Receiver, error) {
	if c.Standard != "" && c.Standard != "auto" {
		standards = slices.DeleteFunc(slices.Clone(standards), func(s Standard) bool { return s.Name != c.Standard })
	}
	switch {
	case len(standards) == 0:
		return nil, fmt.Errorf("unknown standard %q", c.Standard)
	case c.Format == 0:
		return nil, errors.New("a receiver needs a sample format")
	case !(c.Rate >= 0 && c.Rate <= maxRate):
		return nil, fmt.Errorf("a sample rate of %g Hz is outside the limit of 0 to %g MS/s", c.Rate, maxRate/1e6)
	}
	r := &Receiver{config: c, samples: NewSamples(nil, c.Format)}
	var refusal error
	for _, s := range standards {
		d, err := s.New(c)
		if err != nil && len(r.candidates) == 0 && !errors.As(err, new(*phy.Failure)) {
			return nil, err
		}
		if refusal = cmp.Or(refusal, err); err == nil {
			r.candidates = append(r.candidates, candidate{s, d})
		}
	}
	if len(r.candidates) == 0 {
		return nil, refusal
	}
	r.refusal, _ = errors.AsType[*phy.Failure](refusal)
	r.past = phy.Status{Lock: phy.Nothing, Reached: phy.Nothing, Rate: r.candidates[0].Status().Rate}
	if len(r.candidates) == 1 {
		r.current = &r.candidates[0]
		return r, r.checkEngine(r.current.Standard)
	}
	r.past.Missing = "no " + r.titles() + " signal has been found"
	return r, nil
}

func (r *Receiver) checkEngine(s Standard) error {
	if s.Offloads || r.config.EngineName == "" {
		return nil
	}
	return &phy.Failure{Cause: fmt.Errorf("%s runs on the cpu engine alone, not on %s", s.Title, r.config.EngineName), Certain: true}
}

func (r *Receiver) titles() string {
	var titles []string
	for _, c := range r.candidates {
		titles = append(titles, c.Title)
	}
	if len(titles) == 1 {
		return titles[0]
	}
	return strings.Join(titles[:len(titles)-1], ", ") + " or " + titles[len(titles)-1]
}

// Run is documented in package rx.
func (r *Receiver) Run(ctx context.Context, samples io.Reader, out io.Writer) error {
	r.samples.source = samples
	var verdict *phy.Failure
	for more := true; more; {
		if r.current == nil && !r.search(ctx) {
			break
		}
		if err := r.checkEngine(r.current.Standard); err != nil {
			return err
		}
		var err error
		more, err = r.demodulate(ctx, out)
		if failure := new(*phy.Failure); errors.As(err, failure) {
			verdict = *failure
		} else if err != nil {
			return err
		}
		if more = more && (verdict == nil || !verdict.Certain); more {
			if err := r.retire(); err != nil {
				return err
			}
		}
	}
	switch s := r.Status(); {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case r.samples.err != nil && !errors.Is(r.samples.err, io.EOF):
		return fmt.Errorf("reading samples: %w", r.samples.err)
	case verdict != nil && verdict.Certain:
		return verdict
	case s.Packets > 0:
		return nil
	case s.Reached != phy.Nothing && verdict != nil:
		return cmp.Or(r.samples.monitor.fault(r.config.Format, true), verdict)
	default:
		return cmp.Or(r.samples.monitor.fault(r.config.Format, false), r.silence(s))
	}
}

func (r *Receiver) silence(s phy.Status) *phy.Failure {
	const narrowest8MHz, longestFrame = 7.61e6, 0.25
	if s.Rate < narrowest8MHz && r.config.Bandwidth == 0 {
		return Failf("sample rate too low, or no signal: none was found in what %.4g MS/s can hold, and an 8 MHz channel needs %.3g MS/s",
			s.Rate/1e6, narrowest8MHz/1e6)
	}
	if r.config.Bandwidth != 0 && r.refusal != nil {
		return r.refusal
	}
	hint := ""
	if s.SignalSeconds < longestFrame {
		hint = "; the input may also be too short, as frames last up to 0.25 s"
	}
	return Failf("no signal: no %s in %.3g s; check the frequency, the format (%v) and the sample rate (%.7g MS/s)%s",
		r.titles(), s.SignalSeconds, r.config.Format, s.Rate/1e6, hint)
}

func (r *Receiver) impatient(s *phy.Status) bool {
	return r.config.Patience > 0 && s.Reached != phy.Packets && s.SignalSeconds >= r.config.Patience.Seconds()
}

// demodulate runs the current demodulator. With more, it was stopped for another search.
func (r *Receiver) demodulate(ctx context.Context, out io.Writer) (more bool, _ error) {
	var ended bool
	received := r.began
	r.samples.over = func() bool {
		if !ended {
			s := r.Status()
			if s.Lock == phy.Packets {
				received = s.SignalSeconds
			}
			// A signal that has been recognised keeps its demodulator, however weak it is.
			more = len(r.candidates) > 1 && s.Lock == phy.Nothing && s.SignalSeconds > received+verdictSeconds && !r.impatient(&s)
			ended = more || r.impatient(&s)
		}
		return ended
	}
	err := r.current.Run(ctx, r.samples, out)
	r.samples.over = nil
	return more, err
}

// retire keeps what the current demodulator has done, and replaces it with a new one.
func (r *Receiver) retire() error {
	status, scope := r.Status(), r.current.Scope()
	fresh, err := r.current.New(r.config)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.past, r.scope, r.current.Demodulator, r.current = status, scope, fresh, nil
	r.past.Recent = phy.Figures{}
	return err
}

// search reads until a probe knows the signal, and leaves the samples a little before that place.
func (r *Receiver) search(ctx context.Context) bool {
	rate := r.past.Rate
	step := max(ProbeSamples, int(rate/20))
	overlap := step / 16 // longer than any preamble
	r.window = r.window.Resize(2 * step)
	for steps, kept := 0, 0; ctx.Err() == nil && !r.impatient(&r.past); steps++ {
		n, err := r.samples.Fill(r.window.Slice(kept, kept+step))
		r.mu.Lock()
		r.past.SignalSeconds += float64(n) / rate
		r.mu.Unlock()

		tried := r.candidates
		if steps%slowProbes != 0 && err == nil {
			tried = tried[:1]
		}
		latest := r.window.Slice(max(min(kept-overlap, kept+n-step), 0), kept+n)
		if i := slices.IndexFunc(tried, func(c candidate) bool { return c.Probe(latest) }); i >= 0 {
			r.samples.again = r.window.Slice(0, kept+n)
			r.mu.Lock()
			defer r.mu.Unlock()
			r.current, r.began = &r.candidates[i], max(r.past.SignalSeconds-float64(kept+n)/rate, 0)
			return true
		}
		if err != nil {
			break
		}
		kept = dsp.Copy(r.window, r.window.Slice(kept, kept+n))
	}
	return false
}

// Status may be called at any time, from any goroutine.
func (r *Receiver) Status() phy.Status {
	r.mu.Lock()
	defer r.mu.Unlock()
	s, past := r.past, &r.past
	if r.current != nil {
		s = r.current.Status()
	}
	if s.Input = r.samples.conditioner.input(); r.current == nil {
		return s
	}
	if s.Reached != phy.Nothing {
		s.Standard = r.current.Name
	}
	if past.Reached == phy.Packets || s.Reached == phy.Nothing {
		s.Reached = past.Reached
	}
	s.SignalSeconds += r.began * past.Rate / s.Rate
	s.LockLosses += past.LockLosses
	s.LostFrames += past.LostFrames
	s.HurriedBlocks += past.HurriedBlocks
	s.ShedFrames += past.ShedFrames
	s.Blocks += past.Blocks
	s.FailedBlocks += past.FailedBlocks
	s.Packets += past.Packets
	s.Flagged += past.Flagged
	s.Dropped += past.Dropped
	return s
}

// Scope may be called at any time, from any goroutine.
func (r *Receiver) Scope() phy.Scope {
	r.mu.Lock()
	defer r.mu.Unlock()
	scope, rate := r.scope, r.past.Rate
	if r.current != nil {
		scope, rate = r.current.Scope(), r.current.Status().Rate
	}
	scope.Spectrum = r.samples.monitor.spectrum(rate)
	return scope
}
