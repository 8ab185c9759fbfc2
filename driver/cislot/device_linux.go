package cislot

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/aerial/aerial/internal/dvb/en50221"
)

// These are linux/dvb/ca.h.
type (
	caps     struct{ slots, slotType, descramblers, descramblerType uint32 }
	slotInfo struct {
		number, kind int32
		flags        uint32
	}
)

const (
	ioctlRead   = 2 << 30
	caReset     = 'o'<<8 | 128
	caGetCap    = ioctlRead | unsafe.Sizeof(caps{})<<16 | 'o'<<8 | 129
	caGetSlot   = ioctlRead | unsafe.Sizeof(slotInfo{})<<16 | 'o'<<8 | 130
	linkLevel   = 2 // CA_CI_LINK
	flagPresent = 1
	flagReady   = 2
)

// Each read and write is one TPDU, after the slot's number and the connection's. The kernel runs
// the link layer.
const frameHeader = 2

// device is the first slot of a ca device. CA_RESET restarts them all, so the others cannot be shared out.
type device struct {
	file     *os.File
	ioctl    func(request uintptr, arg unsafe.Pointer) error
	from, to *os.File // nil if there is no sec device
	stale    bool     // there has been a reset, and no command since
	frame    [frameHeader + en50221.MaxMessage]byte
}

// Open opens the first slot of a device such as /dev/dvb/adapter0/ca0. If secN or ciN lies beside
// caN, that is the slot's stream.
func Open(path string) (Slot, error) {
	file, err := os.OpenFile(path, os.O_RDWR|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	d := &device{file: file}
	d.ioctl = d.systemCall
	if err := d.start(path); err != nil {
		_ = d.Close()
		return nil, err
	}
	return d, nil
}

func (d *device) start(path string) error {
	var c caps
	if err := d.ioctl(caGetCap, unsafe.Pointer(&c)); err != nil {
		return fmt.Errorf("%s is not a ca device: %w", path, err)
	} else if c.slots == 0 || c.slotType&linkLevel == 0 {
		return fmt.Errorf("%s has no slot with a link-level interface", path)
	}
	dir, name := filepath.Split(path)
	for _, kind := range []string{"sec", "ci"} {
		// The ddbridge driver refuses O_RDWR.
		var err error
		stream := filepath.Join(dir, kind+strings.TrimPrefix(name, "ca"))
		if d.from, err = os.OpenFile(stream, os.O_RDONLY|unix.O_NONBLOCK, 0); errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err == nil {
			d.to, err = os.OpenFile(stream, os.O_WRONLY|unix.O_NONBLOCK, 0)
		}
		return err
	}
	return nil
}

func (d *device) systemCall(request uintptr, arg unsafe.Pointer) error {
	raw, err := d.file.SyscallConn()
	if err != nil {
		return err
	}
	var errno unix.Errno
	err = raw.Control(func(fd uintptr) { _, _, errno = unix.Syscall(unix.SYS_IOCTL, fd, request, uintptr(arg)) })
	if errno != 0 {
		return errno
	}
	return err
}

func (d *device) State() (State, error) {
	var info slotInfo
	err := d.ioctl(caGetSlot, unsafe.Pointer(&info))
	switch {
	case info.flags&flagReady != 0:
		return Ready, err
	case info.flags&flagPresent != 0:
		return Starting, err
	}
	return Empty, err
}

func (d *device) Reset() error {
	d.stale = true
	return d.ioctl(caReset, nil)
}

// discard drops the responses that came too late for the last conversation. One that was left would
// be taken for the answer to the next command, and put every later conversation out of step.
func (d *device) discard() error {
	const most = 1 << 16
	raw, err := d.file.SyscallConn()
	if err != nil {
		return err
	}
	return raw.Control(func(fd uintptr) {
		for range most {
			if n, _ := unix.Read(int(fd), d.frame[:]); n <= 0 {
				return
			}
		}
	})
}

func (d *device) Send(connection uint8, tpdu []byte) error {
	if d.stale { // not in Reset, since a slot cannot be read until it is ready
		if err := d.discard(); err != nil {
			return err
		}
		d.stale = false
	}
	_, err := d.file.Write(append([]byte{0, connection}, tpdu...))
	return err
}

func (d *device) Receive(ctx context.Context) (uint8, []byte, error) {
	const look = 100 * time.Millisecond // at ctx
	for ctx.Err() == nil {
		if err := d.file.SetReadDeadline(time.Now().Add(look)); err != nil {
			return 0, nil, err
		}
		switch n, err := d.file.Read(d.frame[:]); {
		case errors.Is(err, os.ErrDeadlineExceeded):
		case err != nil:
			return 0, nil, err
		case n >= frameHeader && d.frame[0] == 0:
			return d.frame[1], bytes.Clone(d.frame[frameHeader:n]), nil
		}
	}
	return 0, nil, ctx.Err()
}

func (d *device) Stream() io.ReadWriter {
	if d.to == nil {
		return nil
	}
	return struct {
		io.Reader
		io.Writer
	}{d.from, d.to}
}

func (d *device) Close() (err error) {
	for _, f := range []*os.File{d.file, d.from, d.to} {
		if e := f.Close(); f != nil && !errors.Is(e, os.ErrClosed) {
			err = errors.Join(err, e)
		}
	}
	return err
}
