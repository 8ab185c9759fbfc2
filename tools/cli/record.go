package cli

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/host/ci"
	"github.com/aerial/aerial/host/clock"
	"github.com/aerial/aerial/host/epg"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/internal/host/media"
	"github.com/aerial/aerial/internal/host/pvr"
	pvrapi "github.com/aerial/aerial/internal/host/pvr/api"
)

var (
	recorderKey     func() ([]byte, error)
	protectedPlayer func(*http.Request) bool
)

// RegisterRecorderKey gives a product's build the secret under which scrambled programmes are recorded,
// in place of the file in the data directory. It must have at least 16 bytes, be this box's alone, and
// never change. It is asked for whenever such a recording is opened. Call this before [Main].
func RegisterRecorderKey(secret func() ([]byte, error)) { recorderKey = secret }

// RegisterProtectedPlayer tells a product's build which requests come from its own player, which keeps
// programmes from being copied and honours their usage rules. Only those can watch, play or time-shift what
// CI Plus restricts. Call it before [Main].
func RegisterProtectedPlayer(is func(*http.Request) bool) { protectedPlayer = is }

func newLibrary(db *store.Store, dataDir string) *pvr.Library {
	l := pvr.NewLibrary(db, dataDir)
	if recorderKey != nil {
		l.Secret = recorderKey
	}
	return l
}

// serveRecorder adds the recorder. A box that stores nothing records into a directory that goes with it.
func (b *box) serveRecorder(ffmpeg string, modules *ci.Host) error {
	dir := b.dir
	if dir == "" {
		dir = filepath.Join(os.TempDir(), "aerial-"+rand.Text())
	}
	recorder, err := pvrapi.Add(b.server, b.pool, newLibrary(b.db, dir), pvrapi.Options{
		Recorder: pvr.Options{Modules: modules.Status, Log: b.log}, Media: media.Options{FFmpeg: ffmpeg, Log: b.log},
	})
	b.jobs = append(b.jobs, func(ctx context.Context) error {
		if b.dir == "" {
			defer os.RemoveAll(dir)
		}
		return recorder.Run(ctx)
	})
	return err
}

// desk is the recorder as a command sees it.
type desk struct {
	*pvr.Library
	cmd   *cobra.Command
	world pvr.World
	json  bool
}

// recordCommand returns a subcommand. One that only reads makes no data directory.
func recordCommand(use, short string, args cobra.PositionalArgs, writes bool, run func(*desk, []string) error) *cobra.Command {
	var d desk
	cmd := &cobra.Command{Use: use, Short: short, Args: args, RunE: func(cmd *cobra.Command, args []string) error {
		dir, err := dataDir(cmd)
		if err != nil {
			return err
		}
		open := store.OpenExisting
		if writes {
			open = store.Open
		}
		db, err := open(cmd.Context(), dir)
		if err != nil {
			return err
		}
		d.Library, d.cmd = newLibrary(db, dir), cmd
		if d.world.Now, err = d.Now(cmd.Context()); err == nil {
			err = db.View(cmd.Context(), d.load)
		}
		if err == nil {
			err = run(&d, args)
		}
		return errors.Join(err, db.Close())
	}}
	cmd.Flags().BoolVar(&d.json, "json", false, "print any result in JSON")
	return cmd
}

func (d *desk) load(tx *store.Tx) error {
	installed, settings, err := storedLineup(tx)
	if err != nil {
		return err
	}
	zones := clock.New(settings, nil)
	err = tx.LoadClock(zones)
	d.world.Lineup, d.world.Guide, d.world.Zone = installed, epg.New(settings), zones.Zone()
	if err != nil || d.cmd.Flags().Lookup("force") == nil { // only a booking needs the guide
		return err
	}
	return tx.LoadGuide(d.world.Guide)
}

func (d *desk) warnIfUnserved() {
	if !d.Served() {
		warn(d.cmd, "nothing is recorded until 'aerial serve' runs")
	}
}

func newRecord() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "record",
		Short: "Book recordings, and look after them",
		Long: `These commands change what is stored, and 'aerial serve' does the recording: one that is running
follows them within a second. A CHANNEL is a number, a name or an id. Times are local.`,
		Example: `  aerial record now 7
  aerial record programme 7 20:30 --series
  aerial record timer 7 06:00 45m --days mon-fri
  aerial record list`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	each := func(do func(*desk, context.Context, string) error) func(*desk, []string) error {
		return func(d *desk, ids []string) (err error) {
			for _, id := range ids {
				err = errors.Join(err, do(d, d.cmd.Context(), id))
			}
			return err
		}
	}
	some := cobra.MinimumNArgs(1)
	var off, yes bool
	keep := recordCommand("keep RECORDING...", "Never delete these to make room", some, true, each(func(d *desk, ctx context.Context, id string) error {
		return d.Mark(ctx, id, func(m *pvr.Marks) { m.Keep = !off })
	}))
	keep.Flags().BoolVar(&off, "off", false, "let them be deleted again")
	format := recordCommand("format", "Delete every recording", cobra.NoArgs, true, func(d *desk, _ []string) error {
		if !yes {
			return usagef("this deletes every recording in %s: add --yes", d.Dir)
		}
		return d.Format(d.cmd.Context())
	})
	format.Flags().BoolVar(&yes, "yes", false, "do it")
	cmd.AddCommand(newRecordNow(), newRecordProgramme(), newRecordTimer(), newRecordStorage(), keep, format,
		recordCommand("timers", "List the timers, and their conflicts", cobra.NoArgs, false, (*desk).listTimers),
		recordCommand("list", "List the recordings", cobra.NoArgs, false, (*desk).listRecordings),
		recordCommand("stop RECORDING...", "Stop running recordings, and keep what they have", some, true, each((*desk).Stop)),
		recordCommand("delete RECORDING...", "Delete recordings", some, true, each((*desk).Delete)),
		recordCommand("cancel TIMER...", "Remove timers", some, true, each(func(d *desk, ctx context.Context, id string) error {
			n, err := strconv.Atoi(id)
			if err != nil {
				return usagef("%q is not the number of a timer: see 'aerial record timers'", id)
			}
			return d.Cancel(ctx, n)
		})),
	)
	return cmd
}

// bookCommand returns a subcommand whose first argument is a channel, and whose others fill in b.
func bookCommand(use, short string, args cobra.PositionalArgs, b *pvr.Booking, fill func(*desk, []string) error) *cobra.Command {
	cmd := recordCommand(use, short, args, true, func(d *desk, args []string) error {
		c, err := d.world.Lineup.Find(args[0])
		if b.Service = c.ID; err == nil {
			err = fill(d, args[1:])
		}
		if err != nil {
			return err
		}
		t, err := d.Book(d.cmd.Context(), d.world, *b)
		if conflict := (*pvr.ConflictError)(nil); errors.As(err, &conflict) {
			return fmt.Errorf("%w; --force books it all the same", err)
		} else if err != nil {
			return err
		}
		if d.warnIfUnserved(); d.json {
			return writeJSON(d.cmd.OutOrStdout(), t)
		}
		return pvr.WriteTimers(d.cmd.OutOrStdout(), []pvr.Timer{t}, d.world.Zone)
	})
	cmd.Flags().BoolVar(&b.Force, "force", false, "book it even if it needs more tuners than there are")
	return cmd
}

func parseLength(text string) (time.Duration, error) {
	d, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(text, " ", "")))
	if err != nil || d <= 0 {
		return 0, usagef("%q is not a length such as 45m or 1h30m", text)
	}
	return d, nil
}

func (d *desk) parseTime(text string) (time.Time, error) {
	at, err := parseTime("", text, d.world.Now, d.world.Zone)
	if err != nil || at.IsZero() {
		return at, usagef(`%q is not a time such as "20:30", "2025-01-15 20:30" or "+2h"`, text)
	}
	return at, nil
}

func newRecordNow() *cobra.Command {
	b := &pvr.Booking{Kind: pvr.Instant}
	return bookCommand("now CHANNEL [LENGTH]", "Record from now, to the end of the programme or for a length", cobra.RangeArgs(1, 2), b, func(_ *desk, args []string) (err error) {
		if len(args) > 0 {
			b.Duration, err = parseLength(args[0])
		}
		return err
	})
}

func newRecordProgramme() *cobra.Command {
	var series bool
	b := new(pvr.Booking)
	cmd := bookCommand("programme CHANNEL TIME|WORDS", "Record what the guide has at a time, or the next with some words", cobra.MinimumNArgs(2), b, func(d *desk, args []string) error {
		words := strings.Join(args, " ")
		events, matches := d.world.Guide.Events(b.Service, d.world.Now, time.Time{}), epg.Search(words)
		if at, err := d.parseTime(words); err == nil {
			if isTimeOfDay(words) && (len(events) == 0 || at.Before(events[0].Start)) {
				at, _ = parseTime("", words, d.world.Now.AddDate(0, 0, 1), d.world.Zone)
			}
			matches = func(e *epg.Event) bool { return !at.Before(e.Start) && at.Before(e.End) }
		}
		i := slices.IndexFunc(events, func(e epg.Event) bool { return matches(&e) })
		if i < 0 {
			return fmt.Errorf("the guide has nothing to come for %q on that channel: see 'aerial epg'", words)
		}
		if b.Kind, b.EventID = pvr.Event, events[i].ID; series {
			b.Kind = pvr.Series
		}
		return nil
	})
	cmd.Aliases = []string{"program", "event"}
	cmd.Flags().BoolVar(&series, "series", false, "record each episode of its series")
	return cmd
}

func newRecordTimer() *cobra.Command {
	var days string
	b := &pvr.Booking{Kind: pvr.Manual}
	cmd := bookCommand("timer CHANNEL TIME LENGTH", "Record by the clock", cobra.ExactArgs(3), b, func(d *desk, args []string) error {
		at, errAt := d.parseTime(args[0])
		var errLength, errDays error
		b.Duration, errLength = parseLength(args[1])
		b.Days, errDays = parseDays(days)
		if isTimeOfDay(args[0]) && !at.Add(b.Duration).After(d.world.Now) {
			at, _ = parseTime("", args[0], d.world.Now.AddDate(0, 0, 1), d.world.Zone)
		}
		b.Local = d.world.Zone(at).Format(pvr.LocalLayout)
		if wall, err := time.Parse(timeOfDay, strings.TrimSpace(args[0])); err == nil { // even one that daylight saving skips that day
			b.Local = d.world.Zone(at).Format("2006-01-02T") + wall.Format(timeOfDay)
		}
		return errors.Join(errAt, errLength, errDays)
	})
	cmd.Flags().StringVar(&days, "days", "", "repeat on these `DAYS`: daily, mon-fri, or sat,sun")
	cmd.Flags().StringVar(&b.Title, "title", "", "the recording's `TITLE` (default: the channel's name)")
	return cmd
}

func parseDays(text string) (days []time.Weekday, err error) {
	day := func(name string) int {
		return slices.IndexFunc([]time.Weekday{0, 1, 2, 3, 4, 5, 6}, func(d time.Weekday) bool {
			return len(name) >= 3 && strings.HasPrefix(strings.ToLower(d.String()), name)
		})
	}
	for part := range strings.FieldsSeq(strings.NewReplacer(",", " ", "daily", "sun-sat", "weekdays", "mon-fri", "weekends", "sat-sun").Replace(strings.ToLower(text))) {
		from, to, _ := strings.Cut(part, "-")
		first, last := day(from), day(cmp.Or(to, from))
		if first < 0 || last < 0 {
			return nil, usagef("--days %q: write daily, mon-fri, or sat,sun", text)
		}
		for n := range (last-first+7)%7 + 1 {
			days = append(days, time.Weekday((first+n)%7))
		}
	}
	return days, nil
}

func newRecordStorage() *cobra.Command {
	var gigabytes float64
	var rule string
	cmd := recordCommand("storage", "Show the room that is left; set the quota and the rule for deleting", cobra.NoArgs, true, func(d *desk, _ []string) error {
		ctx, quota := d.cmd.Context(), d.cmd.Flags().Changed("quota")
		if !(gigabytes >= 0 && gigabytes <= 1e6) {
			return usagef("--quota is from 0 to 1000000 GB")
		}
		err := d.Configure(ctx, func(s *pvr.Settings) {
			if s.Delete = cmp.Or(pvr.Rule(rule), s.Delete); quota {
				s.Quota = int64(gigabytes * 1e9)
			}
		})
		s, errRead := d.Storage(ctx)
		if err = errors.Join(err, errRead); err != nil {
			return err
		} else if d.json {
			return writeJSON(d.cmd.OutOrStdout(), s)
		}
		limit := "none"
		if s.Quota > 0 {
			limit = fmt.Sprintf("%g GB", float64(s.Quota)/1e9)
		}
		_, err = fmt.Fprintf(d.cmd.OutOrStdout(), "Folder  %s\nUsed    %.2f GB\nRoom    %.2f GB\nQuota   %s\nDelete  %s\n", printable(d.Dir), float64(s.Used)/1e9, float64(s.Room)/1e9, limit, s.Delete)
		return err
	})
	cmd.Flags().Float64Var(&gigabytes, "quota", 0, "the most that recordings may take, in `GB`; 0 for no limit")
	addChoice(cmd, &rule, "delete", "what is deleted to make room, the oldest first", "never", "watched", "oldest")
	return cmd
}

func (d *desk) listTimers([]string) error {
	timers, err := d.Timers(d.cmd.Context(), d.world)
	if err != nil {
		return err
	} else if d.json {
		return writeJSON(d.cmd.OutOrStdout(), timers)
	}
	return pvr.WriteTimers(d.cmd.OutOrStdout(), timers, d.world.Zone)
}

func (d *desk) listRecordings([]string) error {
	all, err := d.Recordings()
	for i, r := range all {
		all[i].Seconds = d.Length(r).Seconds()
	}
	if slices.ContainsFunc(all, func(r pvr.Recording) bool { return r.State == pvr.Running }) {
		d.warnIfUnserved()
	}
	if err != nil {
		return err
	} else if d.json {
		return writeJSON(d.cmd.OutOrStdout(), all)
	}
	return pvr.WriteRecordings(d.cmd.OutOrStdout(), all, d.world.Zone)
}
