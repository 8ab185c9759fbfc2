// Package columns lays broadcast text out for a terminal.
package columns

import (
	"bufio"
	"fmt"
	"strings"
	"unicode"

	"github.com/rivo/uniseg"
)

// Table lines up rows of text by their width on a terminal, which text/tabwriter cannot do for
// Chinese or Korean.
type Table struct {
	rows   [][]string
	widths []int
}

// MaxCell is the width beyond which a cell is cut, unless it is the last of its row.
const MaxCell = 40

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.rows) }

// Add adds a row.
func (t *Table) Add(cells ...any) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		if row[i] = OneLine(fmt.Sprint(cell)); i == len(cells)-1 {
			break
		}
		if row[i] = Shorten(row[i], MaxCell); i == len(t.widths) {
			t.widths = append(t.widths, 0)
		}
		t.widths[i] = max(t.widths[i], uniseg.StringWidth(row[i]))
	}
	t.rows = append(t.rows, row)
}

// Write writes the rows, each after indent. A table is written once.
func (t *Table) Write(w *bufio.Writer, indent string) {
	for _, row := range t.rows {
		last := len(row) - 1
		for i, cell := range row[:last] {
			row[i] += strings.Repeat(" ", t.widths[i]+2-uniseg.StringWidth(cell))
		}
		fmt.Fprintln(w, strings.TrimRight(indent+strings.Join(row, ""), " "))
	}
}

// OneLine leaves nothing in s that a terminal would act on, or that would reorder the line.
func OneLine(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r < unicode.MaxASCII && r >= ' ':
		case unicode.IsSpace(r):
			return ' '
		case unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r):
			return -1
		}
		return r
	}, s)
}

// Shorten cuts s to a width, between characters as a reader sees them.
func Shorten(s string, width int) string {
	if uniseg.StringWidth(s) <= width {
		return s
	}
	used, g := 0, uniseg.NewGraphemes(s)
	for g.Next() && used+g.Width() < width {
		used += g.Width()
	}
	end, _ := g.Positions()
	return s[:end] + "…"
}
