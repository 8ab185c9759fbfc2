package cable

import (
	"bytes"
	"io"
	"testing"
	"time"

	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dvbc"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/iq"
)

// BenchmarkReceiver acquires and receives two seconds of 256-QAM.
func BenchmarkReceiver(b *testing.B) {
	var sent uint32
	samples, _ := trial{length: 2 * time.Second, channel: noise(32.5)}.transmit(b, &sent)
	raw, err := io.ReadAll(samples)
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		receiver, err := chassis.New(phy.Config{Format: iq.CS16}, dvbc.Standard())
		if err != nil {
			b.Fatal(err)
		}
		if err := receiver.Run(b.Context(), bytes.NewReader(raw), io.Discard); err != nil {
			b.Fatal(err)
		}
	}
}
