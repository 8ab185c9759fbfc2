// Package guest gives tests a real Linux kernel to boot in an emulator: Debian's, which
// `make linux-image` unpacks, with an initial RAM disk made on the spot.
package guest

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// image returns the one file of the unpacked package that matches a pattern.
func image(t testing.TB, pattern string) string {
	t.Helper()
	module, err := exec.Command("go", "env", "GOMOD").Output()
	if err != nil {
		t.Fatalf("go env GOMOD: %v", err)
	}
	pattern = filepath.Join(filepath.Dir(strings.TrimSpace(string(module))), "build/tools/linux", pattern)
	found, _ := filepath.Glob(pattern)
	if len(found) != 1 {
		t.Fatalf("%d files match %s; run `make linux-image`", len(found), pattern)
	}
	return found[0]
}

// Kernel returns the path of the kernel.
func Kernel(t testing.TB) string {
	t.Helper()
	return image(t, "boot/vmlinuz-*")
}

// Module returns the path of one of the kernel's modules, such as "drivers/usb/core/usbcore".
func Module(t testing.TB, name string) string {
	t.Helper()
	return image(t, "lib/modules/*/kernel/"+name+".ko")
}

// Build runs go with arguments such as "build", "./pkg" or "test", "-c", "./pkg" to make a
// static program for the guest, and returns its path.
func Build(t testing.TB, verb string, arguments ...string) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "program")
	build := exec.Command("go", append([]string{verb, "-o", program, "-ldflags=-s -w"}, arguments...)...)
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS=linux", "GOARCH=amd64")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %v\n%s", build, err, out)
	}
	return program
}

// Initramfs writes an initial RAM disk and returns its path. files maps names in the guest,
// "init" among them, to paths on this machine. The disk also holds /dev/console, and empty
// /proc, /sys and /tmp.
func Initramfs(t testing.TB, files map[string]string) string {
	t.Helper()
	a := archive{made: map[string]bool{".": true}}
	for _, name := range []string{"dev", "proc", "sys", "tmp"} {
		a.directory(name)
	}
	a.add("dev/console", modeCharacter|0o600, 5, 1, nil)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		content, err := os.ReadFile(files[name])
		if err != nil {
			t.Fatal(err)
		}
		name = strings.TrimPrefix(path.Clean(name), "/")
		a.directory(path.Dir(name))
		a.add(name, modeFile|0o755, 0, 0, content)
	}
	a.add("TRAILER!!!", 0, 0, 0, nil)
	disk := filepath.Join(t.TempDir(), "initramfs")
	if err := os.WriteFile(disk, a.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return disk
}

const (
	modeCharacter = 0o020000
	modeDirectory = 0o040000
	modeFile      = 0o100000
)

// archive is a cpio archive in the "newc" format, the one that the kernel unpacks.
type archive struct {
	bytes.Buffer
	made map[string]bool
}

func (a *archive) directory(name string) {
	if !a.made[name] {
		a.directory(path.Dir(name))
		a.made[name] = true
		a.add(name, modeDirectory|int(fs.ModePerm), 0, 0, nil)
	}
}

func (a *archive) add(name string, mode, major, minor int, content []byte) {
	a.WriteString("070701")
	// Inode, mode, user, group, links, time, size, device, special device, name size, checksum.
	for _, field := range []int{a.Len(), mode, 0, 0, 1, 0, len(content), 0, 0, major, minor, len(name) + 1, 0} {
		fmt.Fprintf(a, "%08x", field)
	}
	for _, part := range [][]byte{[]byte(name + "\x00"), content} {
		a.Write(part)
		a.Write(make([]byte, -a.Len()&3))
	}
}
