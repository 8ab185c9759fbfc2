package lineup

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/aerial/aerial/dvb/si"
)

// ErrNoChannel reports a number, id or name that the line-up does not have.
var ErrNoChannel = errors.New("no such channel")

// Lineup is the result of [Build]. It shares memory with the state, and is not to be changed.
type Lineup struct {
	// Channels ascend by number, television before radio, and those with no number come last.
	Channels []Channel
	// Networks are the names that the NITs give.
	Networks []string
	// Lists are the regional lists on offer, by id. List is the one in use, or nil.
	Lists []RegionalList
	List  *RegionalList
	// Clashes are the numbers that several services claim.
	Clashes []Clash
	// Guide is the multiplex that carries the whole schedule, or nil if the NIT links to none.
	Guide *Place
	// Updates are the services that the NITs name for software updates.
	Updates []UpdateService

	keyHidden bool
	allocated map[si.Triplet]int
}

// RegionalList is one of the numberings that a network offers for different regions.
type RegionalList struct {
	ID      uint8  `json:"id"`
	Name    string `json:"name"`
	Country string `json:"country"`
}

// String returns, for example, `2 "Batumi"`.
func (l RegionalList) String() string { return fmt.Sprintf("%d %q", l.ID, l.Name) }

// Clash is a number and the services that claim it, its holder first.
type Clash struct {
	Number   int          `json:"number"`
	Services []si.Triplet `json:"services"`
}

// Kind is the list to which a service belongs.
type Kind string

// The kinds.
const (
	Television Kind = "tv"
	Radio      Kind = "radio"
	Data       Kind = "data"
)

func (k Kind) order() int { return slices.Index([]Kind{Television, Radio, Data}, k) }

// Channel is a service under one of its numbers.
type Channel struct {
	ID si.Triplet
	// Entry is unique in a line-up: ID, with ".NUMBER" added for all but a service's lowest number.
	Entry string
	// Number is 0 only for a hidden service.
	Number int
	// Name and Provider have no control characters. Name is never empty.
	Name, Provider string
	Type           si.ServiceType
	Kind           Kind

	Visible, Scrambled, Favourite bool

	Bouquets []string
	// Streams are the service's components when it was last tuned, if it has been.
	Streams []si.Stream
	// Copies are where it is received, the best first. A NIT may give none.
	Copies []Copy
	// Reasons say why it has this number, or none.
	Reasons []Reason
}

// Copy is one way to receive a service.
type Copy struct {
	Place
	Signal Signal
}

// Reason is a rule as it applied to one channel.
type Reason struct {
	Rule   Rule   `json:"rule"`
	Text   string `json:"text"`
	Clause string `json:"clause,omitempty"` // of the market's text
}

// Visible returns the channels of the viewer's list and guide.
func (l *Lineup) Visible() []Channel {
	return slices.DeleteFunc(slices.Clone(l.Channels), func(c Channel) bool { return !c.Visible })
}

// Service returns a service under its lowest number, even if it is hidden.
func (l *Lineup) Service(id si.Triplet) (Channel, bool) {
	return l.first(func(c *Channel) bool { return c.ID == id })
}

// Key returns the channel that keying a number tunes: of the given kind if several share it.
func (l *Lineup) Key(number int, kind Kind) (Channel, bool) {
	keyed := func(c *Channel) bool { return number > 0 && c.Number == number && (c.Visible || l.keyHidden) }
	if c, ok := l.first(func(c *Channel) bool { return keyed(c) && c.Kind == kind }); ok {
		return c, true
	}
	return l.first(keyed)
}

// Step returns the visible channel that is n places after from, going round the end of the list.
func (l *Lineup) Step(from Channel, n int) (Channel, bool) {
	list := l.Visible()
	if len(list) == 0 {
		return Channel{}, false
	}
	i, listed := slices.BinarySearchFunc(list, from, byNumber)
	if !listed && n > 0 {
		n--
	}
	return list[((i+n)%len(list)+len(list))%len(list)], true
}

// Find returns the channel that a person means by an entry, a number or a name in any case.
// It finds hidden channels too.
func (l *Lineup) Find(name string) (Channel, error) {
	name = strings.TrimSpace(name)
	number, _ := strconv.Atoi(name)
	if c, ok := l.first(func(c *Channel) bool { return c.Entry == name || number > 0 && c.Number == number }); ok {
		return c, nil
	}
	c, ok := l.first(func(c *Channel) bool { return strings.EqualFold(c.Name, name) })
	if !ok {
		return Channel{}, fmt.Errorf("%w: %q", ErrNoChannel, name)
	}
	if twin, ok := l.first(func(o *Channel) bool { return o.ID != c.ID && strings.EqualFold(o.Name, name) }); ok {
		return Channel{}, fmt.Errorf("both %v and %v are called %q: give an id or a number", c.ID, twin.ID, name)
	}
	return c, nil
}

func (l *Lineup) first(match func(*Channel) bool) (Channel, bool) {
	for i := range l.Channels {
		if match(&l.Channels[i]) {
			return l.Channels[i], true
		}
	}
	return Channel{}, false
}

func byNumber(a, b Channel) int {
	// As unsigned, 0 - 1 is the highest.
	return cmp.Or(cmp.Compare(uint(a.Number-1), uint(b.Number-1)), cmp.Compare(a.Kind.order(), b.Kind.order()), a.ID.Compare(b.ID))
}

// UpdateService is a service that carries software updates, and where it is received.
type UpdateService struct {
	si.UpdateLink
	Place Place
}
