package demod

import (
	"errors"
	"fmt"

	"github.com/aerial/aerial/phy/t2"
)

// Failure is the error of a run that received nothing. It names the likely cause.
type Failure struct{ cause error }

func (f *Failure) Error() string { return f.cause.Error() }

const (
	// overloadShare of clipped samples distorts as much as noise 20 dB down.
	overloadShare = 0.05
	// No receiver runs its converter at loudestPower, but misread bytes fill the whole range.
	loudestPower = 0.4
	// Samples with the wrong sign bit pass hollowPower, which an overload does only once most clip.
	hollowPower = 1.3
	// The durations, in seconds, of a frame and of the P2 of an 8 MHz signal.
	longestFrame = 0.25
	longestP2    = 0.005
)

// diagnose explains why no packet came out.
func (r *Receiver) diagnose() *Failure {
	s, samples, format := r.meter.status(), &r.input.Monitor, r.config.Format
	clipped := samples.Clipped()
	var cause string
	switch {
	case r.meter.obstacle != nil:
		return &Failure{r.meter.obstacle}
	case samples.Samples == 0:
		cause = "the input is empty"
	case samples.Invalid > samples.Samples/100:
		cause = fmt.Sprintf("wrong format or damaged input: %.0f %% of the samples are not numbers, or are absurd, as %v",
			100*float64(samples.Invalid)/float64(samples.Samples), format)
	case samples.Power() > hollowPower && clipped < 0.5:
		cause = fmt.Sprintf("wrong format: as %v the samples avoid the middle of their range; signed and unsigned may be mixed up", format)
	case clipped > overloadShare:
		cause = fmt.Sprintf("overload: %.0f %% of the samples are clipped; lower the gain", 100*clipped)
	case s.Reached > Nothing:
		cause = r.diagnoseSignal(s)
	case r.config.Rate < t2.Bandwidth(8).LowestRate() && r.config.Bandwidth == 0:
		cause = fmt.Sprintf("sample rate too low, or no signal: none was found in what %.4g MS/s can hold, and an 8 MHz channel needs %.3g MS/s",
			r.config.Rate/1e6, t2.Bandwidth(8).LowestRate()/1e6)
	case samples.Power() > loudestPower:
		cause = fmt.Sprintf("wrong format: as %v the samples fill the whole range and hold no signal", format)
	case samples.Power() == 0 && s.SignalSeconds > 0.001:
		cause = "no signal: every sample is zero"
	default:
		cause = fmt.Sprintf("no signal: no DVB-T2 preamble in %.3g s; check the frequency, the format (%v) and the sample rate (%.7g MS/s)",
			s.SignalSeconds, format, r.config.Rate/1e6)
		if s.SignalSeconds < longestFrame {
			cause += "; the input may also be too short, as frames last up to 0.25 s"
		}
	}
	return &Failure{errors.New(cause)}
}

// diagnoseSignal explains the failure of a signal that is certainly there.
func (r *Receiver) diagnoseSignal(s Status) string {
	switch {
	case s.Reached == Packets:
		return "the PLP decodes, but gives no packets"
	case s.Blocks > 0 && s.CN < t2.ReferenceCN(s.Mode.Coding):
		return fmt.Sprintf("signal too weak: C/N is %.1f dB, and %v %s needs about %.0f dB",
			s.CN, s.Mode.Coding.Constellation, s.Mode.Coding.Code.Rate(), t2.ReferenceCN(s.Mode.Coding)-1)
	case s.Blocks > 0:
		return fmt.Sprintf("interference or long echoes: C/N is %.1f dB, but no FEC block could be corrected", s.CN)
	case s.Reached == L1Post && s.SignalSeconds > r.firstP1+4*longestFrame:
		return "the PLP is empty"
	case s.Reached == L1Post || s.SignalSeconds < r.firstP1+longestP2:
		return "input too short: it ends before a whole interleaving block has arrived"
	case s.Measured:
		return fmt.Sprintf("signal too weak: C/N is %.1f dB, and its L1 signalling cannot be read", s.CN)
	}
	return "signal too weak, or the sample rate is not exact: there are preambles, but the L1 signalling cannot be read"
}
