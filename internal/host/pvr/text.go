package pvr

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/aerial/aerial/internal/host/columns"
)

const dayAndTime = "Mon 2006-01-02 15:04"

func writeTable(w io.Writer, t *columns.Table) error {
	out := bufio.NewWriter(w)
	t.Write(out, "")
	return out.Flush()
}

// WriteTimers writes a table for a terminal, in local time.
func WriteTimers(w io.Writer, timers []Timer, zone func(time.Time) time.Time) error {
	var table columns.Table
	table.Add("Timer", "Kind", "When", "Channel", "Title", "Notes")
	for _, t := range timers {
		when := "each episode"
		if t.Kind != Series {
			when = zone(t.Start).Format(dayAndTime) + zone(t.End).Format("-15:04")
		}
		var notes []string
		for _, day := range t.Days {
			notes = append(notes, day.String()[:3])
		}
		if t.Parent != 0 {
			notes = append(notes, fmt.Sprint("of series ", t.Parent))
		}
		if len(t.Conflicts) > 0 {
			notes = append(notes, "conflicts with "+strings.Trim(fmt.Sprint(t.Conflicts), "[]"))
		}
		table.Add(t.ID, t.Kind, when, columns.OneLine(t.Channel), columns.OneLine(t.Title), strings.Join(notes, " "))
	}
	return writeTable(w, &table)
}

// WriteRecordings writes a table for a terminal, in local time.
func WriteRecordings(w io.Writer, all []Recording, zone func(time.Time) time.Time) error {
	var table columns.Table
	table.Add("Recording", "Start", "Length", "MB", "State", "File")
	for _, r := range all {
		state, last := string(r.State), cmp.Or(r.File, r.Title)
		if r.Keep {
			state += ", kept"
		}
		if r.Message != "" {
			last += " (" + r.Message + ")"
		}
		table.Add(columns.OneLine(r.ID), zone(r.Start).Format(dayAndTime), time.Duration(r.Seconds)*time.Second, (r.Bytes+5e5)/1e6, columns.OneLine(state), columns.OneLine(last))
	}
	return writeTable(w, &table)
}
