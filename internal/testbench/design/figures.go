package design

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Figures are what `make synth` found. A step that has not run leaves its part nil.
type Figures struct {
	// Sources is a hash of the RTL that was measured.
	Sources string             `json:"sources"`
	ECP5    *Usage             `json:"ecp5"`
	Xilinx  *Usage             `json:"xilinx"`
	MHz     map[string]float64 `json:"mhz"` // by clock port
}

// Usage is what a design takes of a device. RAMs are of 18 kbit.
type Usage struct {
	Area
	FlipFlops int `json:"flip_flops"`
}

// SynthFolder returns the folder of the design's netlists, logs and figures.
func (d *Design) SynthFolder() (string, error) {
	root, err := Root()
	return filepath.Join(root, "build", "synth", d.Name), err
}

// Figures returns what has been measured of the RTL as it now stands.
func (d *Design) Figures() (*Figures, error) {
	sum := sha256.New()
	fmt.Fprint(sum, d.Top, d.Clocks)
	for _, path := range d.Sources() {
		text, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		sum.Write(text)
	}
	fresh := &Figures{Sources: fmt.Sprintf("%x", sum.Sum(nil))}
	dir, err := d.SynthFolder()
	if err != nil {
		return nil, err
	}
	text, err := os.ReadFile(filepath.Join(dir, "figures.json"))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if kept := new(Figures); json.Unmarshal(text, kept) == nil && kept.Sources == fresh.Sources {
		return kept, nil
	}
	return fresh, nil
}

// Save keeps figures for [Design.Figures].
func (d *Design) Save(f *Figures) error {
	dir, err := d.SynthFolder()
	if err != nil {
		return err
	}
	text, err := json.MarshalIndent(f, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, "figures.json"), text, 0o666)
}
