package airfile

import (
	"fmt"
	"strings"
	"time"
	_ "time/tzdata" // a zone means the same on a system with no database of them

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/internal/sim/headend"
)

// privateID is from the range of network ids for temporary private use.
const privateID = 0xff01

// common holds the keys that a multiplex takes from its network, and that from the top of the file.
type common struct {
	standard        driver.Standard
	bandwidth       driver.Frequency // 0 for the mode's
	modeName        string
	symbolRate, qam int
	bitRate, level  float64
	physical        bool

	onid                        uint16
	provider, language, country string
	charset                     text.Charset
	days                        int
	localTimes                  si.LocalTimeOffsets
	every                       intervals
}

type intervals struct {
	headend.Intervals
	nitOther, bat time.Duration
}

var usual = common{
	standard: driver.DVBT2, symbolRate: 6_875_000, qam: 64, level: -60, onid: privateID, language: "eng", days: 8,
	every: intervals{headend.Intervals{NIT: 2 * time.Second}, 10 * time.Second, 10 * time.Second},
}

var standards = []named[driver.Standard]{
	{"t2", driver.DVBT2}, {"t", driver.DVBT}, {"c", driver.DVBC},
	{"dvb-t2", driver.DVBT2}, {"dvb-t", driver.DVBT}, {"dvb-c", driver.DVBC},
}

func (t *table) common(c common) common {
	if n := t.get("standard"); n != nil {
		c.standard = choose(t.reader, n, standards, "")
	}
	if c.bandwidth = t.megahertz("bandwidth", c.bandwidth, 1.7, 10); c.bandwidth != 0 && bandwidthCode(c.bandwidth) < 0 {
		t.fail(t.at("bandwidth"), "choose from 1.7, 5, 6, 7, 8 and 10 MHz")
		c.bandwidth = 0
	}
	if name := t.text("mode", ""); t.has("mode") {
		if _, err := t.mode(t.at("mode"), name); t.check(t.at("mode"), err) {
			c.modeName = name
		}
	}
	c.symbolRate = int(t.quantity("symbol_rate", float64(c.symbolRate), 1e6, 7.2e6, rates...) + 0.5)
	if c.qam = integer(t, "qam", c.qam, 16, 256); c.qam&(c.qam-1) != 0 {
		t.fail(t.at("qam"), "choose from 16, 32, 64, 128 and 256")
		c.qam = usual.qam
	}
	c.bitRate = t.quantity("bit_rate", c.bitRate, 10e3, 200e6, bitRates...)
	c.level = t.level(c.level)
	c.physical = t.flag("physical", c.physical)

	c.onid = t.id("onid", c.onid)
	c.provider = t.text("provider", c.provider)
	c.language = t.code("language", c.language, strings.ToLower)
	c.country = t.code("country", c.country, strings.ToUpper)
	c.charset = t.charset("charset", c.charset)
	c.days = integer(t, "schedule_days", c.days, 0, 64)
	if t.has("local_time") {
		c.localTimes = nil
	}
	t.each("local_time", 19, func(region *table) { c.localTimes = append(c.localTimes, region.localTime(c.country)) })
	t.loop("local_time", &c.localTimes)
	t.each("every", 1, func(every *table) { every.intervals(&c.every) })
	return c
}

func (t *table) level(usual float64) float64 { return t.quantity("level", usual, -150, 0, dBm...) }

// mode remembers what it has parsed, since that lays out a whole frame.
func (r *reader) mode(n *node, name string) (air.Mode, error) {
	const work = 100_000
	m, known := r.modes[name]
	if known || !r.afford(n, work) {
		return m, nil
	}
	m, err := air.ParseMode(name)
	if err == nil {
		r.modes[name] = m
	}
	return m, err
}

func (t *table) intervals(i *intervals) {
	for _, k := range []named[*time.Duration]{
		{"pat", &i.PAT}, {"pmt", &i.PMT}, {"cat", &i.CAT}, {"sdt", &i.SDT}, {"sdt_other", &i.SDTOther},
		{"nit", &i.NIT}, {"nit_other", &i.nitOther}, {"bat", &i.bat}, {"eit", &i.EIT}, {"eit_other", &i.EITOther},
		{"schedule", &i.Schedule}, {"schedule_later", &i.ScheduleLater}, {"schedule_other", &i.ScheduleOther},
		{"schedule_other_later", &i.ScheduleOtherLater}, {"tdt", &i.TDT},
	} {
		*k.value = t.interval(k.word, *k.value)
	}
}

func (t *table) interval(key string, usual time.Duration) time.Duration {
	if n := t.get(key); n != nil {
		if word, _ := n.word(); word == "never" {
			return headend.Never
		}
	}
	return t.duration(key, usual, 10*time.Millisecond, day)
}

func (t *table) localTime(country string) si.LocalTimeOffset {
	const furthest = 15 * time.Hour
	o := si.LocalTimeOffset{Country: t.code("country", country, strings.ToUpper), Region: integer[uint8](t, "region", 0, 0, 63)}
	if o.Country == "" {
		t.require("country")
	}
	if name := t.text("zone", ""); t.has("zone") {
		t.refuse("give a zone, or offsets", "offset", "change", "next")
		zone, err := time.LoadLocation(strings.TrimSpace(name))
		if err != nil || zone == time.Local {
			t.check(t.at("zone"), fmt.Errorf(`give a zone such as "Europe/Copenhagen", not %.40q`, name))
			return o
		}
		offsetAt := func(at time.Time) time.Duration {
			_, seconds := at.In(zone).Zone()
			return time.Duration(seconds) * time.Second
		}
		if _, o.Change = t.start.In(zone).ZoneBounds(); o.Change.IsZero() {
			o.Change = t.start.AddDate(1, 0, 0)
		}
		o.Offset, o.Next = offsetAt(t.start), offsetAt(o.Change)
		return o
	}
	t.require("offset")
	o.Offset = t.duration("offset", 0, -furthest, furthest)
	o.Change, o.Next = t.instant("change", t.start.AddDate(1, 0, 0)), t.duration("next", o.Offset, -furthest, furthest)
	switch {
	case o.Offset%time.Minute != 0 || o.Next%time.Minute != 0:
		t.fail(t.at("offset"), `give whole minutes, such as "+10:00" or "-3h30m"`)
	case min(o.Offset, o.Next) < 0 && max(o.Offset, o.Next) > 0:
		t.fail(t.at("next"), "a TOT gives both offsets one sign")
		o.Next = o.Offset
	}
	return o
}
