package cli

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/market"
)

// idFlag is an id of some bits, in decimal or after 0x. A leading zero does not make it octal.
type idFlag struct {
	value uint64
	bits  int
}

func (f *idFlag) Type() string   { return "ID" }
func (f *idFlag) String() string { return strconv.FormatUint(f.value, 10) }

func (f *idFlag) Set(s string) (err error) {
	digits, hex := strings.CutPrefix(strings.ToLower(strings.TrimSpace(s)), "0x")
	base := 10
	if hex {
		base = 16
	}
	if f.value, err = strconv.ParseUint(digits, base, f.bits); err != nil {
		return fmt.Errorf("write a number from 0 to %d, in decimal or after 0x", 1<<f.bits-1)
	}
	return nil
}

// marketFlags choose the rules of a line-up.
type marketFlags struct {
	market, charset     string
	network, home, list idFlag
	singleList, noHD    bool
}

func (f *marketFlags) add(cmd *cobra.Command, marketUsage string) {
	addChoice(cmd, &f.market, "market", marketUsage, market.Names()...)
	f.network.bits, f.home.bits, f.list.bits = 16, 16, 8
	flags := cmd.Flags()
	flags.Var(&f.network, "network-id", "dk-yousee: the NIT other to install (default 100, or 110 with --no-hd)")
	flags.Var(&f.home, "home-network", "ge: the original network that is not foreign (default 0x210C, or the largest)")
	flags.Var(&f.list, "channel-list", "the regional list to number by (default: ask, or the lowest)")
	flags.BoolVar(&f.singleList, "single-list", false, "ge: put radio in the television's list, 1000 higher")
	flags.BoolVar(&f.noHD, "no-hd", false, "number and install as a standard-definition receiver does")
	flags.StringVar(&f.charset, "charset", "", "the character `TABLE` of text that names none, such as iso-8859-1 or geostd8")
}

// settings returns base, changed by the flags that were given.
func (f *marketFlags) settings(cmd *cobra.Command, base lineup.Settings) lineup.Settings {
	given := cmd.Flags().Changed
	if given("network-id") {
		base.NetworkID = uint16(f.network.value)
	}
	if given("home-network") {
		base.HomeNetwork = uint16(f.home.value)
	}
	if given("channel-list") {
		base.ChannelList = new(uint8(f.list.value))
	}
	if given("single-list") {
		base.SingleList = f.singleList
	}
	if given("no-hd") {
		base.NoHD = f.noHD
	}
	return base
}

// rules returns the market's, and refuses a flag that it would ignore.
func (f *marketFlags) rules(cmd *cobra.Command, settings lineup.Settings) (lineup.Rules, error) {
	m, err := market.Lookup(settings.Market)
	if err != nil {
		return lineup.Rules{}, err
	}
	rules := m.Rules(settings)
	for _, flag := range []struct {
		name       string
		asked, met bool
	}{
		{"network-id", settings.NetworkID != 0, rules.Network != 0},
		{"home-network", settings.HomeNetwork != 0, rules.Home != 0},
		{"single-list", settings.SingleList, rules.RadioOffset != 0},
	} {
		if cmd.Flags().Changed(flag.name) && flag.asked && !flag.met {
			return rules, usagef("--%s means nothing in market %s: see --market", flag.name, m.Name)
		}
	}
	return rules, nil
}

func (f *marketFlags) parseCharset() (text.Charset, error) {
	if f.charset == "" {
		return text.Latin, nil
	}
	charset, err := text.ParseCharset(f.charset)
	if err != nil {
		return charset, usagef("--charset: %w", err)
	}
	return charset, nil
}
