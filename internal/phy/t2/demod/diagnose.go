package demod

import (
	"errors"
	"fmt"

	"github.com/aerial/aerial/internal/phy/t2"
	"github.com/aerial/aerial/phy"
)

// The durations, in seconds, of a frame and of the P2 of an 8 MHz signal.
const (
	longestFrame = 0.25
	longestP2    = 0.005
)

// certain returns a failure that the signal's own signalling explains.
func certain(cause error) *phy.Failure { return &phy.Failure{Cause: cause, Certain: true} }

// diagnose explains why no packet came out.
func (r *Receiver) diagnose() (f *phy.Failure) {
	r.meter.update(func(m *meter) {
		if m.obstacle != nil {
			f = certain(m.obstacle)
			return
		}
		m.Figures, _ = m.gauge.Figures()
		f = &phy.Failure{Cause: errors.New(r.diagnoseSignal(m))}
	})
	return f
}

// diagnoseSignal says what kept a signal from giving packets.
func (r *Receiver) diagnoseSignal(s *meter) string {
	switch {
	case s.Reached == Nothing:
		return "no signal"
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
