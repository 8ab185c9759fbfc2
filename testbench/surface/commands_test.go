package surface

import (
	"io"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/aerial/aerial/tools/cli"
)

// rootCommand returns a fresh tree, which package cli keeps to itself. Cobra gives every tree the
// program's own flags, and shows the tree to whatever completes one of those.
func rootCommand(t *testing.T) (root *cobra.Command) {
	const name = "surface-probe"
	defer func(own *pflag.FlagSet) { pflag.CommandLine = own }(pflag.CommandLine)
	pflag.CommandLine = pflag.NewFlagSet("", pflag.ContinueOnError)
	pflag.String(name, "", "")
	pflag.Lookup(name).Hidden = true
	registrar := new(cobra.Command)
	registrar.Flags().AddFlagSet(pflag.CommandLine)
	must(0, registrar.RegisterFlagCompletionFunc(name, func(cmd *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
		root = cmd
		return nil, cobra.ShellCompDirectiveNoFileComp
	}))
	if cli.Run(t.Context(), []string{cobra.ShellCompRequestCmd, "--" + name, ""}, io.Discard, io.Discard); root == nil {
		t.Fatal("the command was not shown")
	}
	return root
}

// mostArguments are tried on each command.
const mostArguments = 3

func describeCommand(all facts, cmd *cobra.Command) facts {
	path, needs := cmd.CommandPath(), ""
	for _, alias := range cmd.Aliases {
		all.add("%s is also %s", path, alias)
	}
	for n := 0; n <= mostArguments && cmd.Runnable(); n++ {
		if cmd.ValidateArgs(make([]string, n)) == nil {
			all.add("%s takes %d arguments", path, n)
		}
	}
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if f.Hidden || f.Name == "help" {
			return
		}
		flag := path + " --" + f.Name
		all.add("%s defaults to %q", flag, f.DefValue)
		for word := range strings.SplitSeq(f.Value.Type(), "|") { // a choice may gain words
			all.add("%s takes %s", flag, word)
		}
		if f.Shorthand != "" {
			all.add("%s is also -%s", flag, f.Shorthand)
		}
		if cmd.PersistentFlags().Lookup(f.Name) != nil {
			all.add("%s is inherited", flag)
		}
		if f.Annotations[cobra.BashCompOneRequiredFlag] != nil {
			needs += " --" + f.Name
		}
	})
	if needs != "" {
		path += " needs" + needs
	}
	all[path] = true
	for _, sub := range cmd.Commands() {
		if !sub.Hidden && sub.Name() != "help" && sub.Name() != "completion" { // those are Cobra's
			describeCommand(all, sub)
		}
	}
	return all
}

func TestCommands(t *testing.T) { hold(t, "commands", describeCommand(facts{}, rootCommand(t))) }

func TestBreaksOfCommandsAreCaught(t *testing.T) {
	before := describeCommand(facts{}, rootCommand(t))
	for name, change := range map[string]func(demod *cobra.Command){
		"a command is removed": func(c *cobra.Command) { c.Parent().RemoveCommand(c) },
		"an argument is added": func(c *cobra.Command) { c.Args = cobra.ExactArgs(2) },
		"a flag is renamed":    func(c *cobra.Command) { c.Flag("json").Name = "as-json" },
		"a default changes":    func(c *cobra.Command) { c.Flag("standard").DefValue = "t2" },
		"a type changes":       func(c *cobra.Command) { c.Flag("threads").Value = c.Flag("json").Value },
		"a shorthand goes":     func(c *cobra.Command) { c.Flag("output").Shorthand = "" },
		"a flag is required":   func(c *cobra.Command) { must(0, c.MarkFlagRequired("rate")) },
	} {
		root := rootCommand(t)
		demod, _, err := root.Find([]string{"demod"})
		change(must(demod, err))
		if got := effectOf(before, describeCommand(facts{}, root)); got != breaks {
			t.Errorf("when %s, that is %s", name, got)
		}
	}
}
