package cislot

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The numbers are what a C compiler makes of linux/dvb/ca.h.
func TestRequestsAreTheKernels(t *testing.T) {
	if got := [...]uintptr{caReset, caGetCap, caGetSlot}; got != [...]uintptr{0x6f80, 0x80106f81, 0x800c6f82} {
		t.Errorf("%#x", got)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A socket that keeps the bounds of messages stands in for the device, and a FIFO for its stream.
func TestDeviceFramesAndFindsItsStream(t *testing.T) {
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_SEQPACKET|unix.SOCK_NONBLOCK, 0)
	must(t, err)
	kernel, dir := os.NewFile(uintptr(pair[1]), "kernel"), t.TempDir()
	defer kernel.Close()
	must(t, unix.Mkfifo(filepath.Join(dir, "sec1"), 0o600))
	d := &device{file: os.NewFile(uintptr(pair[0]), "ca1"), ioctl: func(request uintptr, arg unsafe.Pointer) error {
		switch request {
		case caGetCap:
			*(*caps)(arg) = caps{slots: 2, slotType: linkLevel}
		case caGetSlot:
			(*slotInfo)(arg).flags = flagPresent | flagReady
		}
		return nil
	}}
	must(t, d.start(filepath.Join(dir, "ca1")))
	if state, err := d.State(); state != Ready {
		t.Errorf("%v, %v", state, err)
	}

	_, err = kernel.Write([]byte{0, 1, 0x80, 2, 1, 0}) // a late response, which the reset must lose
	must(t, errors.Join(err, d.Reset()))
	must(t, d.Send(1, []byte{0x82, 1, 1}))
	p := make([]byte, 16)
	if n, err := kernel.Read(p); !bytes.Equal(p[:n], []byte{0, 1, 0x82, 1, 1}) {
		t.Errorf("% x, %v", p[:n], err)
	}
	for slot := range byte(2) { // the other slot's comes first
		_, err := kernel.Write([]byte{1 - slot, 7, slot})
		must(t, err)
	}
	if connection, tpdu, err := d.Receive(t.Context()); connection != 7 || !bytes.Equal(tpdu, []byte{1}) {
		t.Errorf("%d, % x, %v", connection, tpdu, err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 1e6)
	defer cancel()
	if _, _, err := d.Receive(ctx); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("with nothing to read: %v", err)
	}

	_, err = d.Stream().Write([]byte("packets"))
	must(t, err)
	if n, err := d.Stream().Read(p); string(p[:n]) != "packets" {
		t.Errorf("%q, %v", p[:n], err)
	}
	must(t, errors.Join(d.Close(), d.Close()))
}

func TestOpenRefusesWhatIsNoDevice(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ca0")
	must(t, os.WriteFile(path, nil, 0o600))
	if _, err := Open(path); err == nil || !strings.Contains(err.Error(), "is not a ca device") {
		t.Error(err)
	}
}
