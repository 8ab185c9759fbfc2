//go:build reference

package dsmcc

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

// The hashes are those of the files that TSDuck takes out.
func TestABroadcastCarousel(t *testing.T) {
	var c Carousel
	var sections ts.Assembler
	new(ts.Framer).Push(must(os.ReadFile(filepath.Join(os.Getenv("AERIAL_REFERENCE"), "streams", "dsmcc-carousel.ts"))), func(p *ts.Packet) {
		sections.Push(p, func(raw []byte) {
			if err := feed(&c, [][]byte{raw}); err != nil || si.TableID(raw[0]) > TableData {
				t.Errorf("table 0x%02X: %v", raw[0], err)
			}
		})
	})
	tree := must(c.Tree())
	for name, want := range map[string]string{
		"deja.ttf":   "ca99b2cf461feebc1551ad87cd8dce21c46f81ba56d1e986c8faefa56bf35a79",
		"index.html": "9799d659ee548357ad6b2b5ea59debfab39474581c4b49e548399bc60efeb48b",
		"rj45.gif":   "8ed878aa62945fc467c6f7df0ab1152cefc7f525b49dd82b854d091e7d32a039",
	} {
		if got := fmt.Sprintf("%x", sha256.Sum256(must(fs.ReadFile(tree, name)))); got != want {
			t.Errorf("%s has the hash %s", name, got)
		}
	}
}
