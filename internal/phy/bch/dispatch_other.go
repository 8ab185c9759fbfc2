//go:build !amd64 || noasm

package bch

func (g *generator) parity(message []byte) register { return g.divide(message) }
