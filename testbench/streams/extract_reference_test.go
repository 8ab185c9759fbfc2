//go:build judge && reference

package streams

import (
	"testing"

	"github.com/aerial/aerial/testbench/internal/reference"
)

func TestRealServicesAreExtractedWhole(t *testing.T) {
	for name, service := range map[string]int{"fr-sat-ca.ts": 8810, "fr-dtt-clear.ts": 257, "uk-dtt-subtitles.ts": 4352} {
		sameService(t, reference.Path(t, "streams/"+name), service)
	}
}
