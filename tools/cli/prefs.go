package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/store"
)

type prefsCommand struct {
	json, channels, yes bool
	pin                 string
}

func newPrefs() *cobra.Command {
	var c prefsCommand
	cmd := &cobra.Command{
		Use:   "prefs",
		Short: "Show and change the viewer's preferences",
		Long: `A setting for one network is NAME@ONID, and one for a service NAME@ONID-TSID-SID.
'aerial prefs set --help' lists the settings and their values.`,
		Example: `  aerial prefs get
  aerial prefs set country GEO
  aerial prefs set charset@8442 iso-8859-1
  aerial prefs reset audio-language`,
		Args: cobra.NoArgs,
		RunE: c.get,
	}
	get := &cobra.Command{
		Use: "get [NAME...]", Aliases: []string{"list"}, Short: "Print some settings' values, or all settings",
		RunE: c.get, ValidArgsFunction: completeName,
	}
	set := &cobra.Command{
		Use: "set NAME VALUE [NAME VALUE...]", Short: "Change settings",
		Long: "Changes all the settings, or none if one is wrong. NAME=VALUE will do too.\n\n" + describeSettings(),
		Example: `  aerial prefs set audio-language eng subtitles off
  aerial prefs set time-zone=-05:00
  aerial prefs set pin 2580 parental-age 15`,
		Args: cobra.MinimumNArgs(1), RunE: c.set, ValidArgsFunction: completePair,
	}
	reset := &cobra.Command{
		Use: "reset [NAME...]", Short: "Put settings back to their defaults, or the whole receiver",
		Long: "With no NAME this is the factory reset: it deletes the settings, the PIN, the channels and the guide.",
		RunE: c.reset, ValidArgsFunction: completeName,
	}
	tracks := &cobra.Command{
		Use: "tracks CHANNEL", Short: "List a channel's audio and subtitles, and mark those that the settings choose",
		Args: cobra.ExactArgs(1), RunE: c.tracks,
	}
	for _, sub := range []*cobra.Command{cmd, get, tracks} {
		sub.Flags().BoolVar(&c.json, "json", false, "print JSON")
	}
	for _, sub := range []*cobra.Command{set, reset} {
		sub.Flags().StringVar(&c.pin, "pin", "", "the present `PIN`, where a change needs it (default: ask)")
	}
	set.SetFlagErrorFunc(func(_ *cobra.Command, err error) error {
		return fmt.Errorf("%w; write NAME=VALUE for a value that begins with a minus", err)
	})
	reset.Flags().BoolVar(&c.channels, "channels", false, "delete only the channel lists and the guide")
	reset.Flags().BoolVarP(&c.yes, "yes", "y", false, "on a terminal, do not ask before deleting")
	cmd.AddCommand(get, set, reset, tracks)
	return cmd
}

func describeSettings() string {
	var b strings.Builder
	b.WriteString("Settings:")
	for _, about := range append(prefs.Catalogue(), aboutPIN) {
		name := about.Name + map[prefs.Scope]string{prefs.ScopeNetwork: "[@ONID]", prefs.ScopeService: "@ID"}[about.Scope]
		fmt.Fprintf(&b, "\n  %s: %s\n      %s", name, about.Takes, about.Help)
	}
	return b.String()
}

func completeName(*cobra.Command, []string, string) (names []string, _ cobra.ShellCompDirective) {
	for _, about := range append(prefs.Catalogue(), aboutPIN) {
		names = append(names, cobra.CompletionWithDesc(about.Name, about.Help))
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

func completePair(cmd *cobra.Command, args []string, partial string) ([]string, cobra.ShellCompDirective) {
	if len(args)%2 == 0 {
		return completeName(cmd, args, partial)
	}
	v, _ := prefs.Settings{}.Get(args[len(args)-1]) // an unknown name has no choices
	return v.Choices, cobra.ShellCompDirectiveNoFileComp
}

func storedSettings(cmd *cobra.Command) (s prefs.Settings, err error) {
	err = viewStore(cmd, func(tx *store.Tx) (err error) {
		s, err = tx.Settings()
		return err
	})
	return s, err
}

func (c *prefsCommand) get(cmd *cobra.Command, names []string) error {
	settings, err := storedSettings(cmd)
	if err != nil {
		return err
	}
	values := make([]prefs.Value, len(names))
	for i, name := range names {
		if values[i], err = valueOf(settings, name); err != nil {
			return err
		}
	}
	if len(names) == 0 {
		values = append(settings.All(), pinValue(settings))
	}
	w := cmd.OutOrStdout()
	switch {
	case c.json:
		byName := map[string]string{}
		for _, v := range values {
			byName[v.Name] = v.Value
		}
		return writeJSON(w, byName)
	case len(names) == 0:
		return writeSettings(w, values)
	}
	for _, v := range values {
		if _, err := fmt.Fprintln(w, v.Value); err != nil {
			return err
		}
	}
	return nil
}

func writeSettings(w io.Writer, values []prefs.Value) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, v := range values {
		if !v.IsSet {
			v.Value += " (default)"
		}
		fmt.Fprintf(table, "%s\t%s\n", v.Name, v.Value)
	}
	return table.Flush()
}

func valueOf(s prefs.Settings, name string) (prefs.Value, error) {
	if isPIN(name) {
		return pinValue(s), nil
	}
	v, err := s.Get(name)
	if err != nil {
		return v, usagef("%w", err)
	}
	return v, nil
}

func (c *prefsCommand) set(cmd *cobra.Command, args []string) error {
	var names, values []string
	for i := 0; i < len(args); i++ {
		name, value, joined := strings.Cut(args[i], "=")
		if !joined {
			about, err := valueOf(prefs.Settings{}, name)
			switch i++; {
			case err != nil:
				return err
			case i < len(args):
				value = args[i]
			case isPIN(name) && canAsk(cmd):
				if value, err = askNewPIN(cmd); err != nil {
					return err
				}
			default:
				return usagef("%s needs a value: %s", about.Name, about.Takes)
			}
		}
		names, values = append(names, name), append(values, value)
	}
	return c.change(cmd, names, func(s prefs.Settings, i int) (prefs.Settings, error) {
		if isPIN(names[i]) {
			return s.SetPIN(values[i])
		}
		return s.Set(names[i], values[i])
	})
}

// change applies a step for each of the names, in one transaction.
func (c *prefsCommand) change(cmd *cobra.Command, names []string, step func(s prefs.Settings, i int) (prefs.Settings, error)) error {
	apply := func(s prefs.Settings) (_ prefs.Settings, err error) {
		for i := 0; i < len(names) && err == nil; i++ {
			s, err = step(s, i)
		}
		return s, err
	}
	// A mistake is to be reported before a PIN is asked for or a database made.
	trial, err := apply(prefs.Settings{})
	if err != nil {
		return usagef("%w", err)
	}
	guarded := slices.ContainsFunc(names, func(name string) bool {
		v, _ := valueOf(trial, name)
		return v.Guarded
	})
	return c.update(cmd, guarded, func(tx *store.Tx, s prefs.Settings) error {
		if s, err = apply(s); err != nil {
			return err
		}
		if guarded && !s.HasPIN() && slices.ContainsFunc(s.All(), func(v prefs.Value) bool { return v.Guarded && v.IsSet }) {
			fmt.Fprintln(cmd.ErrOrStderr(), "Nothing is blocked until there is a PIN: run 'aerial prefs set pin'.")
		}
		return tx.SetSettings(s)
	})
}

func (c *prefsCommand) reset(cmd *cobra.Command, names []string) error {
	switch {
	case len(names) > 0 && c.channels:
		return usagef("give names or --channels, not both")
	case len(names) > 0:
		return c.change(cmd, names, func(s prefs.Settings, i int) (prefs.Settings, error) {
			if isPIN(names[i]) {
				return s.ClearPIN(), nil
			}
			return s.Reset(names[i])
		})
	}
	what, remove := "the settings, the channels and the guide", (*store.Tx).FactoryReset
	if c.channels {
		what, remove = "the channels and the guide", (*store.Tx).ClearLineup
	}
	if !c.yes && canAsk(cmd) {
		fmt.Fprintf(cmd.ErrOrStderr(), "Delete %s? [y/N] ", what)
		var answer string
		if _, _ = fmt.Fscanln(cmd.InOrStdin(), &answer); !slices.Contains([]string{"y", "yes"}, strings.ToLower(answer)) {
			return errors.New("nothing was deleted")
		}
	}
	if err := c.update(cmd, true, func(tx *store.Tx, _ prefs.Settings) error { return remove(tx) }); err != nil {
		return err
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "Deleted %s. Run 'aerial scan' to install.\n", what)
	return nil
}
