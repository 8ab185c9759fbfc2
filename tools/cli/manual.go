package cli

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func newManual() *cobra.Command {
	return &cobra.Command{
		Use:     "manual",
		Short:   "Print the help of every command as one manual page",
		Example: "  aerial manual | man -l -",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			root, out := cmd.Root(), bufio.NewWriter(cmd.OutOrStdout())
			fmt.Fprintf(out, ".TH AERIAL 1 \"\" \"aerial %s\"\n.ad l\n.SH NAME\naerial \\- %s\n", roff(root.Version), roff(strings.ToLower(root.Short)))
			fmt.Fprint(out, ".SH SYNOPSIS\n.B aerial\n.I COMMAND\n[flags]\n.SH DESCRIPTION\n")
			writeManual(out, root)
			fmt.Fprint(out, ".SH EXIT STATUS\n0 is success, 1 a failure with its cause named, and 2 wrong usage.\n")
			return out.Flush()
		},
	}
}

func writeManual(w io.Writer, cmd *cobra.Command) {
	if cmd.HasParent() {
		fmt.Fprintf(w, ".SS %s\n%s.\n", roff(cmd.UseLine()), roff(cmd.Short))
	}
	// The help's own line breaks are kept, for the sake of its tables.
	for _, text := range []string{cmd.Long, cmd.Example} {
		if text != "" {
			fmt.Fprintf(w, ".PP\n.nf\n%s\n.fi\n", roff(text))
		}
	}
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if value, usage := pflag.UnquoteUsage(f); f.Name != "help" {
			fmt.Fprintf(w, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff("--"+f.Name), roff(value), roff(usage))
		}
	})
	if !cmd.HasParent() {
		fmt.Fprint(w, ".SH COMMANDS\n")
	}
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() && sub.Name() != "completion" {
			writeManual(w, sub)
		}
	}
}

// roff keeps text from being read as a request or an escape.
func roff(s string) string {
	return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "\n", "\n\\&").Replace(s)
}
