package demod

import (
	"errors"
	"fmt"
	"slices"

	"github.com/aerial/aerial/internal/dvb/l1"
)

// selection says which PLPs are received.
type selection struct {
	wanted *uint8
	all    bool

	// The status describes the primary PLP. Unless that was named, it is the first with a data
	// stream, and stays the same for as long as the signal has it.
	primary uint8
	found   bool // it has been there
}

func carriesStream(p l1.PLP) bool { return p.Type != l1.Common && p.Payload == l1.PayloadTS }

// choose returns the index of the primary PLP.
func (s *selection) choose(plps []l1.PLP) (int, error) {
	if s.wanted != nil {
		s.primary = *s.wanted
	}
	i := slices.IndexFunc(plps, func(p l1.PLP) bool { return p.ID == s.primary && (s.wanted != nil || s.found && carriesStream(p)) })
	if i < 0 && s.wanted == nil {
		i = slices.IndexFunc(plps, carriesStream)
	}
	switch {
	case i >= 0:
		s.primary, s.found = plps[i].ID, true
		return i, nil
	case s.wanted == nil:
		return 0, errors.New("no PLP of the signal carries a transport stream")
	}
	return 0, fmt.Errorf("the signal has no PLP %d, only %v", s.primary, appendDataPLPs(nil, plps))
}

// outputs says whether a PLP's stream is written.
func (s *selection) outputs(p l1.PLP) bool { return p.ID == s.primary || s.all && carriesStream(p) }

// commonOf returns the common PLP that belongs in a data PLP's stream, or nil.
func commonOf(plps []l1.PLP, data *l1.PLP) *l1.PLP {
	for i := range plps {
		if p := &plps[i]; p.Type == l1.Common && p.Payload == l1.PayloadTS && p.Group == data.Group && data.Type != l1.Common {
			return p
		}
	}
	return nil
}

func appendDataPLPs(ids []uint8, plps []l1.PLP) []uint8 {
	for _, p := range plps {
		if p.Type != l1.Common {
			ids = append(ids, p.ID)
		}
	}
	return ids
}
