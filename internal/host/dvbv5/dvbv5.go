// Package dvbv5 reads and writes the tuning files of the Linux DVB tools.
package dvbv5

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/internal/host/columns"
)

// The limits of a tuning file.
const (
	maxFileBytes = 16 << 20
	maxTunings   = 1024
	maxNotes     = 20
)

// noStream is the STREAM_ID that chooses no PLP.
const noStream = math.MaxUint32

var deliverySystems = map[string]driver.Standard{
	"DVBT": driver.DVBT, "DVBT2": driver.DVBT2, "DVBC/ANNEX_A": driver.DVBC, "DVBC/ANNEX_C": driver.DVBC,
	"DVB-T": driver.DVBT, "DVB-T2": driver.DVBT2, "DVB-C": driver.DVBC, "DVBC": driver.DVBC,
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// entry is one [section] of a tuning file.
type entry struct {
	line    int
	tuning  driver.Tuning
	foreign string // its delivery system, if that is not one of ours
	seen    map[string]bool
}

// Read reads the channels of a dvbv5 file, such as those of dtv-scan-tables, each once. An
// entry that no terrestrial or cable receiver can tune is passed over, with a note.
func Read(r io.Reader) (plan []driver.Tuning, notes []string, err error) {
	limited := &io.LimitedReader{R: r, N: maxFileBytes + 1}
	file, err := io.ReadAll(transform.NewReader(limited, unicode.BOMOverride(transform.Nop)))
	if err != nil {
		return nil, nil, err
	}
	if limited.N == 0 {
		return nil, nil, fmt.Errorf("larger than the limit of %d MiB", maxFileBytes>>20)
	}
	var e *entry
	note := func(format string, args ...any) {
		if len(notes) < maxNotes {
			notes = append(notes, fmt.Sprintf(format, args...))
		}
	}
	seen := map[driver.Tuning]bool{}
	finish := func() error {
		switch {
		case e == nil:
		case e.foreign != "":
			note("line %d: passed over, as %q is not received", e.line, e.foreign)
		case !e.seen["FREQUENCY"]:
			return fmt.Errorf("line %d: the entry has no FREQUENCY", e.line)
		case !lineup.Tunable(e.tuning.Frequency):
			note("line %d: passed over, as %v is no television channel; FREQUENCY is in hertz", e.line, e.tuning.Frequency)
		case seen[e.tuning]:
		case len(plan) == maxTunings:
			return fmt.Errorf("line %d: more than the limit of %d channels", e.line, maxTunings)
		default:
			plan, seen[e.tuning] = append(plan, e.tuning), true
		}
		return nil
	}
	n := 0
	for line := range strings.Lines(lineEnds.Replace(string(file))) {
		n++
		if line = strings.TrimSpace(line); strings.HasPrefix(line, "[") {
			if err := finish(); err != nil {
				return nil, nil, err
			}
			e = &entry{line: n, seen: map[string]bool{}}
		} else if err := e.set(line); err != nil {
			return nil, nil, fmt.Errorf("line %d: %w", n, err)
		}
	}
	if err := finish(); err != nil {
		return nil, nil, err
	}
	if len(plan) == 0 {
		return nil, nil, errors.New(strings.Join(append([]string{"no DVB-T2, DVB-T or DVB-C channel in it"}, notes...), "\n"))
	}
	return plan, notes, nil
}

// set reads a line of an entry. What the receiver finds out for itself is ignored.
func (e *entry) set(line string) (err error) {
	if line, _, _ = strings.Cut(line, "#"); line == "" {
		return nil
	}
	key, value, ok := strings.Cut(strings.ToUpper(line), "=")
	key, value = strings.TrimSpace(key), strings.TrimSpace(value)
	switch {
	case !ok:
		return fmt.Errorf("%.40q is not [NAME] or KEY = VALUE; dvb-format-convert turns older formats into dvbv5", line)
	case e == nil:
		return fmt.Errorf("%.40q comes before any [NAME]", key)
	}
	number := func(most float64) int64 {
		v, bad := strconv.ParseFloat(value, 64)
		if bad != nil || v < -1 || v > most || v != math.Trunc(v) || v < 0 && key != "STREAM_ID" {
			err = fmt.Errorf("%s must be a whole number from 0 to %.0f, not %.40q", key, most, value)
			return 0
		}
		return int64(v)
	}
	switch t := &e.tuning; key {
	case "DELIVERY_SYSTEM":
		if t.Standard = deliverySystems[value]; t.Standard == driver.AnyStandard {
			e.foreign = cmp.Or(value, "?")
		}
	case "FREQUENCY":
		t.Frequency = driver.Frequency(number(math.MaxUint32))
	case "BANDWIDTH_HZ":
		if t.Bandwidth = driver.Frequency(number(100e6)); t.Bandwidth == 1712*driver.KHz {
			t.Bandwidth = 1700 * driver.KHz
		}
	case "SYMBOL_RATE":
		t.SymbolRate = int(number(100e6))
	case "MODULATION":
		t.QAM, _ = strconv.Atoi(strings.TrimLeft(value, "QAM/_")) // anything else is left to be found
	case "STREAM_ID":
		if id := number(noStream); id >= 0 && id <= math.MaxUint8 {
			t.PLP, t.HasPLP = uint8(id), true
		}
	default:
		return nil
	}
	if e.seen[key] && err == nil {
		return fmt.Errorf("%s comes twice in the entry of line %d", key, e.line)
	}
	e.seen[key] = true
	if e.seen["DELIVERY_SYSTEM"] {
		e.tuning = relevant(e.tuning)
	}
	return err
}

// relevant clears what a tuning's standard has no use for.
func relevant(t driver.Tuning) driver.Tuning {
	if t.Standard != driver.DVBC {
		t.SymbolRate, t.QAM = 0, 0
	}
	if t.Standard != driver.DVBT2 {
		t.PLP, t.HasPLP = 0, false
	}
	return t
}

// dvbv5Name keeps a name from closing its brackets.
var dvbv5Name = strings.NewReplacer("[", "(", "]", ")")

// Write writes channels as a dvbv5 file, for dvbv5-zap or another scan. It returns how many
// it left out, as they have no frequency.
func Write(w io.Writer, channels []lineup.Channel) (leftOut int, err error) {
	out := bufio.NewWriter(w)
	set := func(key string, value any) { fmt.Fprintf(out, "\t%s = %v\n", key, value) }
	for _, c := range channels {
		i := slices.IndexFunc(c.Copies, func(c lineup.Copy) bool { return lineup.Tunable(c.Tuning.Frequency) })
		if i < 0 {
			leftOut++
			continue
		}
		fmt.Fprintf(out, "[%s]\n", dvbv5Name.Replace(columns.OneLine(c.Name)))
		if c.Number != 0 {
			set("VCHANNEL", c.Number)
		}
		set("SERVICE_ID", c.ID.SID)
		set("NETWORK_ID", c.ID.ONID)
		set("TRANSPORT_ID", c.ID.TSID)
		for _, medium := range []si.Medium{si.MediumVideo, si.MediumAudio} {
			if pids := pidsOf(c.Streams, medium); pids != "" {
				set(strings.ToUpper(string(medium))+"_PID", pids)
			}
		}
		writeTuning(set, c.Copies[i].Tuning)
		fmt.Fprintln(out)
	}
	return leftOut, out.Flush()
}

func pidsOf(streams []si.Stream, medium si.Medium) string {
	var pids []string
	for _, s := range streams {
		if s.Coding().Medium == medium {
			pids = append(pids, strconv.Itoa(int(s.PID)))
		}
	}
	return strings.Join(pids, " ")
}

func writeTuning(set func(string, any), t driver.Tuning) {
	modulation, system := "QAM/AUTO", "DVBT"
	if t.QAM != 0 {
		modulation = fmt.Sprint("QAM/", t.QAM)
	}
	if t.Standard == driver.DVBC {
		system = "DVBC/ANNEX_A"
	} else if t.Standard == driver.DVBT2 || t.HasPLP {
		system = "DVBT2"
	}
	set("DELIVERY_SYSTEM", system)
	set("FREQUENCY", int64(t.Frequency))
	set("MODULATION", modulation)
	set("INVERSION", "AUTO")
	if t.Standard == driver.DVBC {
		set("SYMBOL_RATE", t.SymbolRate)
		set("INNER_FEC", "NONE")
		return
	}
	if t.Bandwidth == 1700*driver.KHz {
		t.Bandwidth = 1712 * driver.KHz
	}
	set("BANDWIDTH_HZ", int64(cmp.Or(t.Bandwidth, 8*driver.MHz)))
	for _, key := range []string{"CODE_RATE_HP", "CODE_RATE_LP", "TRANSMISSION_MODE", "GUARD_INTERVAL", "HIERARCHY"} {
		set(key, "AUTO")
	}
	if t.HasPLP {
		set("STREAM_ID", t.PLP)
	}
}
