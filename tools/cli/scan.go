package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/market"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/internal/host/dvbv5"
	"github.com/aerial/aerial/internal/host/listing"
)

type scanCommand struct {
	sourceFlags
	marketFlags
	update, extend bool
	frequency      hertz
	tuningFile     string
	guide          time.Duration
	json, all      bool
}

func newScan() *cobra.Command {
	var c scanCommand
	cmd := &cobra.Command{
		Use:   "scan SOURCE...",
		Short: "Find the services, number them, and install the line-up",
		Long: `Installs the channels of the sources by a market's rules, with their guide, and prints them.
A SOURCE is a transport stream, a pcap or samples, which are read whole; a udp://, rtp:// or http://
feed; or dvb:N, sdr:NAME or an air file, which are searched. Among equally received services, the
source named first wins. A scan that fails or finds nothing leaves the line-up as it was.`,
		Example: `  aerial scan multiplex-1.ts multiplex-2.ts
  aerial scan dvb:0 --market au
  aerial scan australia.toml --market au
  aerial scan georgia.toml --market ge --channel-list 1
  aerial scan georgia.toml --update`,
		Args: cobra.MinimumNArgs(1),
		RunE: c.run,
	}
	c.sourceFlags.add(cmd)
	c.marketFlags.add(cmd, "whose rules number the channels (default: the air file's, the last scan's, or generic)")
	flags := cmd.Flags()
	flags.BoolVar(&c.update, "update", false, "bring the line-up up to date, and drop a multiplex only when it is missed twice")
	flags.BoolVar(&c.extend, "add", false, "add to the line-up all that the sources' SDTs list, and follow no NIT")
	flags.Var(&c.frequency, "frequency", "manual scan: --add the one channel on this frequency")
	flags.StringVar(&c.tuningFile, "tuning-file", "", "search the channels of a dvbv5 `FILE`, not the market's")
	flags.DurationVar(&c.guide, "guide", 30*time.Second, "how long to read each multiplex's guide after a search")
	flags.BoolVar(&c.json, "json", false, "print the channels in JSON")
	flags.BoolVar(&c.all, "all", false, "print hidden channels too")
	cobra.CheckErr(flags.MarkHidden("plot"))
	cmd.MarkFlagsMutuallyExclusive("update", "add")
	cmd.MarkFlagsMutuallyExclusive("update", "frequency")
	cmd.MarkFlagsMutuallyExclusive("frequency", "tuning-file")
	return cmd
}

func (c *scanCommand) run(cmd *cobra.Command, args []string) error {
	search, err := c.search(cmd)
	if err != nil {
		return err
	}
	var tuner driver.Frontend
	named := c.market
	for _, path := range args {
		s, err := c.openSource(cmd, path)
		if err != nil {
			return err
		}
		if s.frontend != nil {
			defer s.frontend.Close()
		}
		if s.recording == "" {
			tuner = s.frontend
		}
		search.Sources, named = append(search.Sources, s.scan), cmp.Or(named, s.market)
	}
	if tuner == nil && (c.frequency != 0 || c.tuningFile != "") {
		return usagef("--frequency and --tuning-file need a source that can be tuned, and a recording holds one channel")
	}
	if len(args) > 1 { // they share no clock
		tuner = nil
	}
	db, err := openStore(cmd)
	if err != nil {
		return err
	}
	defer db.Close()
	if err := c.settle(cmd, db, &search, named); err != nil {
		return err
	}
	box, err := receiver.New(cmd.Context(), tuner, db, receiver.Options{})
	if err != nil {
		return err
	}
	bar := &searchBar{cmd: cmd}
	search.Progress = bar.show
	if canAsk(cmd) && !slices.Contains(args, standardStream) {
		search.ChooseList = func(lists []lineup.RegionalList) (uint8, error) {
			bar.clear()
			return askForList(cmd, lists)
		}
	}
	report, err := box.Scan(cmd.Context(), search)
	bar.clear()
	for _, note := range report.Notes {
		warn(cmd, "%s", note)
	}
	if errors.Is(err, context.Canceled) {
		return errors.New("interrupted, so the line-up stays as it was")
	} else if err != nil {
		return err
	}
	summarise(cmd, box, report)
	if c.json {
		return writeJSON(cmd.OutOrStdout(), listed(box.Lineup(), c.all, false))
	}
	return listing.WriteText(cmd.OutOrStdout(), listed(box.Lineup(), c.all, false))
}

// search checks the flags that need no stored state.
func (c *scanCommand) search(cmd *cobra.Command) (s receiver.Search, err error) {
	if err := c.validate(cmd); err != nil {
		return s, err
	}
	if _, err := c.parseCharset(); err != nil {
		return s, err
	}
	switch manual := cmd.Flags().Changed("frequency"); {
	case c.plot != "":
		return s, usagef("--plot is for one signal: use 'aerial inspect'")
	case c.guide < 0 || c.guide > 2*time.Hour:
		return s, usagef("--guide must be from 0s to 2h")
	case manual && (math.Abs(float64(c.frequency)) > 1e12 || !lineup.Tunable(driver.Frequency(c.frequency))):
		return s, usagef("--frequency %v Hz is no television channel: write, for example, 538M", &c.frequency)
	case manual, c.extend:
		s.Mode = receiver.Manual
	case c.update:
		s.Mode = receiver.Update
	}
	if s.Guide = c.guide; c.charset != "" {
		s.Preferences = map[string]string{"charset": c.charset}
	}
	if c.tuningFile != "" {
		s.Plan, err = readTuningFile(cmd, c.tuningFile)
	}
	return s, err
}

func readTuningFile(cmd *cobra.Command, path string) ([]driver.Tuning, error) {
	f, _, err := openInput(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	plan, notes, err := dvbv5.Read(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for _, note := range notes {
		warn(cmd, "%s: %s", path, note)
	}
	return plan, nil
}

// settle completes a search with the installation's settings. Those of the last scan stay, unless
// the market changes.
func (c *scanCommand) settle(cmd *cobra.Command, db *store.Store, s *receiver.Search, named string) error {
	var old lineup.State
	if err := db.View(cmd.Context(), func(tx *store.Tx) (err error) {
		old, err = tx.Lineup()
		return err
	}); err != nil {
		return err
	}
	m, err := market.Lookup(cmp.Or(named, old.Settings.Market))
	if err != nil {
		return err
	}
	base := old.Settings
	if base.Market != m.Name {
		if s.Mode != receiver.Full && len(old.Multiplexes) > 0 {
			return usagef("the line-up is for market %s, and only a full scan can change it to %s", base.Market, m.Name)
		}
		base = lineup.Settings{Market: m.Name}
	}
	if s.Settings = c.settings(cmd, base); s.Mode == receiver.Manual && s.Settings.NetworkID != base.NetworkID {
		return usagef("a manual scan reads no NIT, so it cannot change --network-id")
	}
	rules, err := c.rules(cmd, s.Settings)
	if rules.SearchClears && s.Mode == receiver.Full && len(old.Choices) > 0 {
		warn(cmd, "in market %s a full scan clears your own numbers and favourites; --update keeps them", m.Name)
	}
	if c.frequency != 0 {
		s.Plan = []driver.Tuning{c.manualTuning(cmd, m)}
	}
	return err
}

// manualTuning is like the market's nearest channel, but for what the flags say.
func (c *scanCommand) manualTuning(cmd *cobra.Command, m market.Market) (t driver.Tuning) {
	t = m.Near(driver.Frequency(math.Round(float64(c.frequency))))
	t.Bandwidth = cmp.Or(driver.Frequency(math.Round(c.bandwidth*1e6)), t.Bandwidth)
	t.PLP, t.HasPLP = c.plp, cmd.Flags().Changed("plp")
	return t
}

func summarise(cmd *cobra.Command, box *receiver.Receiver, r receiver.Report) {
	l := box.Lineup()
	parts := []string{fmt.Sprintf("Market %s: %s", box.Installation().Market, count(len(l.Visible()), "channel", "channels"))}
	if hidden := len(l.Channels) - len(l.Visible()); hidden > 0 {
		parts = append(parts, fmt.Sprintf("%d hidden", hidden))
	}
	found := count(r.Multiplexes, "multiplex", "multiplexes") + " found"
	if r.Took > 0 {
		found += fmt.Sprintf(" in %.1f s of air time", r.Took.Seconds())
	}
	parts = append(parts, found)
	if l.List != nil {
		parts = append(parts, fmt.Sprintf("list %v", l.List))
	}
	if n := len(l.Networks); n > 0 {
		parts = append(parts, count(n, "network", "networks")+" "+strings.Trim(fmt.Sprintf("%q", l.Networks[:min(n, 8)]), "[]"))
	}
	fmt.Fprintln(cmd.ErrOrStderr(), strings.Join(parts, "; ")+".")
	if len(l.Clashes) > 0 {
		fmt.Fprintf(cmd.ErrOrStderr(), "%s contested: see 'aerial channels clashes'.\n", count(len(l.Clashes), "number is", "numbers are"))
	}
}

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

func warn(cmd *cobra.Command, format string, args ...any) {
	fmt.Fprintf(cmd.ErrOrStderr(), "%s: warning: %s\n", cmd.CommandPath(), printable(fmt.Sprintf(format, args...)))
}
