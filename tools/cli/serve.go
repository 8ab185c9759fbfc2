package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/aerial/aerial/host/ca"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/host/tuner"
	hbbtvapi "github.com/aerial/aerial/internal/host/hbbtv/api"
	"github.com/aerial/aerial/internal/host/server"
)

type serveCommand struct {
	sourceFlags
	listenFlags
	slots []string
}

func newServe() *cobra.Command {
	var c serveCommand
	cmd := &cobra.Command{
		Use:   "serve [SOURCE...]",
		Short: "Run the set-top box: the navigator, the API, and a network tuner for players",
		Long: `Each SOURCE is a tuner. Recordings and feeds are installed at the start, and files play at their own
pace and loop. An aerial is installed in the browser, or by 'aerial scan' beforehand. With no SOURCE,
the files that the line-up was scanned from are played. The address is printed on standard output.`,
		Example: `  aerial serve multiplex.ts
  aerial serve georgia.toml georgia.toml       # two tuners on the simulated air
  aerial serve dvb:0 --listen :8080 --open     # for the players in the house`,
		RunE: c.run,
	}
	c.add(cmd)
	c.addListening(cmd)
	cmd.Flags().StringArrayVar(&c.slots, "ci", nil, "a Common Interface `SLOT`, which may be repeated: "+slotHelp)
	cobra.CheckErr(cmd.Flags().MarkHidden("plot"))
	cobra.CheckErr(cmd.Flags().MarkHidden("give-up"))
	return cmd
}

// box is a set-top box that is being put together.
type box struct {
	cmd *cobra.Command
	db  *store.Store
	dir string // for its files; empty if it stores nothing
	log *slog.Logger

	sources []tuner.Source
	tuning  tuner.Options
	systems []ca.System // before those that are registered
	market  string      // that a source names

	pool   *tuner.Pool
	server *server.Server
	// jobs run until their context ends. The first to fail stops the box.
	jobs []func(context.Context) error
}

func newBox(cmd *cobra.Command, db *store.Store, dir string) *box {
	// The handler quotes whatever could steer a terminal.
	log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
	return &box{cmd: cmd, db: db, dir: dir, log: log, tuning: tuner.Options{Log: log}}
}

func (b *box) close() {
	for _, s := range b.sources {
		if err := s.Frontend.Close(); err != nil {
			warn(b.cmd, "closing %s: %v", s.Name, err)
		}
	}
	if err := b.db.Close(); err != nil {
		warn(b.cmd, "%v", err)
	}
}

func (c *serveCommand) run(cmd *cobra.Command, args []string) error {
	if err := c.validate(cmd); err != nil {
		return err
	} else if c.plot != "" {
		return usagef("--plot is for one signal: the navigator's diagnostics draw the same")
	}
	dir, err := dataDir(cmd)
	if err != nil {
		return err
	}
	sockets, err := c.listen(cmd)
	if err != nil {
		return err
	}
	defer sockets.close()
	db, err := openStore(cmd)
	if err != nil {
		return err
	}
	b := newBox(cmd, db, dir)
	defer b.close()
	if err := c.openTuners(b, args); err != nil {
		return err
	}
	return c.serve(b, sockets, func(ctx context.Context) error {
		if len(args) == 0 {
			return nil
		}
		return b.installRecordings(ctx)
	})
}

// serve runs the box until the command is interrupted. It answers once install has returned.
func (c *serveCommand) serve(b *box, sockets *sockets, install func(context.Context) error) error {
	options, err := c.options(b, sockets)
	if err != nil {
		return err
	}
	modules, closeCI, err := b.openCI(c.slots)
	if err != nil {
		return err
	}
	defer closeCI()
	hub, stopCA := b.startCA()
	defer stopCA()
	if len(c.slots) > 0 {
		b.tuning.Descramble = modules.Descramble(b.tuning.Descramble)
	}
	if b.pool, err = tuner.New(b.cmd.Context(), b.db, b.sources, b.tuning); err != nil {
		return err
	}
	if b.server, err = server.New(b.pool, options); err != nil {
		return usageError{err}
	}
	if err := errors.Join(b.serveCA(hub), b.serveCI(modules)); err != nil {
		return err
	}
	if err := errors.Join(b.serveRecorder(options.FFmpeg, modules), b.serveUpdates(), hbbtvapi.Add(b.server, b.pool)); err != nil {
		return err
	}
	b.jobs = append(b.jobs, func(ctx context.Context) error { return b.server.Serve(ctx, sockets.http) })

	group, ctx := errgroup.WithContext(b.cmd.Context())
	group.Go(func() error { return b.pool.Run(ctx) })
	group.Go(func() error {
		if err := install(ctx); err != nil || ctx.Err() != nil {
			return err
		}
		for _, job := range b.jobs {
			group.Go(func() error { return job(ctx) })
		}
		sockets.greet(b, options)
		return nil
	})
	if err := group.Wait(); !errors.Is(err, context.Canceled) && !errors.Is(err, tuner.ErrStopped) {
		return err
	}
	return nil
}

// installRecordings adds the channels of each file and feed. One that fails is still served if it
// is installed, and is otherwise an error, unless some other source has a chance.
func (b *box) installRecordings(ctx context.Context) error {
	var done []string
	var failures []error
	box := b.pool.Receiver()
	for _, s := range b.sources {
		if s.Recording == "" || slices.Contains(done, s.Recording) {
			continue
		}
		done = append(done, s.Recording)
		search := receiver.Search{Mode: receiver.Manual}
		if search.Settings = box.Installation(); len(box.Lineup().Channels) == 0 {
			search.Mode, search.Settings.Market = receiver.Update, cmp.Or(search.Settings.Market, b.market)
		}
		report, err := b.pool.Scan(ctx, tuner.Scan, search, s.Recording)
		for _, note := range report.Notes {
			warn(b.cmd, "%s", note)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", s.Name, err))
		}
	}
	hopeful := slices.ContainsFunc(b.sources, func(s tuner.Source) bool {
		return s.Recording == "" || slices.Contains(recordingsOf(box.Lineup()), s.Recording)
	})
	if !hopeful {
		return errors.Join(failures...)
	}
	for _, err := range failures {
		warn(b.cmd, "%v", err)
	}
	return nil
}

func recordingsOf(l *lineup.Lineup) (names []string) {
	for _, c := range l.Channels {
		for _, from := range c.Copies {
			if from.Recording != "" && !slices.Contains(names, from.Recording) {
				names = append(names, from.Recording)
			}
		}
	}
	return names
}
