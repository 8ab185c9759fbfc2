package cli

import (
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
				return browseMenus(cmd, func(r ca.MenuRequest) (ca.Menu, error) { return host.Menus()[0].Menu(ctx, r) })
			case asJSON:
				return json.NewEncoder(cmd.OutOrStdout()).Encode(s)
			default:
				return describeModule(cmd.OutOrStdout(), s)
			}
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().BoolVar(&menu, "menu", false, "go through its menus, as 'aerial ca menu' does")
	cmd.MarkFlagsMutuallyExclusive("json", "menu")
	return cmd
}

// awaitModule returns the slot's state once it has settled, or once a module that is ready has had
// time to. The host reports one that never becomes ready.
func awaitModule(ctx context.Context, host *ci.Host) (ci.Status, error) {
	// A slot looks empty for a while after a reset, and CI Plus authenticates after the module is ready.
	const look, quiet, empty, most = 100 * time.Millisecond, time.Second, 5 * time.Second, 30 * time.Second
	began, changed := time.Now(), time.Now()
	for tick := time.Tick(look); ; {
		select {
		case <-ctx.Done():
			return ci.Status{}, ctx.Err()
		case <-host.Changed():
			changed = time.Now()
		case <-tick:
		}
		s, still := host.Status()[0], time.Since(changed)
		settled := still > empty || time.Since(began) > most
		switch {
		case s.State == ci.StateFailed:
			return s, errors.New(s.Fault)
		case s.State == ci.StateEmpty && settled:
			return s, errors.New("there is no module in the slot")
		case s.State == ci.StateReady && (settled || s.Systems != nil && still > quiet):
			return s, nil
		}
	}
}

func describeModule(w io.Writer, s ci.Status) error {
	text := fmt.Sprintf("%s\nCA systems: %#04x\nCI Plus authenticated: %t\n", s.Name, s.Systems, s.Authenticated)
	if s.Fault != "" {
		text += "Last fault: " + s.Fault + "\n"
	}
	_, err := io.WriteString(w, printable(text))
	return err
}
