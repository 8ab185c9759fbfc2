package sdr

import (
	"os"

	"golang.org/x/sys/unix"
)

// widen makes a pipe hold 25 ms of a usual signal in place of 1.6, if the system allows.
func widen(pipe *os.File) {
	if conn, err := pipe.SyscallConn(); err == nil {
		_ = conn.Control(func(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, 1<<20) })
	}
}
