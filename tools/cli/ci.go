package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver/cislot"
	"github.com/aerial/aerial/dvb/ciplus"
	"github.com/aerial/aerial/host/ca"
	"github.com/aerial/aerial/host/ci"
	ciapi "github.com/aerial/aerial/internal/host/ci/api"
	"github.com/aerial/aerial/sim/cam"
)

var newAuthenticator func() (ci.Authenticator, error)

// RegisterCIPlus gives a product's build its CI Plus credentials. Call it before [Main]. The
// function is called once for each slot.
func RegisterCIPlus(open func() (ci.Authenticator, error)) { newAuthenticator = open }

const slotHelp = "a device such as /dev/dvb/adapter0/ca0, or a simulated module: sim, sim:plus or sim:copy-never"

func openSlot(name string) (slot ci.Slot, err error) {
	const licence = "simulated"
	switch slot.Name = name; name {
	case "sim":
		slot.Device = cislot.Link(cam.New(cam.Options{}))
	case "sim:plus", "sim:copy-never":
		module := cam.New(cam.Options{Licence: licence})
		if name == "sim:copy-never" {
			module.Restrict(ciplus.Usage{Version: 2, EMI: ciplus.CopyNever})
		}
		slot.Device, slot.Authenticator = cislot.Link(module), cam.NewCredentials(licence)
	default:
		if newAuthenticator != nil {
			if slot.Authenticator, err = newAuthenticator(); err != nil {
				return slot, fmt.Errorf("the CI Plus credentials: %w", err)
			}
		}
		if slot.Device, err = cislot.Open(name); err != nil {
			return slot, fmt.Errorf("%w; a slot is %s", err, slotHelp)
		}
	}
	return slot, nil
}

// openCI returns the host of these slots, whose menus join those of the cards. Call stop in the end.
func (b *box) openCI(names []string) (host *ci.Host, stop func(), err error) {
	var slots []ci.Slot
	stop = func() {
		for _, s := range slots {
			_ = s.Device.Close() // the host has done it, and told of any fault, if it ran
		}
	}
	for _, name := range names {
		slot, err := openSlot(name)
		if err != nil {
			stop()
			return nil, nil, err
		}
		slots = append(slots, slot)
	}
	host = ci.New(slots, ci.Options{Log: b.log, Now: func() (time.Time, bool) {
		clock := b.pool.Receiver().Clock()
		now, known := clock.Now()
		return clock.Local(now), known
	}})
	b.systems = append(b.systems, host.Menus()...)
	return host, stop, nil
}

func (b *box) serveCI(host *ci.Host) error {
	b.jobs = append(b.jobs, host.Run, func(ctx context.Context) error { return ciapi.Announce(ctx, b.server, host) })
	return ciapi.Add(b.server, host)
}

func newCI() *cobra.Command {
	var asJSON, menu bool
	cmd := &cobra.Command{
		Use:   "ci SLOT",
		Short: "Describe the Common Interface module in a slot, or go through its menus",
		Long: "SLOT is " + slotHelp + `.
The module is reset. While 'aerial serve --ci' has it, use the navigator or the API.`,
		Example: "  aerial ci /dev/dvb/adapter0/ca0\n  aerial ci sim --menu",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			slot, err := openSlot(args[0])
			if err != nil {
				return err
			}
			host := ci.New([]ci.Slot{slot}, ci.Options{})
			ctx, cancel := context.WithCancel(cmd.Context())
			done := make(chan error)
			go func() { done <- host.Run(ctx) }()
			defer func() { cancel(); err = errors.Join(err, <-done) }()
			switch s, err := awaitModule(ctx, host); {
			case err != nil:
				return fmt.Errorf("%s: %w", slot.Name, err)
			case menu:
				return browseModule(cmd, host.Menus()[0])
			case asJSON:
				return json.NewEncoder(cmd.OutOrStdout()).Encode(s)
			default:
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s\nCA systems: %#04x\nCI Plus authenticated: %t\n", printable(s.Name), s.Systems, s.Authenticated)
				return err
			}
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().BoolVar(&menu, "menu", false, "go through its menus, as 'aerial ca menu' does")
	cmd.MarkFlagsMutuallyExclusive("json", "menu")
	return cmd
}

// awaitModule returns the slot's state once it has settled.
func awaitModule(ctx context.Context, host *ci.Host) (ci.Status, error) {
	const ready, empty = time.Second, 5 * time.Second // of quiet; a slot looks empty for a while after a reset
	for quiet := empty; ; {
		select {
		case <-ctx.Done():
			return ci.Status{}, ctx.Err()
		case <-host.Changed():
			if s := host.Status()[0]; s.State == ci.StateFailed {
				return s, errors.New(s.Fault)
			} else if s.Systems != nil {
				quiet = ready
			}
		case <-time.After(quiet):
			if s := host.Status()[0]; s.State == ci.StateEmpty {
				return s, errors.New("there is no module in the slot")
			} else if s.State == ci.StateReady {
				return s, nil
			}
		}
	}
}

func browseModule(cmd *cobra.Command, module ca.System) error {
	dialogue := cardDialogue{cmd, bufio.NewScanner(cmd.InOrStdin())}
	for request := (ca.MenuRequest{}); ; {
		page, err := module.Menu(cmd.Context(), request)
		if err != nil {
			return err
		}
		if request, err = dialogue.answer(page); errors.Is(err, io.EOF) || page.Page == "" && errors.Is(err, errNoAnswer) {
			return nil
		} else if err != nil && !errors.Is(err, errNoAnswer) {
			return err
		}
	}
}
