package terrestrial

import (
	"bytes"
	"io"
	"testing"

	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dvbt/demod"
	"github.com/aerial/aerial/phy/iq"
)

// BenchmarkReceiver acquires and receives three seconds of an Australian multiplex.
func BenchmarkReceiver(b *testing.B) {
	w := parse(b, "au-7mhz")
	sender := newBench(b, iq.CS16).send(w, framesIn(w, 3), noisy(24))
	raw, err := io.ReadAll(sender.signals[0])
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		receiver, err := chassis.New(sender.config, demod.Standard())
		if err != nil {
			b.Fatal(err)
		}
		if err := receiver.Run(b.Context(), bytes.NewReader(raw), io.Discard); err != nil {
			b.Fatal(err)
		}
	}
}
