package linuxdvb

import (
	"errors"
	"io/fs"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

type descriptor int

func openNode(path string) (node, error) {
	fd, access := 0, unix.O_RDWR
	if strings.Contains(path, "/dvr") { // to write there would feed the demultiplexer
		access = unix.O_RDONLY
	}
	if err := retry(func() (err error) {
		fd, err = unix.Open(path, access|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
		return err
	}); err != nil {
		return nil, &fs.PathError{Op: "open", Path: path, Err: err}
	}
	return descriptor(fd), nil
}

// retry repeats a call that one of the runtime's own signals has cut short.
func retry(call func() error) error {
	for {
		if err := call(); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

func (d descriptor) control(request uintptr, argument unsafe.Pointer) error {
	return retry(func() error {
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(d), request, uintptr(argument)); errno != 0 {
			return errno
		}
		return nil
	})
}

func (d descriptor) set(request uintptr, value int) error {
	return retry(func() error { return unix.IoctlSetInt(int(d), uint(request), value) })
}

func (d descriptor) read(p []byte) (int, error) {
	switch n, err := unix.Read(int(d), p); {
	case errors.Is(err, unix.EAGAIN), errors.Is(err, unix.EINTR):
		return 0, nil
	case errors.Is(err, unix.EOVERFLOW):
		return 0, errOverflow
	default:
		return max(n, 0), err
	}
}

func (d descriptor) close() error { return unix.Close(int(d)) }
