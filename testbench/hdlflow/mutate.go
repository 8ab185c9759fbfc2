package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/aerial/aerial/internal/testbench/design"
	"github.com/aerial/aerial/internal/testbench/lockstep"
)

// mutant is one stanza of a design's mutants.txt:
//
//	FILE: what goes wrong
//	- text that occurs once in the file
//	+ what takes its place
type mutant struct{ file, fault, old, new string }

func parseMutants(text string) ([]mutant, error) {
	var lines []string
	for line := range strings.Lines(strings.TrimPrefix(text, "\ufeff")) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			lines = append(lines, line)
		}
	}
	var mutants []mutant
	for ; len(lines) > 0; lines = lines[3:] {
		file, fault, named := strings.Cut(lines[0], ":")
		if !named || len(lines) < 3 || lines[1][0] != '-' || lines[2][0] != '+' {
			return nil, fmt.Errorf("at %q: want the lines \"FILE: fault\", \"- old\" and \"+ new\"", lines[0])
		}
		mutants = append(mutants, mutant{file, strings.TrimSpace(fault), strings.TrimSpace(lines[1][1:]), strings.TrimSpace(lines[2][1:])})
	}
	if len(mutants) == 0 {
		return nil, errors.New("no mutants")
	}
	return mutants, nil
}

func readMutants(d *design.Design) ([]mutant, error) {
	text, err := os.ReadFile(filepath.Join(d.Folder, d.Name, "mutants.txt"))
	if err != nil {
		return nil, err
	}
	return parseMutants(string(text))
}

func (m mutant) apply(source []byte) ([]byte, error) {
	if n := bytes.Count(source, []byte(m.old)); n != 1 {
		return nil, fmt.Errorf("%q occurs %d times, not once", m.old, n)
	}
	return bytes.Replace(source, []byte(m.old), []byte(m.new), 1), nil
}

// mutate fails unless the lockstep tests pass as the design stands, and catch each mutant.
func mutate(d *design.Design) error {
	mutants, err := readMutants(d)
	if err != nil {
		return fmt.Errorf("mutants.txt: %w", err)
	}
	if output, err := runLockstep(d, d.Folder); err != nil {
		return fmt.Errorf("lockstep fails with no mutant: %w\n%s", err, output)
	}
	var faults []error
	for _, m := range mutants {
		if where, err := m.try(d); err != nil {
			faults = append(faults, fmt.Errorf("%s: %s: %w", m.file, m.fault, err))
		} else {
			fmt.Printf("%s: %s: caught %s\n", m.file, m.fault, where)
		}
	}
	return errors.Join(faults...)
}

var mismatch = regexp.MustCompile(lockstep.Mismatch + ` (at cycle \d+).*\s+(\w+)`)

// try says where the mutant was caught. Any other failure, such as a syntax error, is no catch.
func (m mutant) try(d *design.Design) (where string, err error) {
	dir, err := os.MkdirTemp("", "mutant-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(dir)
	if err := os.CopyFS(dir, os.DirFS(d.Folder)); err != nil {
		return "", err
	}
	path := filepath.Join(dir, d.Name, m.file)
	source, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	if source, err = m.apply(source); err != nil {
		return "", err
	}
	if err := os.WriteFile(path, source, 0o666); err != nil {
		return "", err
	}
	output, err := runLockstep(d, dir)
	if err == nil {
		return "", errors.New("the mutant survived")
	}
	match := mismatch.FindSubmatch(output)
	if match == nil {
		return "", fmt.Errorf("lockstep failed without a mismatch:\n%s", output)
	}
	return fmt.Sprintf("%s on %s", match[1], match[2]), nil
}

func runLockstep(d *design.Design, folder string) (output []byte, err error) {
	command := exec.Command("go", "test", "-tags=judge", "-count=1", "-failfast", "-timeout=30m", "-run=^TestLockstep", "./"+d.Model)
	if command.Dir, err = design.Root(); err != nil {
		return nil, err
	}
	command.Env = append(os.Environ(), design.FolderVariable+"="+folder)
	return command.CombinedOutput()
}
