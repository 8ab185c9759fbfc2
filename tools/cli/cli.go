// Package cli is the aerial command. It is a package so that a product's own build can add to it.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/internal/phy/kernel"
)

// Main runs the command on the process's arguments, and returns its exit code.
// An interrupt ends the input, so that what was received is kept; a second one ends the process.
func Main() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)
	return Run(ctx, os.Args[1:], os.Stdout, os.Stderr)
}

// Run runs the command, and returns 0 for success, 1 for a failure and 2 for wrong usage.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	began := false
	root := newRoot()
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		// Cobra checks for missing flags only after this hook.
		if err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups(), kernel.Err()); err != nil {
			return err
		}
		began = true
		useHuffmanTables(cmd)
		return nil
	}
	root.SetArgs(append([]string{}, args...)) // nil would mean the process's
	out := &checkedWriter{to: stdout}
	root.SetOut(out)
	root.SetErr(stderr)
	addHelpAndCompletion(root)
	cmd, err := root.ExecuteContextC(ctx)
	if lost := out.err(); lost != nil {
		began, err = true, cmp.Or(err, lost)
	}
	if err == nil {
		return 0
	}
	fmt.Fprintf(stderr, "%s: %s\n", cmd.CommandPath(), printable(err.Error()))
	if began && !errors.As(err, new(usageError)) {
		return 1
	}
	fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
	return 2
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "aerial",
		Short: "An open digital television receiver",
		Long:  "Aerial receives DVB-T2, DVB-T and DVB-C, from radio samples to television in a browser.",
		Example: `  aerial demo
  aerial demod capture.cs8 --rate 10e6 -o multiplex.ts
  aerial inspect multiplex.ts`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(newDemo(), newDemod(), newModulate(), newInspect(), newExtract(), newBoard(), newConformance(), newManual())
	root.AddCommand(newScan(), newChannels(), newEPG(), newPrefs(), newServe(), newCA(), newCI())
	root.AddCommand(newRecord(), newUpdate(), newCarousel())
	addDataDir(root)
	return root
}

// addHelpAndCompletion adds Cobra's two commands, once the output is set. Left to themselves they
// answer a mistyped name with help, and succeed.
func addHelpAndCompletion(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Args = func(_ *cobra.Command, args []string) error {
				_, _, err := root.Find(args)
				return err
			}
		case "completion":
			cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
		}
	}
}

// release is set by the linker, in a package's build.
var release string

func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// usageError marks a mistake on the command line.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// printable keeps a file's name or content, quoted in a message, from steering the terminal.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}
