package cli

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/internal/host/listing"
)

// channelEdits returns the commands for the viewer's choices.
func channelEdits() []*cobra.Command {
	return []*cobra.Command{
		editNumber("move", "Give a channel a number of your own", func(s *lineup.State, _ *lineup.Lineup, id si.Triplet, n int) error {
			return s.Move(id, n)
		}),
		editNumber("prefer", "Let a channel hold a number that it contests", (*lineup.State).Prefer),
		editEach("hide", "Take channels out of the list and the guide", func(s *lineup.State, id si.Triplet) { s.Hide(id, true) }),
		editEach("show", "Put back channels that you hid", func(s *lineup.State, id si.Triplet) { s.Hide(id, false) }),
		editEach("favourite", "Add channels to the favourites", func(s *lineup.State, id si.Triplet) { s.Favour(id, true) }),
		editEach("unfavourite", "Take channels out of the favourites", func(s *lineup.State, id si.Triplet) { s.Favour(id, false) }),
		editEach("reset", "Undo all your choices about channels", (*lineup.State).Forget),
		{Use: "clashes", Short: "List the numbers that several services claim", Args: cobra.NoArgs, RunE: listClashes},
		{Use: "region [LIST]", Short: "Show the regional lists, or number by another", Args: cobra.MaximumNArgs(1), RunE: region},
	}
}

func editNumber(name, short string, change func(*lineup.State, *lineup.Lineup, si.Triplet, int) error) *cobra.Command {
	return &cobra.Command{Use: name + " CHANNEL NUMBER", Short: short, Args: cobra.ExactArgs(2), RunE: func(cmd *cobra.Command, args []string) error {
		number, err := strconv.Atoi(strings.TrimSpace(args[1]))
		if err != nil || number < 1 || number > lineup.MaxNumber {
			return usagef("a channel number is from 1 to %d, not %q", lineup.MaxNumber, args[1])
		}
		return edit(cmd, func(s *lineup.State, l *lineup.Lineup) error {
			c, err := l.Find(args[0])
			if err != nil {
				return err
			}
			return change(s, l, c.ID, number)
		})
	}}
}

func editEach(name, short string, change func(*lineup.State, si.Triplet)) *cobra.Command {
	return &cobra.Command{Use: name + " CHANNEL...", Short: short, Args: cobra.MinimumNArgs(1), RunE: func(cmd *cobra.Command, args []string) error {
		return edit(cmd, func(s *lineup.State, l *lineup.Lineup) error {
			for _, arg := range args {
				c, err := l.Find(arg)
				if err != nil {
					return err
				}
				change(s, c.ID)
			}
			return nil
		})
	}}
}

// edit changes the line-up, and prints the channels that are now different.
func edit(cmd *cobra.Command, change func(*lineup.State, *lineup.Lineup) error) error {
	db, err := openStore(cmd)
	if err != nil {
		return err
	}
	defer db.Close()
	box, err := receiver.New(cmd.Context(), nil, db, receiver.Options{})
	if err != nil {
		return err
	}
	before := map[string]lineup.Channel{}
	for _, c := range listed(box.Lineup(), true, false) {
		before[c.Entry] = c
	}
	if err := box.Edit(cmd.Context(), change); err != nil {
		return err
	}
	changed := slices.DeleteFunc(listed(box.Lineup(), true, false), func(c lineup.Channel) bool { return reflect.DeepEqual(before[c.Entry], c) })
	if len(changed) == 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "No channel has changed: see 'aerial channels --all --explain'.")
		return nil
	}
	return listing.WriteText(cmd.OutOrStdout(), changed)
}

func listClashes(cmd *cobra.Command, _ []string) error {
	l, _, err := installed(cmd)
	if err != nil {
		return err
	}
	services := map[si.Triplet]lineup.Channel{}
	for _, c := range l.Channels {
		services[c.ID] = c
	}
	w := cmd.OutOrStdout()
	for _, clash := range l.Clashes {
		fmt.Fprintf(w, "Number %d\n", clash.Number)
		for i, id := range clash.Services {
			c, role := services[id], "claimed by"
			if i == 0 {
				role = "held by   "
			}
			from := ""
			if len(c.Copies) > 0 {
				from = fmt.Sprintf(" on %v", c.Copies[0])
			}
			fmt.Fprintf(w, "  %s %q (%v)%s\n", role, c.Name, id, printable(from))
		}
	}
	if len(l.Clashes) > 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "Choose with 'aerial channels prefer CHANNEL NUMBER'.")
	} else if len(l.Channels) > 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "No number is contested.")
	}
	return nil
}

func region(cmd *cobra.Command, args []string) error {
	if len(args) > 0 {
		return edit(cmd, func(s *lineup.State, l *lineup.Lineup) error {
			list, err := findList(l.Lists, args[0])
			if err == nil {
				settings := s.Settings
				settings.ChannelList = &list.ID
				s.Configure(settings)
			}
			return err
		})
	}
	l, _, err := installed(cmd)
	if err != nil {
		return err
	}
	for _, list := range l.Lists {
		use := ""
		if list == *l.List {
			use = "  (in use)"
		}
		fmt.Fprintf(cmd.OutOrStdout(), "%v%s\n", list, use)
	}
	if len(l.Lists) == 0 && len(l.Channels) > 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "The network has no regional lists.")
	}
	return nil
}
