package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/scan"
)

// searchBar shows a search on a terminal, and nothing elsewhere.
type searchBar struct {
	cmd *cobra.Command
	bar *progressbar.ProgressBar
}

func (b *searchBar) show(p scan.Progress) {
	w := b.cmd.ErrOrStderr()
	if !isTerminal(w) {
		return
	}
	if p.Found != nil {
		b.clear()
		line := fmt.Sprintf("%v: multiplex %v", lineup.Copy{Place: p.Place, Signal: p.Found.Signal}, p.Found.Stream)
		for _, nit := range p.Found.Networks {
			if p.Found.Network != nil {
				nit = *p.Found.Network
			}
			line += fmt.Sprintf(" of %q", lineup.Viewer{}.NetworkName(nit))
		}
		fmt.Fprintln(w, line)
	}
	if b.bar == nil {
		b.bar = progressbar.NewOptions(p.Total, progressbar.OptionSetWriter(w), progressbar.OptionShowCount(),
			progressbar.OptionSetWidth(20), progressbar.OptionSetPredictTime(false), progressbar.OptionClearOnFinish())
	}
	doing := "searching"
	if p.Guide {
		doing = "reading the guide on"
	}
	b.bar.ChangeMax(p.Total)
	b.bar.Describe(fmt.Sprintf("%s %v", doing, p.Place))
	_ = b.bar.Set(min(p.Done, p.Total-1)) // a bar that fills draws no more
}

func (b *searchBar) clear() {
	if b.bar != nil {
		_ = b.bar.Clear() // a broken terminal is no reason to fail
		b.bar = nil
	}
}

// askForList lets the viewer pick a regional list (GE-068).
func askForList(cmd *cobra.Command, lists []lineup.RegionalList) (uint8, error) {
	w := cmd.ErrOrStderr()
	fmt.Fprintln(w, "The network numbers its channels by region:")
	for _, l := range lists {
		fmt.Fprintf(w, "  %v\n", l)
	}
	lines := bufio.NewScanner(cmd.InOrStdin())
	for {
		fmt.Fprintf(w, "Which list? [%d] ", lists[0].ID)
		answered := make(chan bool, 1)
		go func() { answered <- lines.Scan() }()
		select {
		case <-cmd.Context().Done():
			return 0, context.Canceled
		case ok := <-answered:
			if !ok {
				return 0, errors.Join(errors.New("no list was chosen, so the line-up stays as it was"), lines.Err())
			}
		}
		if lines.Text() == "" {
			return lists[0].ID, nil
		}
		if list, err := findList(lists, lines.Text()); err == nil {
			return list.ID, nil
		}
	}
}

// findList returns the list with an id or a name.
func findList(lists []lineup.RegionalList, name string) (lineup.RegionalList, error) {
	id := idFlag{bits: 8}
	isID := id.Set(name) == nil
	i := slices.IndexFunc(lists, func(l lineup.RegionalList) bool {
		return isID && uint64(l.ID) == id.value || strings.EqualFold(l.Name, strings.TrimSpace(name))
	})
	if i < 0 {
		return lineup.RegionalList{}, fmt.Errorf("no list %q is on offer: see 'aerial channels region'", name)
	}
	return lists[i], nil
}
