package ssu

import (
	"os"

	"golang.org/x/sys/windows"
)

// lock waits for a lock that lasts until the file is closed or the process dies.
func lock(f *os.File) error {
	return windows.LockFileEx(windows.Handle(f.Fd()), windows.LOCKFILE_EXCLUSIVE_LOCK, 0, 1, 0, new(windows.Overlapped))
}

// syncDir does nothing: Windows cannot sync a directory that is open for reading.
func syncDir(string) error { return nil }
