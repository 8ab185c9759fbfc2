package cli

import (
	"fmt"
	"net/url"
	"slices"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/internal/host/dvbv5"
	"github.com/aerial/aerial/internal/host/listing"
)

type channelsCommand struct {
	all, favourites, explain bool
	json, m3u, dvbv5         bool
	url                      string
}

func newChannels() *cobra.Command {
	var c channelsCommand
	cmd := &cobra.Command{
		Use:   "channels [CHANNEL...]",
		Short: "List, explain, export or rearrange the installed channels",
		Long:  "Prints the line-up of the last scan. A CHANNEL is a number, an id (ONID-TSID-SID) or a name.",
		Example: `  aerial channels
  aerial channels --explain 350
  aerial channels --m3u > aerial.m3u
  aerial channels move "Harbour News" 1`,
		Args: cobra.ArbitraryArgs,
		RunE: c.run,
	}
	flags := cmd.Flags()
	flags.BoolVar(&c.all, "all", false, "include hidden channels")
	flags.BoolVar(&c.favourites, "favourites", false, "only the favourites")
	flags.BoolVar(&c.explain, "explain", false, "say why each has its number, citing the rule")
	flags.BoolVar(&c.json, "json", false, "print JSON")
	flags.BoolVar(&c.m3u, "m3u", false, "print a playlist")
	flags.BoolVar(&c.dvbv5, "dvbv5", false, "print a channel file for dvbv5-zap")
	flags.StringVar(&c.url, "url", "http://127.0.0.1:8080", "the server that the playlist points to")
	cmd.MarkFlagsMutuallyExclusive("json", "m3u", "dvbv5")
	cmd.MarkFlagsMutuallyExclusive("explain", "m3u", "dvbv5")
	cmd.AddCommand(channelEdits()...)
	return cmd
}

func (c *channelsCommand) run(cmd *cobra.Command, args []string) error {
	if u, err := url.Parse(c.url); err != nil || u.Scheme == "" || u.Host == "" {
		return usagef("--url must be like http://127.0.0.1:8080")
	}
	l, settings, err := installed(cmd)
	if err != nil {
		return err
	}
	channels := listed(l, c.all || len(args) > 0, c.explain)
	wanted := map[string]bool{}
	for _, name := range args {
		channel, err := l.Find(name)
		if err != nil {
			return err
		}
		wanted[channel.Entry] = true
	}
	channels = slices.DeleteFunc(channels, func(channel lineup.Channel) bool {
		return c.favourites && !channel.Favourite || len(args) > 0 && !wanted[channel.Entry]
	})
	switch w := cmd.OutOrStdout(); {
	case c.json:
		return writeJSON(w, channels)
	case c.m3u:
		return listing.WriteM3U(w, channels, c.url, settings.ExportID)
	case c.dvbv5:
		leftOut, err := dvbv5.Write(w, channels)
		if leftOut > 0 {
			warn(cmd, "%s left out, having no frequency: a recording gives none", count(leftOut, "channel is", "channels are"))
		}
		return err
	case len(l.Channels) == 0:
		return nil
	case c.explain:
		return listing.WriteReasons(w, channels)
	default:
		return listing.WriteText(w, channels)
	}
}

// installed returns the stored line-up, and says so if it is empty.
func installed(cmd *cobra.Command) (l *lineup.Lineup, settings prefs.Settings, err error) {
	err = viewStore(cmd, func(tx *store.Tx) (err error) {
		l, settings, err = storedLineup(tx)
		return err
	})
	if err == nil && len(l.Channels) == 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "No channel is installed: run 'aerial scan'.")
	}
	return l, settings, err
}

// listed returns the channels to print. It is never nil.
func listed(l *lineup.Lineup, hiddenToo, reasons bool) []lineup.Channel {
	all := []lineup.Channel{}
	for _, c := range l.Channels {
		if !reasons {
			c.Reasons = nil
		}
		if c.Visible || hiddenToo {
			all = append(all, c)
		}
	}
	return all
}
