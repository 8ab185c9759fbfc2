//go:build !linux

package cislot

import (
	"errors"
	"fmt"
)

// Open opens a ca device, which only Linux has.
func Open(path string) (Slot, error) {
	return nil, fmt.Errorf("%s: a Common Interface slot needs Linux: %w", path, errors.ErrUnsupported)
}
