package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/clock"
	"github.com/aerial/aerial/host/epg"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/market"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/store"
)

type epgCommand struct {
	json, xmltv, long, now, all bool
	search, at, from, to        string
	channels                    []string
}

func newEPG() *cobra.Command {
	var c epgCommand
	cmd := &cobra.Command{
		Use:     "epg [CHANNEL...]",
		Aliases: []string{"guide"},
		Short:   "Print the stored programme guide",
		Long: `Prints the guide that 'aerial scan' has stored, in the viewer's local time. A CHANNEL is a number,
a name or an id. A TIME is "now", "+2h", "20:30", "2024-04-06", "2024-04-06 20:30" or RFC 3339.`,
		Example: `  aerial epg --now
  aerial epg 7 --from 20:00 --to 23:00 --long
  aerial epg --search "tour de france"
  aerial epg --xmltv > guide.xml`,
		RunE: c.run,
	}
	f := cmd.Flags()
	f.BoolVar(&c.json, "json", false, "print an array of events in JSON")
	f.BoolVar(&c.xmltv, "xmltv", false, "print XMLTV, with the ids of 'aerial channels --m3u'")
	f.BoolVarP(&c.long, "long", "l", false, "add each programme's genres and description")
	f.BoolVar(&c.all, "all", false, "include hidden channels")
	f.BoolVar(&c.now, "now", false, "only what is on now, and next")
	f.StringVar(&c.at, "at", "", "only what is on at `TIME`, and next")
	f.StringVar(&c.from, "from", "", "leave out what has ended by `TIME`")
	f.StringVar(&c.to, "to", "", "leave out what starts from `TIME` on")
	f.StringVar(&c.search, "search", "", "only programmes with all these `WORDS` in their title, text or genre")
	cmd.MarkFlagsMutuallyExclusive("json", "xmltv")
	cmd.MarkFlagsMutuallyExclusive("now", "at", "from")
	cmd.MarkFlagsMutuallyExclusive("now", "at", "to")
	return cmd
}

func (c *epgCommand) run(cmd *cobra.Command, args []string) error {
	c.channels = args
	var listing epg.Listing
	var guide *epg.Guide
	err := viewStore(cmd, func(tx *store.Tx) (err error) {
		guide, err = c.load(tx, &listing)
		return err
	})
	if err != nil {
		return err
	}
	selected, err := c.selection(guide, listing.Local)
	if err != nil {
		return err
	}
	found := false
	listing.Events = func(id si.Triplet) []epg.Event {
		events := selected(id)
		found = found || len(events) > 0
		return events
	}
	switch w := cmd.OutOrStdout(); {
	case c.json:
		err = listing.WriteJSON(w)
	case c.xmltv:
		err = listing.WriteXMLTV(w)
	default:
		err = listing.WriteText(w, c.long)
	}
	if err == nil && !found {
		fmt.Fprintln(cmd.ErrOrStderr(), whyNoEvents(guide, &listing))
	}
	return err
}

// load fills in all of the listing but its events, and returns the guide of its channels.
func (c *epgCommand) load(tx *store.Tx, listing *epg.Listing) (*epg.Guide, error) {
	installed, settings, err := storedLineup(tx)
	if err != nil {
		return nil, err
	}
	if listing.Channels, err = c.choose(installed); err != nil {
		return nil, err
	}
	guide, zones := epg.New(settings), clock.New(settings, nil)
	if err := tx.LoadClock(zones); err != nil {
		return nil, err
	}
	listing.Settings, listing.Local = settings, zones.Zone()
	for _, channel := range listing.Channels {
		if err := tx.LoadGuide(guide, channel.ID); err != nil {
			return nil, err
		}
	}
	return guide, nil
}

func storedLineup(tx *store.Tx) (*lineup.Lineup, prefs.Settings, error) {
	settings, err := tx.Settings()
	if err != nil {
		return nil, settings, err
	}
	state, err := tx.Lineup()
	if err != nil {
		return nil, settings, err
	}
	installed, err := market.Build(&state, receiver.Viewer(settings))
	return installed, settings, err
}

func (c *epgCommand) choose(installed *lineup.Lineup) (chosen []lineup.Channel, err error) {
	switch {
	case len(c.channels) == 0 && c.all:
		return installed.Channels, nil
	case len(c.channels) == 0:
		return installed.Visible(), nil
	}
	for _, name := range c.channels {
		channel, err := installed.Find(name)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(chosen, func(o lineup.Channel) bool { return o.Entry == channel.Entry }) {
			chosen = append(chosen, channel)
		}
	}
	return chosen, nil
}

// selection returns a function that gives the events that the flags ask for.
func (c *epgCommand) selection(guide *epg.Guide, local func(time.Time) time.Time) (func(si.Triplet) []epg.Event, error) {
	if c.now {
		c.at = "now"
	}
	now := time.Now()
	at, errAt := parseTime("at", c.at, now, local)
	from, errFrom := parseTime("from", c.from, now, local)
	if !from.IsZero() && isTimeOfDay(c.to) {
		now = from
	}
	to, errTo := parseTime("to", c.to, now, local)
	if err := errors.Join(errAt, errFrom, errTo); err != nil {
		return nil, err
	}
	if isTimeOfDay(c.to) && to.Before(from) { // past midnight
		to, _ = parseTime("to", c.to, from.AddDate(0, 0, 1), local)
	}
	if !to.IsZero() && to.Before(from) {
		return nil, usagef("--to is before --from")
	}
	matches := epg.Search(c.search)
	return func(id si.Triplet) (events []epg.Event) {
		if at.IsZero() {
			events = guide.Events(id, from, to)
		} else {
			now, next := guide.NowNext(id, at)
			for _, e := range []*epg.Event{now, next} {
				if e != nil {
					events = append(events, *e)
				}
			}
		}
		return slices.DeleteFunc(events, func(e epg.Event) bool { return c.search != "" && !matches(&e) })
	}, nil
}

const timeOfDay = "15:04"

func isTimeOfDay(text string) bool {
	_, err := time.Parse(timeOfDay, strings.TrimSpace(text))
	return err == nil
}

// parseTime reads a flag's time, which is zero if there is none. One with no offset is local.
func parseTime(flag, text string, now time.Time, local func(time.Time) time.Time) (time.Time, error) {
	text = strings.Join(strings.Fields(text), " ")
	if text == "" {
		return time.Time{}, nil
	}
	if strings.EqualFold(text, "now") {
		return now, nil
	}
	if d, err := time.ParseDuration(strings.ToLower(text)); err == nil && strings.ContainsAny(text, "+-") {
		return now.Add(d), nil
	}
	full := strings.Replace(strings.ToUpper(text), " ", "T", 1)
	if isTimeOfDay(text) {
		full = local(now).Format("2006-01-02T") + text
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00"} {
		if t, err := time.Parse(layout, full); err == nil {
			return t, nil
		}
	}
	for _, layout := range []string{"2006-1-2T15:04:05", "2006-1-2T15:04", "2006-1-2"} {
		if wall, err := time.Parse(layout, full); err == nil {
			// The offset is that of the instant sought, which takes a first guess to find.
			guess := prefs.Correct(wall, local(wall).Location())
			return prefs.Correct(wall, local(guess).Location()), nil
		}
	}
	return time.Time{}, usagef(`--%s %q: write "now", "+2h", "20:30", "2024-04-06" or "2024-04-06 20:30"`, flag, text)
}

func whyNoEvents(guide *epg.Guide, listing *epg.Listing) string {
	first, last := guide.Span()
	const layout = "2006-01-02 15:04"
	switch {
	case len(listing.Channels) == 0:
		return "No channels are installed: run 'aerial scan'."
	case first.IsZero():
		return "No programmes were received for these channels."
	}
	return fmt.Sprintf("No programme matches. The guide runs from %s to %s.", listing.Local(first).Format(layout), listing.Local(last).Format(layout))
}
