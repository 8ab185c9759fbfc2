package clock

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/prefs"
)

const (
	maxZones  = 256
	maxOffset = 14 * time.Hour
)

// learn notes a TOT's zones. Those already known are replaced only if the source is trusted.
func (c *Clock) learn(zones []si.LocalTimeOffset, trusted bool) {
	for _, z := range zones {
		z.Country = strings.ToUpper(z.Country)
		i := slices.IndexFunc(c.zones, func(o si.LocalTimeOffset) bool { return o.Country == z.Country && o.Region == z.Region })
		switch {
		case z.Offset.Abs() > maxOffset || z.Next.Abs() > maxOffset:
		case i < 0 && len(c.zones) < maxZones:
			c.zones = append(c.zones, z)
		case i >= 0 && trusted:
			c.zones[i] = z
		}
	}
}

// Zones returns the local time offsets that have been broadcast, in the order first heard.
func (c *Clock) Zones() []si.LocalTimeOffset {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.zones)
}

// Recall adds zones that [Clock.Zones] once returned, where no broadcast has since given them.
func (c *Clock) Recall(zones []si.LocalTimeOffset) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.learn(zones, false)
}

// Local returns t in the viewer's zone: see [Clock.Zone].
func (c *Clock) Local(t time.Time) time.Time { return c.Zone()(t) }

// Zone returns a function that gives an instant in the viewer's zone, as that is known now: the
// one that they have set, or else the broadcast's for their country and region, or else the host's.
// A broadcast's change takes effect at its time, whether or not the TOT has caught up (DK-28).
func (c *Clock) Zone() func(time.Time) time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	if set := prefs.TimeZone.Get(c.settings); set != nil || len(c.zones) == 0 {
		return func(t time.Time) time.Time { return t.In(cmp.Or(set, time.Local)) }
	}
	country, region := prefs.Country.Get(c.settings), prefs.Region.Get(c.settings)
	if !slices.ContainsFunc(c.zones, func(z si.LocalTimeOffset) bool { return z.Country == country }) {
		country = c.zones[0].Country
	}
	distance := func(z si.LocalTimeOffset) int {
		switch {
		case z.Country != country:
			return maxZones
		case int(z.Region) == region:
			return -1
		}
		return int(z.Region)
	}
	z := slices.MinFunc(c.zones, func(a, b si.LocalTimeOffset) int { return distance(a) - distance(b) })
	return func(t time.Time) time.Time { return t.In(time.FixedZone("", int(z.At(t)/time.Second))) }
}
