package lineup

import (
	"fmt"
	"maps"
	"slices"

	"github.com/aerial/aerial/dvb/si"
)

// MaxNumber is the highest number that a viewer may give: five digits.
const MaxNumber = 99999

// Move gives a service a number of the viewer's, or with 0 its own again. A service that held the
// number is treated as the loser of a clash.
func (s *State) Move(id si.Triplet, number int) error {
	if number < 0 || number > MaxNumber {
		return fmt.Errorf("a channel number is from 1 to %d, not %d", MaxNumber, number)
	}
	for other, c := range s.Choices {
		if number != 0 && c.Number == number {
			s.choose(other, func(c *Choice) { c.Number = 0 })
		}
	}
	s.choose(id, func(c *Choice) { c.Number = number })
	return nil
}

// Prefer lets a service hold a number that it contests in l, a line-up of this state.
func (s *State) Prefer(l *Lineup, id si.Triplet, number int) error {
	i := slices.IndexFunc(l.Clashes, func(c Clash) bool { return c.Number == number && slices.Contains(c.Services, id) })
	if i < 0 {
		return fmt.Errorf("%v is not in a clash over number %d", id, number)
	}
	for _, rival := range l.Clashes[i].Services {
		s.choose(rival, func(c *Choice) {
			c.Wins = slices.DeleteFunc(slices.Clone(c.Wins), func(n int) bool { return n == number })
			if rival == id {
				c.Wins = append(c.Wins, number)
			} else if c.Number == number {
				c.Number = 0
			}
		})
	}
	return nil
}

// Hide takes a service out of the viewer's list, or puts it back. It keeps its number.
func (s *State) Hide(id si.Triplet, hidden bool) { s.choose(id, func(c *Choice) { c.Hidden = hidden }) }

// Favour makes a service a favourite, or not.
func (s *State) Favour(id si.Triplet, favourite bool) {
	s.choose(id, func(c *Choice) { c.Favourite = favourite })
}

// Forget undoes all the viewer's choices about a service.
func (s *State) Forget(id si.Triplet) { s.choose(id, func(c *Choice) { *c = Choice{} }) }

func (s *State) choose(id si.Triplet, change func(*Choice)) {
	all, c := map[si.Triplet]Choice{}, s.Choices[id]
	maps.Copy(all, s.Choices)
	if change(&c); len(c.Wins) == 0 {
		c.Wins = nil
	}
	if all[id] = c; c.Number == 0 && c.Wins == nil && !c.Hidden && !c.Favourite {
		delete(all, id)
	}
	if s.Choices = all; len(all) == 0 {
		s.Choices = nil
	}
}
