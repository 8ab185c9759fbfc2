package si

import (
	"cmp"
	"slices"
	"strings"

	"github.com/aerial/aerial/dvb/text"
)

// ShortEvent is descriptor 0x4D: an event's title and summary in one language.
type ShortEvent struct {
	Language    string
	Title, Text text.Field
}

func (*ShortEvent) kind() kind { return kind{tag: 0x4d} }
func (d *ShortEvent) code(c *coder) {
	c.letters(&d.Language)
	counted(c, 8, &d.Title)
	counted(c, 8, &d.Text)
}

// ExtendedEvent is descriptor 0x4E: one of up to sixteen parts of a longer description.
type ExtendedEvent struct {
	Number, Last uint8
	Language     string
	Items        []Item
	Text         text.Field
}

// Item is a labelled fact about an event, such as its director. One with no label continues the
// one before.
type Item struct{ Label, Value text.Field }

func (*ExtendedEvent) kind() kind { return kind{tag: 0x4e} }
func (d *ExtendedEvent) code(c *coder) {
	field(c, 4, &d.Number)
	field(c, 4, &d.Last)
	c.letters(&d.Language)
	c.sized(8, func() {
		list(c, &d.Items, func(i *Item) {
			counted(c, 8, &i.Label)
			counted(c, 8, &i.Value)
		})
	})
	counted(c, 8, &d.Text)
}

// ExtendedText joins the extended event descriptors of one language, or of the first language if
// there are none of that one: the text, then a line "label: value" for each item.
func (l Descriptors) ExtendedText(language string, unmarked text.Charset) string {
	parts := slices.Collect(Each[ExtendedEvent](l))
	other := func(e ExtendedEvent) bool { return !strings.EqualFold(e.Language, language) }
	if len(parts) == 0 {
		return ""
	}
	if !slices.ContainsFunc(parts, func(e ExtendedEvent) bool { return !other(e) }) {
		language = parts[0].Language
	}
	parts = slices.DeleteFunc(parts, other)
	slices.SortStableFunc(parts, func(a, b ExtendedEvent) int { return cmp.Compare(a.Number, b.Number) })
	var body []text.Field
	var items [][]text.Field // a label, and the pieces of its value
	for _, part := range parts {
		body = append(body, part.Text)
		for _, item := range part.Items {
			if len(item.Label) > 0 || items == nil {
				items = append(items, []text.Field{item.Label})
			}
			items[len(items)-1] = append(items[len(items)-1], item.Value)
		}
	}
	lines := []string{unmarked.Decode(body...)}
	for _, item := range items {
		lines = append(lines, strings.TrimPrefix(unmarked.Decode(item[0])+": "+unmarked.Decode(item[1:]...), ": "))
	}
	return strings.TrimSpace(strings.Join(lines, "\n"))
}

// Content is descriptor 0x54: an event's genres.
type Content []Genre

// Genre has the two levels of EN 300 468, 6.2.9, in the nibbles of Code.
type Genre struct{ Code, User uint8 }

func (*Content) kind() kind { return kind{tag: 0x54} }
func (d *Content) code(c *coder) {
	list(c, d, func(g *Genre) {
		field(c, 8, &g.Code)
		field(c, 8, &g.User)
	})
}

// ParentalRatings is descriptor 0x55.
type ParentalRatings []ParentalRating

// ParentalRating is an event's rating in one country.
type ParentalRating struct {
	Country string
	Rating  uint8
}

// MinimumAge returns the age in years, or 0 if the rating is undefined or the broadcaster's own.
func (r ParentalRating) MinimumAge() int {
	if r.Rating == 0 || r.Rating > 0xf {
		return 0
	}
	return int(r.Rating) + 3
}

func (*ParentalRatings) kind() kind { return kind{tag: 0x55} }
func (d *ParentalRatings) code(c *coder) {
	list(c, d, func(r *ParentalRating) {
		c.letters(&r.Country)
		field(c, 8, &r.Rating)
	})
}

// Component is descriptor 0x50: what the stream with a [ComponentTag] holds.
type Component struct {
	ContentExtension, Content, Type uint8 // EN 300 468, 6.2.8
	Tag                             ComponentTag
	Language                        string
	Text                            text.Field
}

func (*Component) kind() kind { return kind{tag: 0x50} }
func (d *Component) code(c *coder) {
	field(c, 4, &d.ContentExtension)
	field(c, 4, &d.Content)
	field(c, 8, &d.Type)
	field(c, 8, &d.Tag)
	c.letters(&d.Language)
	rest(c, &d.Text)
}
