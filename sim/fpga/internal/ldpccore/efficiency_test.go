//go:build campaign

package ldpccore

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/aerial/aerial/internal/phy/ldpc"
)

// TestEfficiency reads the area that `make ldpc-efficiency` has just had Yosys find.
func TestEfficiency(t *testing.T) {
	const code, iterations, wanted = ldpc.Normal1_2, 15, 1.2
	text, err := os.ReadFile("../../../../build/synth/ldpc/figures.json")
	var figures struct{ Xilinx struct{ LUTs int } }
	if err == nil {
		err = json.Unmarshal(text, &figures)
	}
	if err != nil || figures.Xilinx.LUTs == 0 {
		t.Fatalf("the Xilinx area is not known (%v): run make ldpc-efficiency", err)
	}
	efficiency := func(iterations, clocks int) float64 {
		return float64(code.N()*iterations) / float64(clocks) / (float64(figures.Xilinx.LUTs) / 1000)
	}
	word := period(code, iterations)
	decoding := efficiency(1, word-period(code, iterations-1))
	t.Logf("coded bits × iterations a clock for each 1,000 of %d LUTs: %.2f while decoding, stalls included; %.2f over a word of %d iterations, loading included",
		figures.Xilinx.LUTs, decoding, efficiency(iterations, word), iterations)
	if decoding < wanted {
		t.Errorf("want %v while decoding", wanted)
	}
}
