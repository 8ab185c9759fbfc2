package cli

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/phy/iq"
)

// choice is a flag that takes one of a few words, in any case.
type choice struct {
	value *string
	words []string
}

func addChoice(cmd *cobra.Command, value *string, name, usage string, words ...string) {
	cmd.Flags().Var(choice{value, words}, name, usage)
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)))
}

func (c choice) String() string { return *c.value }
func (c choice) Type() string   { return strings.Join(c.words, "|") }

func (c choice) Set(text string) error {
	word := strings.ToLower(strings.TrimSpace(text))
	if !slices.Contains(c.words, word) {
		return fmt.Errorf("choose from %s", strings.Join(c.words, ", "))
	}
	*c.value = word
	return nil
}

// formatFlag is a sample format, or none.
type formatFlag struct{ iq.Format }

func addFormat(cmd *cobra.Command, f *formatFlag) {
	cmd.Flags().Var(f, "format", "the samples' format (default: from the file's name)")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("format",
		cobra.FixedCompletions(strings.Split(f.Type(), "|"), cobra.ShellCompDirectiveNoFileComp)))
}

func (f *formatFlag) Type() string { return "cf32|cs16|cs8|cu8" }

func (f *formatFlag) String() string {
	if f.Format == 0 {
		return ""
	}
	return f.Format.String()
}

func (f *formatFlag) Set(text string) (err error) {
	f.Format, err = iq.ParseFormat(text)
	return err
}

// hertz is a frequency or a sample rate, as people write them: 10e6, 10M, "10 MS/s", -166kHz.
type hertz float64

func (h *hertz) Type() string   { return "HZ" }
func (h *hertz) String() string { return strconv.FormatFloat(float64(*h), 'g', -1, 64) }

func (h *hertz) Set(text string) error {
	number := strings.ToLower(strings.Join(strings.Fields(strings.ReplaceAll(text, "_", "")), ""))
	for _, unit := range []string{"hz", "s/s", "sps"} {
		number = strings.TrimSuffix(number, unit)
	}
	scale := 1.0
	for prefix, factor := range map[string]float64{"k": 1e3, "m": 1e6} {
		if rest, ok := strings.CutSuffix(number, prefix); ok {
			number, scale = rest, factor
			break
		}
	}
	value, err := strconv.ParseFloat(number, 64)
	if value *= scale; err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return fmt.Errorf("write a number such as 10000000, 10e6 or 10M, with a point for decimals")
	}
	*h = hertz(value)
	return nil
}
