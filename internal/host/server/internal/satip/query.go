// Package satip is a SAT>IP server for terrestrial and cable tuners (EN 50585): RTSP sessions whose
// packets go by RTP, and the queries that HTTP shares with them.
package satip

import (
	"cmp"
	"fmt"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
)

// QueryError names a parameter that is wrong, in the words that the standard gives a reply.
type QueryError struct {
	Parameter  string
	OutOfRange bool // it is well formed
}

func (e *QueryError) Error() string {
	if e.OutOfRange {
		return "Out-of-Range: " + e.Parameter
	}
	return "Check-Syntax: " + e.Parameter
}

var (
	systems = map[string]driver.Standard{"dvbt": driver.DVBT, "dvbt2": driver.DVBT2, "dvbc": driver.DVBC}
	// The demodulators find out the rest, such as tmode, gi and fec, so those are not read.
	constellations = map[string]int{"16qam": 16, "32qam": 32, "64qam": 64, "128qam": 128, "256qam": 256}
	bandwidths     = map[string]driver.Frequency{"1.712": 1700, "1.7": 1700, "5": 5000, "6": 6000, "7": 7000, "8": 8000, "10": 10000}
)

// Query is what a client asks for. It may be only a change to what it has.
type Query struct {
	tuning *driver.Tuning
	// service is this server's own addition: one service, followed through changes of its PMT.
	service          *si.Triplet
	pids             *driver.PIDSet // nil if it is not given
	added, withdrawn driver.PIDSet
}

// IsQuery says whether an HTTP request for the root is SAT>IP's.
func IsQuery(v url.Values) bool { return v.Has("freq") || v.Has("msys") || v.Has("service") }

// ParseQuery returns a [QueryError] if it fails.
func ParseQuery(raw string) (q Query, _ error) {
	v, err := url.ParseQuery(raw)
	if err != nil {
		return q, &QueryError{Parameter: "query"}
	}
	if v.Has("pids") {
		q.pids = new(driver.PIDSet)
	}
	if err := cmp.Or(readPIDs(v, "pids", q.pids), readPIDs(v, "addpids", &q.added), readPIDs(v, "delpids", &q.withdrawn)); err != nil {
		return q, err
	}
	if v.Has("service") {
		id, err := si.ParseTriplet(v.Get("service"))
		if err != nil {
			return q, &QueryError{Parameter: "service"}
		}
		q.service = &id
	} else if IsQuery(v) {
		q.tuning, err = readTuning(v)
	}
	return q, err
}

func readPIDs(v url.Values, name string, set *driver.PIDSet) error {
	for word := range strings.SplitSeq(v.Get(name), ",") {
		switch pid, err := strconv.ParseUint(word, 10, 32); {
		case word == "" || word == "none":
		case word == "all" || pid == driver.NumPIDs: // as Linux's DVB API has it
			for i := range set {
				set[i] = math.MaxUint32
			}
		case err != nil || pid > driver.NumPIDs:
			return &QueryError{name, err == nil}
		default:
			set.Add(uint16(pid))
		}
	}
	return nil
}

func readTuning(v url.Values) (*driver.Tuning, error) {
	var mistake error
	number := func(name string, most float64) float64 {
		x, err := strconv.ParseFloat(cmp.Or(v.Get(name), "0"), 64)
		if err != nil || !(x >= 0 && x <= most) {
			mistake, x = cmp.Or(mistake, error(&QueryError{name, err == nil})), 0
		}
		return x
	}
	t := driver.Tuning{
		Standard:  systems[strings.ToLower(v.Get("msys"))],
		Frequency: driver.Frequency(math.Round(number("freq", 1e5) * 1e6)),
		Bandwidth: bandwidths[strconv.FormatFloat(number("bw", 10), 'f', -1, 64)] * driver.KHz,
	}
	switch t.Standard {
	case driver.DVBC:
		t.SymbolRate, t.QAM = int(number("sr", 1e5)*1000), constellations[strings.ToLower(v.Get("mtype"))]
	case driver.DVBT2:
		t.PLP, t.HasPLP = uint8(number("plp", math.MaxUint8)), v.Get("plp") != ""
	default:
	}
	switch {
	case t.Standard == driver.AnyStandard && v.Has("msys"):
		return nil, &QueryError{"msys", true}
	case mistake != nil:
		return nil, mistake
	case !lineup.Tunable(t.Frequency):
		return nil, &QueryError{"freq", v.Has("freq")}
	case t.Bandwidth == 0 && number("bw", 10) != 0:
		return nil, &QueryError{"bw", true}
	}
	return &t, nil
}

// tunes says whether the query names something to receive.
func (q *Query) tunes() bool { return q.tuning != nil || q.service != nil }

// changePIDs applies the query to a set.
func (q *Query) changePIDs(set *driver.PIDSet) {
	if q.pids != nil {
		*set = *q.pids
	}
	for i := range set {
		set[i] = (set[i] | q.added[i]) &^ q.withdrawn[i]
	}
}

func system(s driver.Standard) string {
	for name, standard := range systems {
		if standard == s {
			return name
		}
	}
	return "dvbt2"
}

func megahertz(f driver.Frequency) string {
	return strconv.FormatFloat(float64(f)/float64(driver.MHz), 'f', -1, 64)
}

// ChannelQuery returns the query that plays a channel. It has the frequency too, by which players
// know an address for SAT>IP's.
func ChannelQuery(c lineup.Channel) string {
	var t driver.Tuning
	if len(c.Copies) > 0 {
		t = c.Copies[0].Tuning
	}
	return fmt.Sprintf("freq=%s&msys=%s&service=%v", megahertz(t.Frequency), system(t.Standard), c.ID)
}

func formatPIDs(set *driver.PIDSet) string {
	const most = 200 // so that a report fits a datagram
	if !slices.ContainsFunc(set[:], func(word uint32) bool { return word != math.MaxUint32 }) {
		return "all"
	}
	var words []string
	for pid := uint16(0); pid < driver.NumPIDs && len(words) < most; pid++ {
		if set.Has(pid) {
			words = append(words, strconv.Itoa(int(pid)))
		}
	}
	return cmp.Or(strings.Join(words, ","), "none")
}
