package csa

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"
)

// DVB-CISSA is AES-128 in CBC mode from this vector in each packet. What is left after the last
// whole block stays clear (TS 103 127, 6.3).
var cissaVector = []byte("DVBTMCPTAESCISSA")

// The chains are written out, since those of crypto/cipher would be allocated for each packet.

func scrambleCISSA(k cipher.Block, p []byte) {
	for previous := cissaVector; len(p) >= aes.BlockSize; previous, p = p[:aes.BlockSize], p[aes.BlockSize:] {
		subtle.XORBytes(p, p, previous)
		k.Encrypt(p, p)
	}
}

func descrambleCISSA(k cipher.Block, p []byte) {
	for i := len(p)&^(aes.BlockSize-1) - aes.BlockSize; i >= 0; i -= aes.BlockSize {
		block, previous := p[i:], cissaVector
		if i > 0 {
			previous = p[i-aes.BlockSize : i]
		}
		k.Decrypt(block, block)
		subtle.XORBytes(block, block, previous)
	}
}
