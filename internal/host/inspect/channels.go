package inspect

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/aerial/aerial/internal/host/columns"
)

// WriteChannels writes a line for each service: its number, its name, and what is on now and
// next. The numbers are those of the scheme and list that has most; no market's rules are applied.
func (r *Report) WriteChannels(w io.Writer) error {
	out := bufio.NewWriter(w)
	r.channels().Write(out, "")
	return out.Flush()
}

func (r *Report) channels() *columns.Table {
	type row struct {
		rank    int
		number  string
		service *Service
	}
	var rows []row
	numbers := r.mainNumbers()
	for i := range r.Services {
		s := &r.Services[i]
		for _, n := range numbers[s.Triplet] {
			number := fmt.Sprintf("%3d", n.Number)
			if !n.Visible {
				number += " (hidden)"
			}
			rows = append(rows, row{int(n.Number), number, s})
		}
		if numbers[s.Triplet] == nil {
			rows = append(rows, row{1 << 16, "  -", s})
		}
	}
	slices.SortStableFunc(rows, func(x, y row) int { return cmp.Compare(x.rank, y.rank) })

	zone, t := r.zone(), new(columns.Table)
	programme := func(e *Event) string {
		switch {
		case e == nil:
			return "-"
		case e.Start == nil:
			return e.Title
		}
		return e.Start.In(zone).Format("15:04 ") + e.Title
	}
	t.Add("No.", "Channel", "Now ("+zone.String()+")", "Next")
	for _, row := range rows {
		s := row.service
		t.Add(row.number, s.label(), programme(s.Now), columns.Shorten(programme(s.Next), columns.MaxCell))
	}
	return t
}

func (s *Service) label() string { return cmp.Or(s.Name, fmt.Sprintf("(service %d)", s.SID)) }

// mainNumbers returns the numbers of one scheme and list. Number 0 means "none".
func (r *Report) mainNumbers() map[Triplet][]LCN {
	var best []LCN
	for rest := r.LCNs; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].Scheme == rest[0].Scheme && rest[n].list() == rest[0].list() {
			n++
		}
		if n > len(best) && !rest[0].simulcast {
			best = rest[:n]
		}
		rest = rest[n:]
	}
	numbers := map[Triplet][]LCN{}
	for _, n := range best {
		if n.Number != 0 {
			numbers[n.Triplet] = append(numbers[n.Triplet], n)
		}
	}
	return numbers
}

// zone returns the first local time that is broadcast, or UTC.
func (r *Report) zone() *time.Location {
	if len(r.LocalTimes) == 0 || r.LocalTimes[0].Offset == 0 {
		return time.UTC
	}
	offset := r.LocalTimes[0].Offset
	return time.FixedZone(time.Time{}.In(time.FixedZone("", offset)).Format("UTC-07:00"), offset)
}
