//go:build !amd64 || noasm

package fixed

import "github.com/aerial/aerial/internal/phy/bicm"

func pack(dst []byte, i, q []bicm.Cell, b *borders, step int16) { packGeneric(dst, i, q, b, step) }
