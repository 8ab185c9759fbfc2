//go:build judge && linux

package kernel

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

// The guest has no SPI controller, so /dev/spidev0.0 is served from here, through CUSE
// (linux/fuse.h). That tries periph and the system calls, but not the kernel's spidev.

const (
	opOpen      = 14
	opRelease   = 18
	opInterrupt = 36
	opIoctl     = 39
	opInit      = 4096

	unrestrictedIoctls = 1
	ioctlRetry         = 4
	requestHeaderSize  = 40

	// From linux/spi/spidev.h: SPI_IOC_MESSAGE(1) and its argument, and SPI_IOC_WR_MODE.
	spiMessage   = 0x40206b00
	transferSize = 32
	spiMode      = 0x40016b01
	spidevLimit  = 4096
)

var le = binary.LittleEndian

// serveSPIDev makes the device for the length of a test.
func serveSPIDev(t *testing.T, tx func(w, r []byte) error) {
	cuse, err := os.OpenFile("/dev/cuse", os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	ended := make(chan error)
	go func() { ended <- answerCUSE(cuse, tx) }()
	t.Cleanup(func() {
		cuse.Close()
		if err := <-ended; !errors.Is(err, os.ErrClosed) {
			t.Error(err)
		}
	})
	await(t, "/dev/spidev0.0")
}

func answerCUSE(cuse *os.File, tx func(w, r []byte) error) error {
	for request := make([]byte, 1<<18); ; {
		n, err := cuse.Read(request)
		if err != nil {
			return err
		}
		var (
			body  []byte
			errno unix.Errno
		)
		switch le.Uint32(request[4:]) {
		case opInit:
			body = append(pack([18]uint32{7, 31, 0, unrestrictedIoctls, spidevLimit, spidevLimit}), "DEVNAME=spidev0.0\x00"...)
		case opOpen:
			body = make([]byte, 16)
		case opRelease:
		case opInterrupt:
			continue
		case opIoctl:
			body, errno = ioctl(request[requestHeaderSize:n], tx)
		default:
			errno = unix.ENOSYS
		}
		header := pack(uint32(16+len(body)), -int32(errno), request[8:16])
		if _, err := cuse.Write(append(header, body...)); err != nil {
			return fmt.Errorf("answer CUSE: %w", err)
		}
	}
}

// ioctl is called again for each piece of the caller's memory that it asks for: first the
// transfer, then the buffers that the transfer points to.
func ioctl(request []byte, tx func(w, r []byte) error) ([]byte, unix.Errno) {
	command, argument, fetched := le.Uint32(request[12:]), le.Uint64(request[16:]), request[32:]
	switch {
	case command == spiMode && len(fetched) == 0:
		return pack([4]uint32{0, ioctlRetry, 1, 0}, argument, uint64(1)), 0
	case command == spiMode && fetched[0] == 0:
		return pack([4]uint32{}), 0
	case command != spiMessage:
		return nil, unix.EINVAL
	case len(fetched) == 0:
		return pack([4]uint32{0, ioctlRetry, 1, 0}, argument, uint64(transferSize)), 0
	}
	out, in, length := le.Uint64(fetched), le.Uint64(fetched[8:]), le.Uint32(fetched[16:])
	switch {
	case length > spidevLimit:
		return nil, unix.EMSGSIZE
	case len(fetched) == transferSize:
		return pack([4]uint32{0, ioctlRetry, 2, 1}, argument, uint64(transferSize), out, uint64(length), in, uint64(length)), 0
	}
	received := make([]byte, length)
	if tx(fetched[transferSize:], received) != nil {
		return nil, unix.EIO
	}
	return pack([4]uint32{length}, received), 0
}

func pack(values ...any) (p []byte) {
	for _, v := range values {
		p, _ = binary.Append(p, le, v) // every value is of a fixed size
	}
	return p
}
