package epg

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/rivo/uniseg"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/internal/host/columns"
)

// Listing is a part of the guide, to be written out. It is read one channel at a time, so it may
// be of any size.
type Listing struct {
	Channels []lineup.Channel
	// Events returns what is to be listed of a service.
	Events func(si.Triplet) []Event
	// Local returns an instant in the viewer's zone.
	Local    func(time.Time) time.Time
	Settings prefs.Settings
}

// services calls f for each service that has events, under the first of its numbers.
func (l *Listing) services(f func(lineup.Channel, []Event) error) error {
	done := map[si.Triplet]bool{}
	for _, c := range l.Channels {
		if done[c.ID] {
			continue
		}
		done[c.ID] = true
		if events := l.Events(c.ID); len(events) > 0 {
			if err := f(c, events); err != nil {
				return err
			}
		}
	}
	return nil
}

// WriteText writes a table for each channel, in local time, with the events' texts if long is set.
func (l *Listing) WriteText(w io.Writer, long bool) error {
	out, gap := bufio.NewWriter(w), ""
	return l.services(func(c lineup.Channel, events []Event) error {
		fmt.Fprintf(out, "%s%s\n", gap, strings.TrimPrefix(strconv.Itoa(c.Number)+" ", "0 ")+columns.OneLine(c.Name))
		gap = "\n"
		var table columns.Table
		var lastDay string
		for _, e := range events {
			start, notes := l.Local(e.Start), ""
			day, times := start.Format("Mon 2 Jan 2006"), start.Format("15:04")
			if day == lastDay {
				day = ""
			} else {
				lastDay = day
			}
			if e.End.After(e.Start) {
				times += l.Local(e.End).Format("-15:04")
			}
			if e.MinimumAge > 0 {
				notes = fmt.Sprintf(" (%d+)", e.MinimumAge)
			}
			table.Add(day, times, e.Title+notes)
			if long {
				for _, line := range wrap(strings.Join(e.GenreNames(), "; ") + "\n" + e.Text()) {
					table.Add("", "", "  "+line)
				}
			}
		}
		table.Write(out, "  ")
		return out.Flush()
	})
}

// wrap breaks text at spaces into lines that fit, after the date and times, in 100 columns.
func wrap(text string) (lines []string) {
	const width = 66
	for paragraph := range strings.Lines(text) {
		used := width
		for word := range strings.FieldsSeq(paragraph) {
			n := uniseg.StringWidth(word)
			if used += 1 + n; used > width {
				lines, used = append(lines, word), n
			} else {
				lines[len(lines)-1] += " " + word
			}
		}
	}
	return lines
}

// WriteJSON writes an array of events, one a line.
func (l *Listing) WriteJSON(w io.Writer) error {
	out, before := bufio.NewWriter(w), "\n"
	out.WriteByte('[')
	err := l.services(func(c lineup.Channel, events []Event) error {
		for i := range events {
			line, err := json.Marshal(struct {
				Number  int    `json:"number"`
				Channel string `json:"channel"`
				Local   string `json:"local_start"`
				eventJSON
			}{c.Number, c.Name, l.Local(events[i].Start).Format(time.RFC3339), events[i].forJSON()})
			if err != nil {
				return err
			}
			out.WriteString(before)
			out.Write(line)
			before = ",\n"
		}
		return out.Flush()
	})
	if err != nil {
		return err
	}
	out.WriteString("\n]\n")
	return out.Flush()
}

// eventJSON has the keys of an event in the analyser's report, and more.
type eventJSON struct {
	Service    si.Triplet `json:"id"`
	ONID       uint16     `json:"onid"`
	TSID       uint16     `json:"tsid"`
	SID        uint16     `json:"sid"`
	ID         uint16     `json:"event_id"`
	Start      time.Time  `json:"start"`
	End        time.Time  `json:"end"`
	Duration   int64      `json:"duration_s"`
	Title      string     `json:"title"`
	Text       string     `json:"text"`
	Summary    string     `json:"summary"`
	Language   string     `json:"language"`
	Genres     []int      `json:"genres"`
	GenreNames []string   `json:"genre_names"`
	MinimumAge int        `json:"minimum_age"`
	Scrambled  bool       `json:"scrambled"`
	CRIDs      []CRID     `json:"crids"`
	Series     *Series    `json:"series"`
	CatchUp    catchUp    `json:"catch_up"`
}

type catchUp struct {
	InRAM     bool `json:"ram"`
	OnDisk    bool `json:"disk"`
	RAMTrick  bool `json:"ram_trick"`
	DiskTrick bool `json:"disk_trick"`
}

func (e *Event) forJSON() eventJSON {
	genres := make([]int, len(e.Genres))
	for i, g := range e.Genres {
		genres[i] = int(g)
	}
	return eventJSON{
		e.Service, e.Service.ONID, e.Service.TSID, e.Service.SID, e.ID, e.Start, e.End, int64(e.End.Sub(e.Start) / time.Second),
		e.Title, e.Text(), e.Summary, e.Language, genres, append([]string{}, e.GenreNames()...), e.MinimumAge, e.Scrambled,
		append([]CRID{}, e.CRIDs...), e.Series, catchUp(e.CatchUp),
	}
}

// MarshalJSON writes the event as [Listing.WriteJSON] does, less its channel.
func (e Event) MarshalJSON() ([]byte, error) { return json.Marshal(e.forJSON()) }
