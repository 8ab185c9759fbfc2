// Package scan finds multiplexes: by tuning a frontend through a list of channels and wherever the
// NITs lead, or in a recording.
package scan

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/internal/host/monitor"
)

// Source is something that can be scanned.
type Source func(context.Context, Options) (Result, error)

// Options say what to scan for.
type Options struct {
	// Plan is the channels to try, in order.
	Plan []driver.Tuning
	// Manual keeps the search to the plan: no NIT is followed.
	Manual bool
	// Network, if not 0, is the id of a NIT other. The search ends at the first multiplex that has it.
	Network uint16
	// Guide is how long to stay on each multiplex afterwards, for its schedule. If the NIT links
	// to one multiplex for that, only it is visited.
	Guide time.Duration
	// SkipGuide, if not nil, is asked after the search whether to leave that out.
	SkipGuide func() bool
	// Section, if not nil, is lent each sound section of an EIT, TDT or TOT.
	Section func(from si.StreamID, s si.Section)
	// Progress, if not nil, is told of each channel before and after it is tried.
	Progress func(Progress)
}

func (o Options) config() monitor.Config { return monitor.Config{Network: o.Network, Other: o.Section} }

// Progress is a step of a search.
type Progress struct {
	Place lineup.Place
	// Done of Total channels have been tried. Total grows as NITs name more.
	Done, Total int
	// Found is what was just found at Place, or nil. It is only lent.
	Found *lineup.Reception
	// Guide says that the search is over, and the count is now of multiplexes whose guide is read.
	Guide bool
}

// Result is what a source holds.
type Result struct {
	// Recording names the source, unless it is an aerial or a cable.
	Recording string
	Found     []lineup.Reception
	// Tried are the places that were tried.
	Tried []lineup.Place
	// Notes say what is amiss, and why nothing was found if nothing was.
	Notes []string
	// Took is the length of the search by the frontend's clock, without the guide.
	Took time.Duration
}

// maxNotes keeps a hostile NIT from filling a screen.
const maxNotes = 20

func (r *Result) note(format string, args ...any) {
	if len(r.Notes) < maxNotes {
		r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
	}
}

// take adds a multiplex, unless it has nothing to install. Either way it notes what is amiss.
func (r *Result) take(found lineup.Reception, t *monitor.Tables, o Options) bool {
	if t.Limit != "" {
		r.note("%v: past the limit of %s; the rest is left out", found.Place, t.Limit)
	}
	switch {
	case t.Packets == 0:
		r.note("%v: no transport stream packets", found.Place)
		return false
	case found.Network != nil:
		if t.Network() < monitor.Complete || t.Described() < monitor.Complete {
			r.note("%v: part of the NIT or of an SDT did not come, so services or names may be missing", found.Place)
		}
	case found.SDT == nil && len(found.Programmes) == 0:
		r.note("%v: no SDT actual, and no PAT with a PMT, so no service is described", found.Place)
		if found.Recording == "" || len(found.Networks) == 0 { // a NIT may number another recording's services
			return false
		}
	case o.Network != 0:
		r.note("%v: no NIT other with network id %d; %s", found.Place, o.Network, describeNetworks(t.OtherNetworks))
	case t.Services() == monitor.Begun || t.Network() == monitor.Begun:
		r.note("%v: part of the SDT or the NIT did not come, so services or numbers may be missing", found.Place)
	}
	found.Manual = o.Manual
	r.Found = append(r.Found, found)
	return true
}

func describeNetworks(ids []uint16) string {
	const most = 12
	if len(ids) == 0 {
		return "it carries none"
	}
	s := "it carries " + strings.ReplaceAll(strings.Trim(fmt.Sprint(ids[:min(len(ids), most)]), "[]"), " ", ", ")
	if len(ids) > most {
		s += fmt.Sprintf(" and %d more", len(ids)-most)
	}
	return s
}

// Recording returns a source that reads one channel to its end. Play writes its transport stream,
// with packets of 188, 192 or 204 bytes, and returns what it knows of the reception: the zero
// status for a stream that was never a signal. A status with a cause counts as an empty channel.
// Play is called again for each further PLP in the status.
func Recording(name string, play func(ctx context.Context, t driver.Tuning, w io.Writer) (driver.Status, error)) Source {
	return func(ctx context.Context, o Options) (Result, error) {
		result := Result{Recording: name}
		for queue := []driver.Tuning{{}}; len(queue) > 0; queue = queue[1:] {
			w := &packetWriter{tables: monitor.NewTables(o.config())}
			status, err := play(ctx, queue[0], w)
			if err != nil && queue[0].HasPLP && ctx.Err() == nil {
				result.note("%v: %v", lineup.Place{Recording: name, Tuning: queue[0]}, err)
				continue
			} else if err != nil {
				return result, err
			}
			if status.Cause != "" {
				result.note("%v: %s", lineup.Place{Recording: name, Tuning: queue[0]}, status.Cause)
				continue
			}
			w.framer.Flush(w.tables.Push)
			w.tables.Nameless()
			if !queue[0].HasPLP {
				queue = append(queue, otherPLPs(status)...)
			}
			found := w.tables.Reception(true)
			found.Place = lineup.Place{Recording: name, Tuning: status.Tuning}
			found.Signal = monitor.Signal(status.SSI, status.SQI, status.CN)
			result.Tried = append(result.Tried, found.Place)
			result.take(found, w.tables, o)
		}
		return result, nil
	}
}

type packetWriter struct {
	framer ts.Framer
	tables *monitor.Tables
}

func (w *packetWriter) Write(p []byte) (int, error) {
	w.framer.Push(p, w.tables.Push)
	return len(p), nil
}

func otherPLPs(s driver.Status) (all []driver.Tuning) {
	for _, id := range s.PLPs {
		if t := s.Tuning; id != t.PLP || !t.HasPLP {
			t.PLP, t.HasPLP = id, true
			all = append(all, t)
		}
	}
	return all
}
