package epg

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"io"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/language"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/prefs"
)

// The elements of xmltv.dtd that are written, each with its children in the order that it fixes.
type (
	xmlChannel struct {
		XMLName xml.Name `xml:"channel"`
		ID      string   `xml:"id,attr"`
		Names   []string `xml:"display-name"`
	}
	xmlProgramme struct {
		XMLName    xml.Name     `xml:"programme"`
		Start      string       `xml:"start,attr"`
		Stop       string       `xml:"stop,attr,omitempty"`
		Channel    string       `xml:"channel,attr"`
		Title      xmlText      `xml:"title"`
		Desc       *xmlText     `xml:"desc"`
		Categories []xmlText    `xml:"category"`
		Episodes   []xmlEpisode `xml:"episode-num"`
		Rating     *xmlRating   `xml:"rating"`
	}
	xmlText struct {
		Language string `xml:"lang,attr,omitempty"`
		Text     string `xml:",chardata"`
	}
	xmlEpisode struct {
		System string `xml:"system,attr"`
		Text   string `xml:",chardata"`
	}
	xmlRating struct {
		System string `xml:"system,attr"`
		Value  int    `xml:"value"`
	}
)

const (
	xmlTime = "20060102150405 -0700"
	// untitled stands in for the title that XMLTV demands.
	untitled = "(no title)"
)

// WriteXMLTV writes the listing as XMLTV, in local time with its offset. Each entry of the line-up
// is a channel, under the id that it has in the playlist.
func (l *Listing) WriteXMLTV(w io.Writer) error {
	channels := l.Channels
	if prefs.StrictXMLTV.Get(l.Settings) {
		channels = slices.DeleteFunc(slices.Clone(channels), func(c lineup.Channel) bool { return len(l.Events(c.ID)) == 0 })
	}
	out := bufio.NewWriter(w)
	out.WriteString(xml.Header + "<!DOCTYPE tv SYSTEM \"xmltv.dtd\">\n<tv generator-info-name=\"Aerial\">\n")
	encoder := xml.NewEncoder(struct{ io.Writer }{out}) // or it would flush out at each element
	encoder.Indent("  ", "  ")
	for _, c := range channels {
		names := []string{c.Name}
		if c.Number > 0 { // media servers take a name of digits for the number
			names = append(names, strconv.Itoa(c.Number))
		}
		if err := encoder.Encode(xmlChannel{ID: l.Settings.ExportID(c.Entry), Names: names}); err != nil {
			return err
		}
	}
	for _, c := range channels {
		id := l.Settings.ExportID(c.Entry)
		for _, e := range l.Events(c.ID) {
			if err := encoder.Encode(l.programme(id, &e)); err != nil {
				return err
			}
		}
	}
	out.WriteString("\n</tv>\n")
	return out.Flush()
}

func (l *Listing) programme(channel string, e *Event) xmlProgramme {
	lang := shortLanguage(e.Language)
	p := xmlProgramme{Start: l.Local(e.Start).Format(xmlTime), Channel: channel, Title: xmlText{lang, legible(cmp.Or(e.Title, untitled))}}
	if e.End.After(e.Start) {
		p.Stop = l.Local(e.End).Format(xmlTime)
	}
	if text := e.Text(); text != "" {
		p.Desc = &xmlText{lang, legible(text)}
	}
	for _, name := range e.GenreNames() {
		p.Categories = append(p.Categories, xmlText{"en", name})
	}
	for _, episode := range []xmlEpisode{{"crid", e.CRID(si.CRIDProgramme)}, {"series_crid", e.CRID(si.CRIDSeries)}} {
		if episode.Text = legible(episode.Text); episode.Text != "" {
			p.Episodes = append(p.Episodes, episode)
		}
	}
	if e.MinimumAge > 0 {
		p.Rating = &xmlRating{"minimum age", e.MinimumAge}
	}
	return p
}

// legible hides the mark of a byte that no table has, which XMLTV's validator takes for a fault
// of the file's own encoding.
var legible = strings.NewReplacer("\uFFFD", "?", "ï¿½", "?").Replace

// shortLanguage returns the two-letter code that XMLTV's readers expect, where there is one, and
// nothing for what is no language.
func shortLanguage(code string) string {
	if base, err := language.ParseBase(code); err == nil && base != (language.Base{}) {
		return base.String()
	}
	return ""
}
