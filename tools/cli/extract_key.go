package cli

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/csa"
	"github.com/aerial/aerial/internal/phy/kernel"
)

// fixedKey descrambles both parities with one control word.
type fixedKey struct {
	key    *csa.Key
	cipher *csa.Cipher
	batch  []*ts.Packet

	descrambled, starts, pesStarts int64
}

// parseFixedKey never quotes the word, even a wrong one.
func parseFixedKey(text string) (*fixedKey, error) {
	digits := strings.Join(strings.Fields(strings.ReplaceAll(strings.ToLower(text), ":", " ")), "")
	word, hexErr := hex.DecodeString(strings.TrimPrefix(digits, "0x"))
	if len(word) == 6 {
		whole := [csa.CSA2KeySize]byte{word[0], word[1], word[2], 0, word[3], word[4], word[5]}
		csa.SetChecksums(&whole)
		word = whole[:]
	}
	key, err := csa.NewKey(word)
	if hexErr != nil || err != nil {
		return nil, usagef("--control-word has 16 hexadecimal digits for DVB-CSA2, or 12 without its checksums, or 32 for DVB-CISSA")
	}
	return &fixedKey{key: key, cipher: csa.NewCipher(kernel.Active().String())}, nil
}

func (f *fixedKey) descramble(packets []byte) {
	f.batch = f.batch[:0]
	for raw := range slices.Chunk(packets, ts.PacketSize) {
		p := (*ts.Packet)(raw)
		if _, scrambled := csa.ParityOf(p); scrambled && !p.Damaged() {
			f.batch = append(f.batch, p)
		}
	}
	f.cipher.Descramble(f.key, f.batch)
	f.descrambled += int64(len(f.batch))
	for _, p := range f.batch {
		if !p.Start() {
			continue
		}
		if f.starts++; bytes.HasPrefix(p.Payload(), []byte{0, 0, 1}) {
			f.pesStarts++
		}
	}
}

func (f *fixedKey) warn(cmd *cobra.Command) {
	if f.descrambled == 0 {
		warn(cmd, "--control-word was not needed: no packet is scrambled")
	} else if 2*f.pesStarts < f.starts {
		warn(cmd, "the control word seems wrong: %d of %d PES headers came out right. If the scrambler replaced its "+
			"fourth and eighth bytes by checksums, leave those out", f.pesStarts, f.starts)
	}
}
