// Package regs is the board's register map, generated from hdl/link/registers.toml.
package regs

//go:generate go run ./internal/gen ../../..

import (
	"math/bits"
	"slices"
	"strings"
)

// Access says what a write does.
type Access string

// The kinds of access.
const (
	ReadOnly     Access = "ro"
	ReadWrite    Access = "rw"
	WriteToClear Access = "w1c"
	// Counter is read-only, starts at 0 on a reset (not with a session) and wraps.
	Counter Access = "counter"
)

// Register describes one 32-bit register.
type Register struct {
	Name    string
	Address uint16
	Access  Access
	Reset   uint32
	Doc     string
	// Fields is empty if the register is one number. Bits outside the fields read as 0.
	Fields []Field
}

// Field describes a run of bits.
type Field struct {
	Name string
	Mask uint32
	Doc  string
}

// Get returns the field's part of a register's value.
func (f Field) Get(value uint32) uint32 { return value & f.Mask >> bits.TrailingZeros32(f.Mask) }

// All returns the registers, by rising address. Their fields must not be changed.
func All() []Register { return slices.Clone(all) }

// Named finds a register, whatever the case of its name, and with hyphens or underscores.
func Named(name string) (Register, bool) {
	name = strings.ReplaceAll(strings.TrimSpace(name), "-", "_")
	for _, r := range all {
		if strings.EqualFold(r.Name, name) {
			return r, true
		}
	}
	return Register{}, false
}
