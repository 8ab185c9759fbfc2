//go:build judge && linux

// Package kernel runs the unchanged aerial binary under Debian's kernel, in QEMU, against an
// emulated FT232H, spidev and DVB stick, and the kernel's own network stack. The test binary is
// also the guest's first process.
package kernel

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/aerial/aerial/testbench/internal/broadcast"
	"github.com/aerial/aerial/testbench/internal/guest"
)

const (
	module  = "github.com/aerial/aerial/"
	verdict = "the guest's tests ended with "
)

// modules are in the order of loading. ftdi_sio binds to the bridge first, as on a desktop.
var modules = []string{
	"drivers/usb/common/usb-common", "drivers/usb/core/usbcore", "drivers/usb/usbip/usbip-core", "drivers/usb/usbip/vhci-hcd",
	"drivers/usb/serial/usbserial", "drivers/usb/serial/ftdi_sio", "fs/fuse/fuse", "fs/fuse/cuse",
	"drivers/media/mc/mc", "drivers/media/rc/rc-core", "drivers/media/dvb-core/dvb-core",
	"drivers/media/usb/dvb-usb/dvb-usb", "drivers/media/usb/dvb-usb/dvb-usb-dtt200u",
}

var inGuest = os.Getpid() == 1 && os.Getenv("AERIAL_GUEST") != ""

func TestMain(m *testing.M) {
	if !inGuest {
		os.Exit(m.Run())
	}
	if err := startGuest(); err != nil {
		fmt.Println(err)
	} else {
		fmt.Printf("%s%d\n", verdict, m.Run())
	}
	_ = unix.IoctlSetInt(1, unix.TCSBRK, 1) // waits for the serial port to drain
	_ = unix.Reboot(unix.LINUX_REBOOT_CMD_RESTART)
}

func startGuest() error {
	err := errors.Join(
		unix.Mount("proc", "/proc", "proc", 0, ""), unix.Mount("sysfs", "/sys", "sysfs", 0, ""), unix.Mount("dev", "/dev", "devtmpfs", 0, ""),
		os.MkdirAll("/var/run", 0o755), raiseLoopback())
	for _, name := range modules {
		image, errRead := os.ReadFile("/modules/" + path.Base(name))
		if errRead == nil {
			errRead = os.NewSyscallError("load "+name, unix.InitModule(image, ""))
		}
		err = errors.Join(err, errRead)
	}
	return err
}

func raiseLoopback() error {
	socket, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	if err != nil {
		return err
	}
	defer unix.Close(socket)
	request, err := unix.NewIfreq("lo")
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_UP)
	return unix.IoctlIfreq(socket, unix.SIOCSIFFLAGS, request)
}

func TestUnderLinux(t *testing.T) {
	if inGuest {
		signal := broadcast.New(t, broadcast.Short, 1, 22)
		if err := os.WriteFile(signalPath, signal.Samples, 0o644); err != nil {
			t.Fatal(err)
		}
		t.Run("no board", testNoBoard)
		t.Run("usb", func(t *testing.T) { testUSB(t, signal) })
		t.Run("replugging", func(t *testing.T) { testReplugging(t, signal) })
		t.Run("another version", testAnotherVersion)
		t.Run("spi", func(t *testing.T) { testSPI(t, signal) })
		t.Run("live PID filter", testPIDFilter)
		t.Run("live multicast", testMulticast)
		t.Run("live without privilege", testWithoutPrivilege)
		t.Run("live adapter", testAdapter)
		return
	}
	files := withLibraries(t, "/usr/sbin/usbip", "/usr/bin/openFPGALoader")
	files["init"] = guest.Build(t, "test", "-c", "-tags=judge", ".")
	files["aerial"] = guest.Build(t, "build", module+"tools/aerial")
	files["hil"] = guest.Build(t, "test", "-c", "-tags=judge", module+"testbench/hil")
	for _, name := range modules {
		files["modules/"+path.Base(name)] = guest.Module(t, name)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 15*time.Minute)
	defer cancel()
	// The guest's clock counts its instructions, so a busy host cannot make its timers swamp it.
	qemu := exec.CommandContext(ctx, "qemu-system-x86_64", "-accel", "tcg", "-icount", "shift=0,sleep=off", "-m", "1024", "-nic", "none", "-nodefaults",
		"-display", "none", "-serial", "stdio", "-no-reboot", "-kernel", guest.Kernel(t), "-initrd", guest.Initramfs(t, files),
		"-append", "console=ttyS0 quiet panic=-1 mitigations=off AERIAL_GUEST=1 PATH=/usr/bin -- -test.v -test.run="+flag.Lookup("test.run").Value.String())
	console, err := qemu.StdoutPipe()
	if qemu.Stderr = os.Stderr; err == nil {
		err = qemu.Start()
	}
	if err != nil {
		t.Fatalf("%v; run `make tools`", err)
	}
	passed := false
	for lines := bufio.NewScanner(console); lines.Scan(); {
		fmt.Fprintln(t.Output(), "|", lines.Text())
		passed = passed || lines.Text() == verdict+"0"
	}
	if err := qemu.Wait(); err != nil || !passed {
		t.Errorf("the guest did not pass; QEMU: %v", err)
	}
	t.Logf("QEMU took %.0f s of processor time", (qemu.ProcessState.UserTime() + qemu.ProcessState.SystemTime()).Seconds())
}

// withLibraries lists programs and the shared libraries that they need, each in its own place.
func withLibraries(t *testing.T, programs ...string) map[string]string {
	out, err := exec.Command("ldd", programs...).Output()
	if err != nil {
		t.Fatalf("ldd %s: %v; run `make tools`", programs, err)
	}
	files := map[string]string{}
	for _, file := range append(programs, regexp.MustCompile(`/[^\s:]+`).FindAllString(string(out), -1)...) {
		files[file] = file
	}
	return files
}

// await waits until a file exists or, with a leading "!", until it does not.
func await(t *testing.T, name string) {
	t.Helper()
	name, gone := strings.CutPrefix(name, "!")
	for range 3000 {
		if _, err := os.Stat(name); errors.Is(err, fs.ErrNotExist) == gone {
			return
		}
		time.Sleep(20 * time.Millisecond)
	}
	t.Fatalf("waited in vain for %s", name)
}
