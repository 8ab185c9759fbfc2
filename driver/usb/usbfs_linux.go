//go:build 386 || amd64 || arm || arm64 || riscv64

package usb

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/internal/driver/ftdi"
)

// The structures of linux/usbdevice_fs.h.
type (
	controlTransfer struct {
		requestType, request uint8
		value, index, length uint16
		timeoutMS            uint32
		_                    unsafe.Pointer
	}
	urb struct {
		kind, endpoint uint8
		status         int32
		_              uint32
		buffer         *byte
		length, actual int32
		_              [4]int32
		_              unsafe.Pointer
	}
	disconnectClaim struct {
		number, flags uint32
		driver        [256]byte
	}
)

// An ioctl's number holds its direction and the size of its argument. The architectures of
// this file's build constraint share this layout.
const (
	iocWrite = 1<<30 | 'U'<<8
	iocRead  = 2<<30 | 'U'<<8

	ioctlControl         = iocRead | iocWrite | unsafe.Sizeof(controlTransfer{})<<16
	ioctlSubmit          = iocRead | unsafe.Sizeof(urb{})<<16 | 10
	ioctlReapNoDelay     = iocWrite | unsafe.Sizeof(uintptr(0))<<16 | 13
	ioctlDisconnectClaim = iocRead | unsafe.Sizeof(disconnectClaim{})<<16 | 27

	urbBulk       = 3
	claimIfDriver = 1
)

const (
	// inFlight transfers each way keep the bus busy while the process is not running. Together
	// they take 1 MiB of the 16 that usbfs allows by default.
	inFlight         = 8
	controlTimeoutMS = 5000 // the most that USB 2.0 clause 9.2.6.1 allows a request
)

// usbfs is a Device on /dev/bus/usb. The kernel writes to a URB and its buffer only while it
// is being reaped, so they need to outlive nothing but the file.
type usbfs struct {
	file *os.File
	raw  syscall.RawConn

	urbs      [2 * inFlight]urb
	reading   bool
	filled    chan *urb // IN transfers, in order
	available chan *urb // OUT transfers not in flight
	failed    chan struct{}
	err       error // why failed was closed
}

func openUSBFS(_ context.Context, serial string) (Device, string, error) {
	b, err := find(os.DirFS("/sys/bus/usb/devices"), serial)
	if err != nil {
		return nil, "", err
	}
	file, err := os.OpenFile(b.node, os.O_RDWR|unix.O_NONBLOCK, 0)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return nil, "", fmt.Errorf("%w to open %s; install the udev rule that `aerial board udev` prints, and plug the board in again",
			transport.ErrPermission, b.node)
	case err != nil:
		return nil, "", fmt.Errorf("%w: %w; in a container, pass /dev/bus/usb through", transport.ErrNoBoard, err)
	}
	d := &usbfs{
		file:      file,
		filled:    make(chan *urb, inFlight),
		available: make(chan *urb, inFlight),
		failed:    make(chan struct{}),
	}
	if d.raw, err = file.SyscallConn(); err == nil {
		err = d.claim(b.node)
	}
	if err != nil {
		file.Close()
		return nil, "", err
	}
	for i := range inFlight {
		d.urbs[i] = urb{kind: urbBulk, endpoint: ftdi.EndpointIn, buffer: &make([]byte, MaxTransfer)[0], length: MaxTransfer}
		d.urbs[inFlight+i] = urb{kind: urbBulk, endpoint: ftdi.EndpointOut}
		d.available <- &d.urbs[inFlight+i]
	}
	go d.reap()
	return d, b.serial, nil
}

// claim takes the interface from the kernel's serial driver, which binds to every FTDI chip,
// but from nobody else.
func (d *usbfs) claim(node string) error {
	claim := disconnectClaim{flags: claimIfDriver}
	copy(claim.driver[:], "ftdi_sio")
	switch err := d.ioctl(ioctlDisconnectClaim, unsafe.Pointer(&claim)); {
	case errors.Is(err, unix.EBUSY):
		return fmt.Errorf("%w by another program; stop it (`fuser -v %s` names it)", transport.ErrClaimed, node)
	case err != nil:
		return fmt.Errorf("claim %s: %w", node, err)
	}
	return nil
}

func ioctl(fd, request uintptr, argument unsafe.Pointer) error {
	for {
		switch _, _, errno := unix.Syscall(unix.SYS_IOCTL, fd, request, uintptr(argument)); errno {
		case 0:
			return nil
		case unix.EINTR:
		default:
			return errno
		}
	}
}

func (d *usbfs) ioctl(request uintptr, argument unsafe.Pointer) (err error) {
	if closed := d.raw.Control(func(fd uintptr) { err = ioctl(fd, request, argument) }); closed != nil {
		return closed
	}
	return explain(err)
}

func explain(err error) error {
	if errors.Is(err, unix.ENODEV) || errors.Is(err, unix.ESHUTDOWN) {
		return fmt.Errorf("%w: it was unplugged", transport.ErrNoBoard)
	}
	return err
}

// reap hands out finished transfers until one fails or the file is closed. A finished transfer
// makes the file writable, so the runtime's poller does the waiting.
func (d *usbfs) reap() {
	var err error
	closed := d.raw.Write(func(fd uintptr) bool {
		for {
			var done *urb
			if err = ioctl(fd, ioctlReapNoDelay, unsafe.Pointer(&done)); err != nil {
				return !errors.Is(err, unix.EAGAIN)
			}
			switch {
			case done.status != 0:
				err = fmt.Errorf("USB endpoint %#02x: %w", done.endpoint, unix.Errno(-done.status))
				return true
			case done.endpoint == ftdi.EndpointIn:
				d.filled <- done
			default:
				d.available <- done
			}
		}
	})
	if d.err = explain(err); closed != nil {
		d.err = closed
	}
	close(d.failed)
}

func (d *usbfs) Control(request uint8, value, index uint16) error {
	return d.ioctl(ioctlControl, unsafe.Pointer(&controlTransfer{
		requestType: ftdi.VendorOut, request: request, value: value, index: index, timeoutMS: controlTimeoutMS,
	}))
}

func (d *usbfs) Read(p []byte) (int, error) {
	// Reading starts only now, so that nothing from before the set-up's flush is returned.
	if !d.reading {
		d.reading = true
		for i := range inFlight {
			if err := d.ioctl(ioctlSubmit, unsafe.Pointer(&d.urbs[i])); err != nil {
				return 0, err
			}
		}
	}
	select {
	case u := <-d.filled:
		n := copy(p, unsafe.Slice(u.buffer, u.actual))
		return n, d.ioctl(ioctlSubmit, unsafe.Pointer(u))
	case <-d.failed:
		return 0, d.err
	}
}

// Write needs no buffers of its own: the kernel copies the bytes when they are submitted.
func (d *usbfs) Write(p []byte) (int, error) {
	for sent := 0; sent < len(p); sent += MaxTransfer {
		select {
		case u := <-d.available:
			u.buffer, u.length = &p[sent], int32(min(MaxTransfer, len(p)-sent))
			if err := d.ioctl(ioctlSubmit, unsafe.Pointer(u)); err != nil {
				return sent, err
			}
		case <-d.failed:
			return sent, d.err
		}
	}
	return len(p), nil
}

// Close cancels the transfers in flight and releases the interface.
func (d *usbfs) Close() error { return d.file.Close() }
