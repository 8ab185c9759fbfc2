//go:build unix

package ssu

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// lock waits for a lock that lasts until the file is closed or the process dies.
func lock(f *os.File) error {
	for {
		if err := unix.Flock(int(f.Fd()), unix.LOCK_EX); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

func syncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
