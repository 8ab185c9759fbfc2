package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/internal/host/ssu"
)

func newUpdate() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "update",
		Short: "Make, broadcast and install signed software updates",
		Long: `A maker uses keygen and pack. A receiver is set up once with init, and started with boot;
'aerial serve' then finds updates on the air, and install takes one from a file.`,
		Example: `  aerial update status
  aerial update install /media/usb/v2.pkg`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newUpdateKeygen(), newUpdatePack(), newUpdateInit(), newUpdateStatus(), newUpdateInstall(), newUpdateBoot(), newUpdateConfirm())
	return cmd
}

func slotsIn(dataDir string) ssu.Slots {
	if dataDir == "" {
		return ssu.Slots{}
	}
	return ssu.Slots{Dir: filepath.Join(dataDir, "update"), Product: product}
}

// withSlots makes a command's RunE of a function that is given the data directory's slots.
func withSlots(run func(*cobra.Command, []string, ssu.Slots) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		dir, err := dataDir(cmd)
		if err == nil {
			dir, err = filepath.Abs(dir)
		}
		if err != nil {
			return err
		}
		return run(cmd, args, slotsIn(dir))
	}
}

func newUpdateInit() *cobra.Command {
	var release releaseFlags
	var keys []string
	var serial string
	cmd := &cobra.Command{
		Use:     "init IMAGE --oui OUI --model N --version N --trust KEY.pub",
		Short:   "Give a receiver its identity, the keys that it trusts, and its first software",
		Example: `  aerial update init ./aerial --oui 0xACDE48 --model 7 --version 1 --trust maker.pub`,
		Args:    cobra.ExactArgs(1),
		RunE: withSlots(func(cmd *cobra.Command, args []string, slots ssu.Slots) error {
			m := release.manifest()
			device := ssu.Device{Model: m.Model, Serial: serial}
			if product != nil {
				device, m = product.Device, ssu.Manifest{Model: product.Device.Model, Release: product.Running}
			}
			for _, path := range keys {
				key, err := readPublicKey(path)
				if err != nil {
					return err
				}
				device.Keys = append(device.Keys, key)
			}
			image, err := readBounded(args[0], ssu.MaxImage)
			if err != nil {
				return err
			} else if err := slots.Init(device, m.Release, image); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Slot a has %v. Start it with 'aerial update boot -- serve'.\n", m)
			return nil
		}),
	}
	if product != nil {
		cmd.Use, cmd.Short, cmd.Example = "init IMAGE", "Put this build's own program in the first slot", ""
		return cmd
	}
	release.add(cmd, 0, "the hardware's version `N`")
	cmd.Flags().StringArrayVar(&keys, "trust", nil, "a public key's `FILE`; it may be repeated")
	cmd.Flags().StringVar(&serial, "serial", "", "the serial number, by which an operator can single this receiver out")
	cobra.CheckErr(cmd.MarkFlagRequired("trust"))
	return cmd
}

func newUpdateStatus() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show the two slots, and any update that is waiting",
		Args:  cobra.NoArgs,
		RunE: withSlots(func(cmd *cobra.Command, _ []string, slots ssu.Slots) error {
			state, err := slots.State()
			if err != nil {
				return err
			} else if asJSON {
				return writeJSON(cmd.OutOrStdout(), state)
			}
			printSlots(cmd.OutOrStdout(), state)
			return nil
		}),
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func printSlots(w io.Writer, state *ssu.State) {
	fmt.Fprintf(w, "Receiver  %v\n", state.Device.Model)
	for slot, release := range state.Slots {
		var about string
		switch {
		case release == nil:
			about = "empty"
		case slot == state.Active:
			about = fmt.Sprintf("%v, active", release)
		case state.Trial:
			about = fmt.Sprintf("%v, on trial: started %d of %d times", release, state.Starts, ssu.MaxTrials)
		default:
			about = fmt.Sprintf("%v, spare", release)
		}
		fmt.Fprintf(w, "Slot %s    %s\n", ssu.SlotName(slot), about)
	}
	if offer := state.Offer; offer != nil {
		fmt.Fprintf(w, "Waiting   %v\n", offer.Release)
		for _, language := range slices.Sorted(maps.Keys(offer.Notices)) {
			fmt.Fprintf(w, "  %s     %s\n", printable(language), printable(offer.Notices[language]))
		}
	}
	for _, release := range state.Failed {
		fmt.Fprintf(w, "Given up  %v, which did not come up\n", release)
	}
}

func newUpdateInstall() *cobra.Command {
	var ask bool
	cmd := &cobra.Command{
		Use:   "install [FILE]",
		Short: "Install a package, a transport stream's update, or the one that is waiting",
		Example: `  aerial update install /media/usb/v2.pkg
  aerial update install update.ts --ask`,
		Args: cobra.MaximumNArgs(1),
		RunE: withSlots(func(cmd *cobra.Command, args []string, slots ssu.Slots) error {
			if len(args) == 1 {
				if err := offerFile(slots, args[0]); err != nil {
					return fmt.Errorf("%s: %w", args[0], err)
				}
			}
			if !ask {
				if err := slots.Install(nil); err != nil {
					return err
				}
			}
			state, err := slots.State()
			if err == nil {
				printSlots(cmd.OutOrStdout(), state)
			}
			return err
		}),
	}
	cmd.Flags().BoolVar(&ask, "ask", false, "only verify it, and leave the viewer to install it")
	return cmd
}

func offerFile(slots ssu.Slots, path string) error {
	f, _, err := openInput(path)
	if err != nil {
		return err
	}
	defer f.Close()
	_, err = slots.Offer(f)
	return err
}

func newUpdateBoot() *cobra.Command {
	var l ssu.Launcher
	var choose bool
	cmd := &cobra.Command{
		Use:   "boot [-- ARGUMENT...]",
		Short: "Run the software in the right slot, restart it after an update, and fall back if that fails",
		Example: `  aerial update boot -- serve dvb:0
  aerial update boot --choose      # for a boot loader of your own`,
		RunE: withSlots(func(cmd *cobra.Command, args []string, slots ssu.Slots) error {
			switch {
			case l.TrialTime <= 0:
				return usagef("--trial-time must be more than 0")
			case choose:
				slot, _, err := slots.Boot()
				if err == nil {
					fmt.Fprintln(cmd.OutOrStdout(), ssu.SlotName(slot), slots.Image(slot))
				}
				return err
			case neverConfirms(cmd.Root(), args):
				return usagef("say how the software is to serve, as in 'aerial update boot -- serve': an update that only ends is given up")
			}
			l.Slots, l.Args, l.Stdout, l.Stderr = slots, args, unchecked(cmd.OutOrStdout()), cmd.ErrOrStderr()
			l.Env, l.Log = []string{dataDirVariable + "=" + filepath.Dir(slots.Dir)}, slog.New(slog.NewTextHandler(l.Stderr, nil))
			return l.Run(cmd.Context())
		}),
	}
	cmd.Flags().DurationVar(&l.TrialTime, "trial-time", ssu.DefaultTrialTime, "how long new software has to come up")
	cmd.Flags().BoolVar(&choose, "choose", false, "count a start, print the slot and its image, and run nothing")
	return cmd
}

// neverConfirms recognises arguments with which aerial prints something and ends. Others may mean
// something to a product's own image.
func neverConfirms(root *cobra.Command, args []string) bool {
	if cmd, _, err := root.Find(args); err == nil && cmd != root && cmd.Name() != "serve" {
		return true
	}
	return len(args) == 0 || slices.ContainsFunc(args, func(a string) bool { return a == "--help" || a == "-h" || a == "--version" })
}

func newUpdateConfirm() *cobra.Command {
	return &cobra.Command{
		Use:   "confirm a|b",
		Short: "Say that the software in a slot has come up, as 'aerial serve' does by itself",
		Args:  cobra.ExactArgs(1),
		RunE: withSlots(func(_ *cobra.Command, args []string, slots ssu.Slots) error {
			slot := slotNamed(args[0])
			if slot < 0 {
				return usagef("the slots are a and b")
			}
			return slots.Confirm(slot)
		}),
	}
}

func slotNamed(name string) int {
	return slices.Index([]string{ssu.SlotName(0), ssu.SlotName(1)}, name)
}

// serveUpdates adds software update to the box.
func (b *box) serveUpdates() error {
	slots, slot := slotsIn(b.dir), slotNamed(os.Getenv(ssu.SlotVariable))
	updater := ssu.New(b.pool, slots, ssu.Options{Restarts: slot >= 0, Changed: func(s ssu.Status) { b.server.Publish("update", s) }})
	b.jobs = append(b.jobs, func(ctx context.Context) error {
		// Jobs begin once the store is open, the tuners run and the server listens.
		err := slots.Started()
		if err == nil && slot >= 0 {
			err = slots.Confirm(slot)
		}
		if err != nil && !errors.Is(err, ssu.ErrNotSetUp) {
			b.log.Warn("this software could not be marked as good", "cause", err)
		}
		return updater.Run(ctx)
	})
	return updater.Mount(b.server)
}
