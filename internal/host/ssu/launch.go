package ssu

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"time"
)

// SlotVariable tells a program that a [Launcher] has started which slot it is in.
const SlotVariable = "AERIAL_SLOT"

// DefaultTrialTime is how long new software has to come up.
const DefaultTrialTime = 2 * time.Minute

const (
	launcherPoll = 200 * time.Millisecond
	stopGrace    = 15 * time.Second
)

// Launcher is a boot loader for a box whose images are programs.
type Launcher struct {
	Slots          Slots
	Args, Env      []string // Env is added to the launcher's own
	Stdout, Stderr io.Writer
	TrialTime      time.Duration // the default is [DefaultTrialTime]
	Log            *slog.Logger
}

// Run starts the slot that [Slots.Boot] chooses, and chooses again when an update has been installed
// or a trial has failed. It returns when ctx ends, or when software that is not on trial does.
func (l Launcher) Run(ctx context.Context) error {
	l.Log = cmp.Or(l.Log, slog.New(slog.DiscardHandler))
	for ctx.Err() == nil {
		waiting := l.untried()
		slot, trial, err := l.Slots.Boot()
		if err != nil {
			return err
		}
		l.Log.Info("starting", "slot", SlotName(slot), "trial", trial)
		if again, err := l.run(ctx, slot, trial, waiting); !again && ctx.Err() == nil {
			return err
		}
	}
	return nil
}

// untried returns the release that has been installed and never started, if there is one.
func (l Launcher) untried() Release {
	if state, err := l.Slots.State(); err == nil && state.Trial && state.Starts == 0 {
		return *state.Slots[state.spare()]
	}
	return Release{}
}

// run does not restart for what was waiting before the start. That has been passed over, as on a full
// disk, and would be again for ever.
func (l Launcher) run(ctx context.Context, slot int, trial bool, waiting Release) (again bool, err error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	cmd := exec.CommandContext(ctx, l.Slots.Image(slot), l.Args...)
	cmd.Env = append(append(os.Environ(), l.Env...), SlotVariable+"="+SlotName(slot))
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = l.Stdout, l.Stderr, stopGrace
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	ended := make(chan error, 1)
	go func() { ended <- cmd.Run() }()
	deadline, poll := time.Now().Add(cmp.Or(l.TrialTime, DefaultTrialTime)), time.NewTicker(launcherPoll)
	defer poll.Stop()
	for running := true; running; {
		select {
		case err = <-ended:
			running = false
		case <-poll.C:
		}
		if state, unread := l.Slots.State(); unread == nil {
			trial = trial && state.Active != slot
		}
		if next := l.untried(); next != (Release{}) && next != waiting {
			again = true
		}
		if again || trial && time.Now().After(deadline) {
			stop()
		}
	}
	if trial {
		l.Log.Warn("the new software has not come up", "slot", SlotName(slot), "cause", cmp.Or(err, errors.New("it ended without confirming its slot")))
	}
	return again || trial, err
}
