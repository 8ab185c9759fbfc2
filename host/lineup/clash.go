package lineup

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/aerial/aerial/dvb/si"
)

// contest gives each claimed number to one service, and returns the numbers that are taken.
func (b *builder) contest() (taken map[int]bool) {
	type slot struct{ number, kind int }
	bids := map[slot][]*claim{}
	for _, s := range b.services {
		for _, c := range s.claims {
			at := slot{number: c.number}
			if b.numbering.PerKind {
				at.kind = s.Kind.order()
			}
			bids[at] = append(bids[at], c)
		}
	}
	taken = map[int]bool{}
	for _, at := range slices.SortedFunc(maps.Keys(bids), func(x, y slot) int { return cmp.Or(x.number-y.number, x.kind-y.kind) }) {
		if taken[at.number] = true; len(bids[at]) > 1 {
			b.settle(bids[at])
		}
	}
	return taken
}

func (b *builder) settle(rivals []*claim) {
	slices.SortFunc(rivals, func(x, y *claim) int {
		order, _, _ := b.judge(x, y)
		return order
	})
	winner := rivals[0]
	clash := Clash{Number: winner.number, Services: []si.Triplet{winner.ID}}
	for i, loser := range rivals[1:] {
		_, rule, why := b.judge(winner, loser)
		if i == 0 {
			winner.reasons = append(winner.reasons, b.reason(rule, "It holds %d against %q (%v), as %s.", winner.number, loser.Name, loser.ID, why))
		}
		loser.lost, clash.Services = true, append(clash.Services, loser.ID)
		if loser.visible || loser.hidden {
			loser.wanted = cmp.Or(loser.wanted, loser.number)
			loser.homeless = append(loser.homeless, b.reason(rule, "It loses %d to %q (%v), %s.", loser.number, winner.Name, winner.ID, why))
		}
	}
	b.lineup.Clashes = append(b.lineup.Clashes, clash)
}

// judge orders two claims to a number, and says what makes the first of them the winner.
func (b *builder) judge(x, y *claim) (order int, rule Rule, why string) {
	preferred := func(c *claim) bool { return slices.Contains(b.state.Choices[c.ID].Wins, c.number) }
	for _, test := range []struct {
		order int
		rule  Rule
		why   string
	}{
		{trueFirst(x.chosen, y.chosen), RuleViewer, "the one that the viewer moved there"},
		{trueFirst(preferred(x), preferred(y)), RuleViewer, "the viewer's choice"},
		{cmp.Compare(x.from.Missed, y.from.Missed), RuleMissing, "the one that the last scan found"},
		{trueFirst(x.visible || b.rules.HiddenEqual, y.visible || b.rules.HiddenEqual), RuleClash, "the visible one"},
		{x.from.Signal.compare(y.from.Signal), RuleClash, "the better received"},
		{cmp.Compare(x.from.Rank, y.from.Rank), RuleClash, "the one from the source named first"},
	} {
		if test.order != 0 {
			return test.order, test.rule, test.why
		}
	}
	return x.ID.Compare(y.ID), RuleClash, "the one with the lower id, all else being equal"
}

// allocate gives the receiver's own numbers. A service keeps the one that it had if it can.
func (b *builder) allocate(taken map[int]bool) {
	area, inSequence := b.rules.Overflow, b.rules.Home != 0 && !b.signalled
	if inSequence || area.First == 0 {
		area = Overflow{First: b.last + 1, Last: math.MaxInt}
	}
	area.Then = max(area.Then, area.Last)
	waiting := b.waiting()
	b.lineup.allocated = make(map[si.Triplet]int, len(waiting))
	give := func(s *service, number int) {
		taken[number], b.lineup.allocated[s.ID] = true, number
		s.claims = append(s.claims, &claim{service: s, number: number, visible: !s.hidden, reasons: append(s.homeless, b.placed(s, number, area))})
	}
	if !inSequence {
		waiting = slices.DeleteFunc(waiting, func(s *service) bool {
			had := b.state.Allocated[s.ID]
			keeps := !taken[had] && (had >= area.First && had <= area.Last || had >= area.Then)
			if keeps {
				give(s, had)
			}
			return keeps
		})
	} else { // there may be no gaps, but the order can stay
		slices.SortStableFunc(waiting, func(x, y *service) int {
			had := func(s *service) int { return cmp.Or(b.state.Allocated[s.ID], math.MaxInt) }
			return cmp.Or(trueFirst(!x.hidden, !y.hidden), trueFirst(!x.foreign, !y.foreign), cmp.Compare(had(x), had(y)))
		})
	}
	next := area.First
	for _, s := range waiting {
		for taken[next] {
			if next++; next > area.Last {
				next = max(next, area.Then)
			}
		}
		give(s, next)
	}
}

// waiting returns the services that need a number of the receiver's, in the order of their turn.
func (b *builder) waiting() []*service {
	var all []*service
	for _, s := range b.services {
		switch {
		case s.homeless == nil, s.hidden && !b.rules.HiddenEqual:
		case b.numbering.HideRest && !s.manual:
			s.hidden = true
			s.homeless = append(s.homeless, b.reason(RuleHidden, "In this scheme a service with no number is not visible."))
		default:
			all = append(all, s)
		}
	}
	slices.SortFunc(all, func(x, y *service) int {
		order := cmp.Or(trueFirst(!x.foreign, !y.foreign), trueFirst(x.wanted != 0, y.wanted != 0), cmp.Compare(x.wanted, y.wanted))
		if x.wanted != 0 {
			order = cmp.Or(order, x.from.Signal.compare(y.from.Signal))
		}
		return cmp.Or(order, cmp.Compare(x.Kind.order(), y.Kind.order()), cmp.Compare(x.from.Rank, y.from.Rank), x.ID.Compare(y.ID))
	})
	return all
}

// placed explains a number of the receiver's, under the rule that left the service without one.
func (b *builder) placed(s *service, number int, area Overflow) Reason {
	rule := s.homeless[0].Rule
	if rule == RuleViewer || rule == RuleMissing {
		rule = RuleClash
	}
	switch {
	case number > area.Last:
		return b.reason(RuleFull, "%d to %d were all taken, so it has %d.", area.First, area.Last, number)
	case area.Last != math.MaxInt:
		return b.reason(rule, "It has %d, from the overflow range %d to %d.", number, area.First, area.Last)
	case b.last > 0:
		return b.reason(rule, "It has %d, after the last number signalled, %d.", number, b.last)
	}
	return b.reason(rule, "It has %d, counting from 1.", number)
}
