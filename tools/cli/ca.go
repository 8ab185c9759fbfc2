package cli

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/host/ca"
	"github.com/aerial/aerial/host/tuner"
	caapi "github.com/aerial/aerial/internal/host/ca/api"
	"github.com/aerial/aerial/internal/testbench/testcard"
	"github.com/aerial/aerial/sim/airfile"
)

var caOpeners []func(context.Context) (ca.System, error)

// RegisterCA adds a conditional access system to a product's build. Call it before [Main]. Only the
// commands that need the system open it, and they close it if it is an [io.Closer].
func RegisterCA(open func(context.Context) (ca.System, error)) { caOpeners = append(caOpeners, open) }

// runCA returns a running hub. It goes on without a system that cannot be opened, since the clear
// channels do not need it.
func runCA(cmd *cobra.Command, withTestCard bool, systems ...ca.System) (hub *ca.Hub, stop func()) {
	for _, open := range caOpeners {
		if s, err := open(cmd.Context()); err != nil {
			warn(cmd, "a conditional access system cannot be opened: %v", err)
		} else {
			systems = append(systems, s)
		}
	}
	if withTestCard {
		systems = append(systems, testcard.New())
	}
	hub = ca.NewHub(systems...)
	ctx, cancel := context.WithCancel(cmd.Context())
	done := make(chan error)
	go func() { done <- hub.Run(ctx) }()
	return hub, func() {
		cancel()
		err := <-done
		for _, s := range systems {
			if closer, ok := s.(io.Closer); ok {
				err = errors.Join(err, closer.Close())
			}
		}
		if err != nil {
			warn(cmd, "closing a conditional access system: %v", err)
		}
	}
}

// startCA puts the descrambler in the path of each service, before the pool is made.
func (b *box) startCA() (hub *ca.Hub, stop func()) {
	hub, stop = runCA(b.cmd, slices.ContainsFunc(b.sources, func(s tuner.Source) bool {
		_, simulated := s.Frontend.(*airfile.Frontend)
		return simulated
	}), b.systems...)
	b.tuning.Descramble = hub.Descrambler
	return hub, stop
}

func (b *box) serveCA(hub *ca.Hub) error {
	b.jobs = append(b.jobs, func(ctx context.Context) error { return caapi.Announce(ctx, b.server, hub) })
	return caapi.Add(b.server, hub)
}

type caCommand struct {
	testCard, json bool
	system         int
	language       string
}

func newCA() *cobra.Command {
	var c caCommand
	cmd := &cobra.Command{
		Use:   "ca",
		Short: "List this build's conditional access systems, and open their cards' menus",
		Long: `A product's own build adds its licensed systems. These commands open them afresh: while
'aerial serve' has the card, use the navigator or the API.`,
		Example: "  aerial ca --test-card",
		Args:    cobra.NoArgs,
		RunE:    c.list,
	}
	cmd.PersistentFlags().BoolVar(&c.testCard, "test-card", false, "add the test card of the simulated air")
	cmd.Flags().BoolVar(&c.json, "json", false, "print JSON")
	menu := &cobra.Command{
		Use:   "menu",
		Short: "Go through a card's menus",
		Long: `Reads choices and answers from standard input, one a line. An empty line returns to the first
page, and there it ends.`,
		Example: "  aerial ca menu --test-card",
		Args:    cobra.NoArgs,
		RunE:    c.menu,
	}
	menu.Flags().IntVar(&c.system, "system", 0, "the system's `INDEX` in 'aerial ca'")
	menu.Flags().StringVar(&c.language, "language", "en", "the `TAG` of the language to ask the card for")
	cmd.AddCommand(menu)
	return cmd
}

func (c *caCommand) list(cmd *cobra.Command, _ []string) error {
	hub, stop := runCA(cmd, c.testCard)
	defer stop()
	w, systems := cmd.OutOrStdout(), []ca.Info{}
	for _, s := range hub.Status().Systems {
		systems = append(systems, s.Info)
	}
	if c.json {
		return json.NewEncoder(w).Encode(systems)
	}
	if len(systems) == 0 {
		fmt.Fprintln(w, "This build has no conditional access system.")
	}
	for i, s := range systems {
		fmt.Fprintf(w, "%d  %s  %#04x\n", i, printable(s.Name), s.IDs)
	}
	return nil
}

func (c *caCommand) menu(cmd *cobra.Command, _ []string) error {
	hub, stop := runCA(cmd, c.testCard)
	defer stop()
	return browseMenus(cmd, func(r ca.MenuRequest) (ca.Menu, error) {
		r.Language = c.language
		return hub.Menu(cmd.Context(), c.system, r)
	})
}

// browseMenus goes through a card's or a module's pages, until the input ends or the first page is left.
func browseMenus(cmd *cobra.Command, open func(ca.MenuRequest) (ca.Menu, error)) error {
	dialogue := cardDialogue{cmd, bufio.NewScanner(cmd.InOrStdin())}
	for request := (ca.MenuRequest{}); ; {
		page, err := open(request)
		if err != nil {
			return err
		}
		first := page.Page == "" || request.Page == "" && request.Answers == nil
		if request, err = dialogue.answer(page); errors.Is(err, io.EOF) || first && errors.Is(err, errNoAnswer) {
			return nil
		} else if err != nil && !errors.Is(err, errNoAnswer) {
			return err
		}
	}
}

var errNoAnswer = errors.New("no answer")

// cardDialogue shows a card's pages on a terminal.
type cardDialogue struct {
	cmd   *cobra.Command
	lines *bufio.Scanner
}

func (d cardDialogue) answer(page ca.Menu) (ca.MenuRequest, error) {
	text := append([]string{"", page.Title}, page.Lines...)
	for i, item := range page.Items {
		text = append(text, fmt.Sprintf("%3d  %s", i+1, item.Label))
	}
	fmt.Fprintln(d.cmd.OutOrStdout(), printable(strings.Join(text, "\n")))
	request := ca.MenuRequest{Page: page.Page}
	for _, field := range page.Fields {
		answer, err := d.ask(field.Label, field.Secret)
		if err != nil {
			return ca.MenuRequest{}, err
		}
		request.Answers = append(request.Answers, answer)
	}
	for len(page.Fields) == 0 {
		answer, err := d.ask("Choice, or Enter to go back", false)
		if err != nil {
			return ca.MenuRequest{}, err
		}
		if n, _ := strconv.Atoi(answer); n >= 1 && n <= len(page.Items) {
			return ca.MenuRequest{Page: page.Items[n-1].Page}, nil
		}
	}
	return request, nil
}

func (d cardDialogue) ask(prompt string, secret bool) (line string, err error) {
	if prompt = printable(prompt) + ": "; secret && canAsk(d.cmd) {
		line, err = askSecret(d.cmd, prompt)
	} else {
		fmt.Fprint(d.cmd.ErrOrStderr(), prompt)
		line, err = d.readLine()
	}
	if line = strings.TrimSpace(line); err == nil && line == "" {
		err = errNoAnswer
	}
	return line, err
}

// readLine takes an interrupt as the end of the input.
func (d cardDialogue) readLine() (string, error) {
	read := make(chan bool, 1)
	go func() { read <- d.lines.Scan() }()
	select {
	case ok := <-read:
		if ok {
			return d.lines.Text(), nil
		}
		return "", cmp.Or(d.lines.Err(), io.EOF)
	case <-d.cmd.Context().Done():
		return "", io.EOF
	}
}
