package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/store"
)

// aboutPIN lets the PIN be set and reset like a setting.
var aboutPIN = prefs.Description{
	Name: "pin", Takes: "4 to 12 digits", Scope: prefs.ScopeReceiver, Guarded: true,
	Help: "guards the parental settings and the deletions; a terminal asks for it if no value is given",
}

func isPIN(name string) bool { return strings.EqualFold(strings.TrimSpace(name), aboutPIN.Name) }

func pinValue(s prefs.Settings) prefs.Value {
	if s.HasPIN() {
		return prefs.Value{Description: aboutPIN, Value: "set", IsSet: true}
	}
	return prefs.Value{Description: aboutPIN, Value: "none"}
}

// update runs f in a transaction, after the PIN if the change is guarded and there is one.
func (c *prefsCommand) update(cmd *cobra.Command, guarded bool, f func(*store.Tx, prefs.Settings) error) error {
	if guarded && c.pin == "" && canAsk(cmd) {
		s, err := storedSettings(cmd)
		if err == nil && s.HasPIN() {
			c.pin, err = askSecret(cmd, "PIN: ")
		}
		if err != nil {
			return err
		}
	}
	var refusal error
	err := updateStore(cmd, func(tx *store.Tx) error {
		s, err := tx.Settings()
		if err != nil {
			return err
		}
		if guarded && s.HasPIN() {
			if c.pin == "" {
				return errors.New("this needs the PIN: give --pin")
			}
			s, refusal = s.CheckPIN(c.pin, time.Now())
			if err := tx.SetSettings(s); err != nil || refusal != nil {
				return err // a wrong try is counted, so the transaction stands
			}
		}
		return f(tx, s)
	})
	return cmp.Or(err, refusal)
}

func askSecret(cmd *cobra.Command, prompt string) (string, error) {
	fd := int(os.Stdin.Fd())
	// In raw mode an interrupt is a key, so the terminal gets its echo back.
	state, err := term.MakeRaw(fd)
	if err != nil {
		return "", err
	}
	secret, err := term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{os.Stdin, cmd.ErrOrStderr()}, "").ReadPassword(prompt)
	if err != nil {
		err = errors.New("no PIN was given")
		fmt.Fprint(cmd.ErrOrStderr(), "\r\n")
	}
	return secret, errors.Join(err, term.Restore(fd, state))
}

func askNewPIN(cmd *cobra.Command) (string, error) {
	pin, err := askSecret(cmd, "New PIN: ")
	if err != nil {
		return "", err
	}
	again, err := askSecret(cmd, "Again: ")
	if err == nil && again != pin {
		err = errors.New("the two PINs differ")
	}
	return pin, err
}
