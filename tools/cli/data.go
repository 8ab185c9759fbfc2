package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/host/store"
)

const dataDirFlag, dataDirVariable = "data-dir", "AERIAL_DATA_DIR"

func addDataDir(root *cobra.Command) {
	root.PersistentFlags().String(dataDirFlag, "", "the `DIR` that holds all state (default: $"+dataDirVariable+", or the user's data directory)")
	cobra.CheckErr(root.MarkPersistentFlagDirname(dataDirFlag))
}

func dataDir(cmd *cobra.Command) (string, error) {
	flag := cmd.Flag(dataDirFlag)
	if flag.Changed && flag.Value.String() == "" { // an unset shell variable must not mean the real one
		return "", usagef("--%s is empty", dataDirFlag)
	}
	if dir := cmp.Or(flag.Value.String(), os.Getenv(dataDirVariable)); dir != "" {
		return dir, nil
	}
	base, err := userDataDir()
	if err != nil {
		return "", fmt.Errorf("give --%s: %w", dataDirFlag, err)
	}
	return filepath.Join(base, "aerial"), nil
}

func userDataDir() (string, error) {
	if dir := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(dir) {
		return dir, nil
	}
	if runtime.GOOS == "darwin" || runtime.GOOS == "windows" {
		return os.UserConfigDir()
	}
	home, err := os.UserHomeDir()
	return filepath.Join(home, ".local", "share"), err
}

// openStore opens the database, which it makes if there is none.
func openStore(cmd *cobra.Command) (*store.Store, error) {
	dir, err := dataDir(cmd)
	if err != nil {
		return nil, err
	}
	return store.Open(cmd.Context(), dir)
}

// viewStore reads the database, and makes none. Writers wait for f, so print after it.
func viewStore(cmd *cobra.Command, f func(*store.Tx) error) error {
	dir, err := dataDir(cmd)
	if err != nil {
		return err
	}
	db, err := store.OpenExisting(cmd.Context(), dir)
	if err != nil {
		return err
	}
	return errors.Join(db.View(cmd.Context(), f), db.Close())
}

// updateStore changes the database in one transaction.
func updateStore(cmd *cobra.Command, f func(*store.Tx) error) error {
	db, err := openStore(cmd)
	if err != nil {
		return err
	}
	return errors.Join(db.Update(cmd.Context(), f), db.Close())
}
