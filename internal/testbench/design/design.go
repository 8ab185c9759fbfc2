// Package design finds the RTL: each folder of hdl/ with a design.json is a design.
package design

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// FolderVariable names the environment variable that puts another folder in the place of hdl/.
// Mutation tests point it at an altered copy.
const FolderVariable = "AERIAL_HDL"

// Area is an amount of an ECP5. LUTs counts LUT4s as nextpnr does, with carries and LUT RAM.
type Area struct {
	LUTs        int `json:"luts"`
	Multipliers int `json:"multipliers"`
	RAMs        int `json:"rams"`
}

// Design is a top module and what it is made of.
type Design struct {
	Name string `json:"-"` // of its folder
	Top  string `json:"top"`
	// Uses lists other folders of hdl/, each after those that it needs. lib is implied.
	Uses []string `json:"uses"`
	// Model is the Go package, from the module's root, that holds the lockstep tests.
	Model string `json:"model"`
	// Budget is the most that the design may take.
	Budget *Area `json:"budget"`
	// AreaOnly spares it place and route, as when it has more ports than the device has pins.
	AreaOnly bool `json:"area_only"`
	// Clocks maps each clock port that does not run at 60 MHz to its frequency in MHz.
	Clocks map[string]float64 `json:"clocks"`

	// Folder is hdl/, or its stand-in.
	Folder string `json:"-"`
}

// Root returns the folder of go.mod, at or above the working directory.
func Root() (string, error) {
	dir, err := os.Getwd()
	for ; err == nil; dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir, nil
		}
		if dir == filepath.Dir(dir) {
			return "", errors.New("not inside Aerial's source tree")
		}
	}
	return "", err
}

func folder() (string, error) {
	if dir := os.Getenv(FolderVariable); dir != "" {
		return dir, nil
	}
	root, err := Root()
	return filepath.Join(root, "hdl"), err
}

// Load reads hdl/name/design.json.
func Load(name string) (*Design, error) {
	dir, err := folder()
	if err != nil {
		return nil, err
	}
	path := filepath.Join(dir, name, "design.json")
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("design %q: %w", name, err)
	}
	d := &Design{Name: name, Folder: dir}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(d); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return d, nil
}

// Select loads the named designs, or all of them if there are no names.
func Select(names []string) ([]*Design, error) {
	if len(names) == 0 {
		dir, err := folder()
		if err != nil {
			return nil, err
		}
		paths, _ := filepath.Glob(filepath.Join(dir, "*", "design.json"))
		if len(paths) == 0 {
			return nil, fmt.Errorf("no design in %s", dir)
		}
		for _, path := range paths {
			names = append(names, filepath.Base(filepath.Dir(path)))
		}
	}
	var designs []*Design
	for _, name := range names {
		d, err := Load(name)
		if err != nil {
			return nil, err
		}
		designs = append(designs, d)
	}
	return designs, nil
}

// Sources returns the design's files in an order in which they compile.
func (d *Design) Sources() []string {
	var packages, modules []string
	for _, name := range slices.Concat([]string{"lib"}, d.Uses, []string{d.Name}) {
		paths, _ := filepath.Glob(filepath.Join(d.Folder, name, "*.sv"))
		for _, path := range paths {
			switch {
			case slices.Contains(packages, path), slices.Contains(modules, path):
			case strings.HasSuffix(path, "_pkg.sv"):
				packages = append(packages, path)
			default:
				modules = append(modules, path)
			}
		}
	}
	return append(packages, modules...)
}

// Tool returns the path of a program: the one that `make tools` pinned, or else one on PATH.
func Tool(name string) (string, error) {
	root, err := Root()
	if err != nil {
		return "", err
	}
	for _, candidate := range []string{filepath.Join(root, "build", "tools", "bin", name), name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s is not installed: run `make tools`", name)
}

// RunTool runs a program in dir and returns what it printed, which an error also holds the end of.
func RunTool(dir, name string, args ...string) ([]byte, error) {
	path, err := Tool(name)
	if err != nil {
		return nil, err
	}
	command := exec.Command(path, args...)
	command.Dir = dir
	output, err := command.CombinedOutput()
	if err != nil {
		return output, fmt.Errorf("%s: %w\n%s", name, err, output[max(len(output)-6000, 0):])
	}
	return output, nil
}
