//go:build linux

// Command avx512 runs the test binaries under a directory, and fails unless the AVX-512 kernels are
// available to them. It is also the first process of the emulated machine that ./run boots.
//
// Usage:
//
//	avx512 DIRECTORY [PATTERN]
//
// With no pattern, it only checks the processor.
package main

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/aerial/aerial/internal/phy/kernel"
)

func main() {
	err := run(os.Args[1:])
	if err != nil {
		fmt.Println("avx512: FAIL:", err)
	} else {
		fmt.Println("avx512: PASS")
	}
	if os.Getpid() == 1 {
		_ = unix.IoctlSetInt(1, unix.TCSBRK, 1) // waits until the verdict has left the serial port
		err = unix.Reboot(unix.LINUX_REBOOT_CMD_RESTART)
	}
	if err != nil {
		os.Exit(1)
	}
}

func run(args []string) error {
	if !slices.Contains(kernel.Available(), kernel.AVX512) {
		return errors.New("this processor has no AVX-512")
	}
	if len(args) < 2 {
		return nil
	}
	var failures []error
	ran := 0
	err := filepath.WalkDir(args[0], func(path string, _ fs.DirEntry, err error) error {
		if err == nil && filepath.Ext(path) == ".test" {
			failures = append(failures, test(path, args[1]))
			ran++
		}
		return err
	})
	if ran == 0 {
		return errors.Join(err, errors.New("there are no test binaries"))
	}
	return errors.Join(err, errors.Join(failures...))
}

// test runs one binary in its own directory, where its testdata is.
func test(path, pattern string) error {
	name := filepath.Base(path)
	cmd := exec.Command("./"+name, "-test.run", pattern, "-test.v")
	cmd.Dir, cmd.Stdin = filepath.Dir(path), os.Stdin // the emulated machine has no /dev/null
	cmd.Env = append(os.Environ(), kernel.Variable+"="+kernel.AVX512.String())
	out, err := cmd.CombinedOutput()
	passed := bytes.Count(out, []byte("\n--- PASS"))
	switch {
	case err != nil:
		fmt.Printf("%s", out)
		return fmt.Errorf("%s: %w", name, err)
	case passed == 0:
		return fmt.Errorf("%s has no test that matches %s", name, pattern)
	}
	fmt.Printf("ok\t%s\t%d tests\n", name, passed)
	return nil
}
