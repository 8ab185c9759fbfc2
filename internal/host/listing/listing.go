// Package listing writes a line-up out, for people and for players.
package listing

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/internal/host/columns"
)

func numberText(c lineup.Channel) string {
	if c.Number == 0 {
		return "-"
	}
	return strconv.Itoa(c.Number)
}

func notes(c lineup.Channel) string {
	var all []string
	for _, note := range []struct {
		applies bool
		text    string
	}{{c.Favourite, "favourite"}, {!c.Visible, "hidden"}, {c.Scrambled, "scrambled"}} {
		if note.applies {
			all = append(all, note.text)
		}
	}
	return strings.Join(all, ", ")
}

// WriteText writes a line for each channel, for a person to read.
func WriteText(w io.Writer, channels []lineup.Channel) error {
	var t columns.Table
	width := len("No.")
	for _, c := range channels {
		width = max(width, len(numberText(c)))
	}
	t.Add(fmt.Sprintf("%*s", width, "No."), "Channel", "Kind", "Id", "From", "")
	for _, c := range channels {
		from := "-"
		if len(c.Copies) > 0 {
			from = c.Copies[0].Place.String()
		}
		t.Add(fmt.Sprintf("%*s", width, numberText(c)), c.Name, c.Kind, c.ID, from, notes(c))
	}
	out := bufio.NewWriter(w)
	t.Write(out, "")
	return out.Flush()
}

// WriteReasons writes each channel, and below it why it has its number.
func WriteReasons(w io.Writer, channels []lineup.Channel) error {
	out := bufio.NewWriter(w)
	for _, c := range channels {
		fmt.Fprintf(out, "%5s  %s (%v)\n", numberText(c), columns.OneLine(c.Name), c.ID)
		for _, r := range c.Reasons {
			fmt.Fprintf(out, "       %s [%s]\n", columns.OneLine(r.Text), cmp.Or(r.Clause, "rule: "+string(r.Rule)))
		}
	}
	return out.Flush()
}

// M3U has no escapes. A player ends an attribute at a quotation mark, may take any comma for the
// start of the title, and may look for attributes in the title.
var (
	m3uAttribute = strings.NewReplacer(`"`, "'", ",", "")
	m3uTitle     = strings.NewReplacer(`="`, `= "`)
)

// WriteM3U writes a playlist of channels, as streamed by a server at base, such as
// "http://127.0.0.1:8080". Each tvg-id is the channel's Entry, as exportID writes it for the guide.
func WriteM3U(w io.Writer, channels []lineup.Channel, base string, exportID func(entry string) string) error {
	out := bufio.NewWriter(w)
	attribute := func(name, value string) {
		// With the closing mark, a value that ends in "=" would seem to open another attribute.
		fmt.Fprintf(out, ` %s="%s`, name, m3uTitle.Replace(m3uAttribute.Replace(columns.OneLine(value))+`"`))
	}
	base = strings.TrimRight(columns.OneLine(base), "/")
	fmt.Fprint(out, "#EXTM3U")
	attribute("url-tvg", base+"/xmltv.xml")
	for _, c := range channels {
		fmt.Fprint(out, "\n#EXTINF:-1")
		attribute("tvg-id", exportID(c.Entry))
		if c.Number != 0 {
			attribute("tvg-chno", numberText(c))
		}
		attribute("tvg-name", c.Name)
		if len(c.Bouquets) > 0 {
			attribute("group-title", strings.Join(c.Bouquets, ";"))
		}
		if c.Kind == lineup.Radio {
			attribute("radio", "true")
		}
		// A player may tell channels apart by their addresses, so a further number has its own.
		fmt.Fprintf(out, ",%s\n%s/stream/%v.ts", m3uTitle.Replace(columns.OneLine(c.Name)), base, c.ID)
		if c.Entry != c.ID.String() {
			fmt.Fprintf(out, "?number=%d", c.Number)
		}
	}
	fmt.Fprintln(out)
	return out.Flush()
}
