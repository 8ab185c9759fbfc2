package cable

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/dvbc"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/iq"
)

const brief = 40 * time.Millisecond

// edit changes all the raw samples at once.
func edit(t *testing.T, change func(raw []byte) []byte) func(io.Reader) io.Reader {
	return func(r io.Reader) io.Reader {
		raw, err := io.ReadAll(r)
		if err != nil {
			t.Fatal(err)
		}
		return bytes.NewReader(change(raw))
	}
}

// editValues is edit for the values of cs16 samples.
func editValues(t *testing.T, change func(v dsp.Vec) dsp.Vec) func(io.Reader) io.Reader {
	return edit(t, func(raw []byte) []byte {
		v := dsp.Make(len(raw) / iq.CS16.Size())
		dsp.Decode(iq.CS16, v, raw)
		v = change(v)
		dsp.Encode(iq.CS16, raw, v)
		return raw[:v.Len()*iq.CS16.Size()]
	})
}

func TestF01DCSpikeAndImbalance(t *testing.T) {
	t.Parallel()
	tr := trial{length: 2 * brief, channel: noise(35), format: iq.CS8}
	tr.channel.DC, tr.channel.Imbalance, tr.channel.CarrierOffset = &air.DC{LevelDB: -10}, air.Imbalance{GainDB: 0.5, PhaseDegrees: 3}, 40e3
	if o := tr.errorFree(t, "DC at -10 dB, imbalance of 0.5 dB and 3°"); math.Abs(o.Level+14) > 0.5 {
		t.Errorf("the level is %.1f dBFS, not -14", o.Level)
	}
}

func TestF02MirroredSpectrum(t *testing.T) {
	t.Parallel()
	for what, change := range map[string]func(dsp.Vec) dsp.Vec{
		"upright":           func(v dsp.Vec) dsp.Vec { return v },
		"I and Q exchanged": func(v dsp.Vec) dsp.Vec { return dsp.Vec{Re: v.Im, Im: v.Re} },
		"Q negated": func(v dsp.Vec) dsp.Vec {
			for i := range v.Im {
				v.Im[i] = -v.Im[i]
			}
			return v
		},
	} {
		for _, qam := range []int{32, 256} {
			tr := trial{qam: qam, length: brief, channel: noise(35), spoil: editValues(t, change), standard: "auto"}
			if o := tr.errorFree(t, what); o.Inverted != (what != "upright") {
				t.Errorf("%s: inverted is %v", what, o.Inverted)
			}
		}
	}
}

func TestF03DroppedSamples(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		format iq.Format
		bytes  int
		offset float64
	}{
		{iq.CS16, 4 * 75, 20e3}, {iq.CS16, 4 * 131_072, 20e3}, {iq.CU8, 1001, 20e3}, {iq.CU8, 1, 0},
		{iq.CS16, 4 * 2 * 204 * 3, 0}, // three whole packets, which no loop and no sync byte can notice
	} {
		tr := trial{length: 3 * brief, channel: noise(38), format: c.format}
		tr.channel.CarrierOffset = c.offset
		tr.spoil = edit(t, func(raw []byte) []byte { return slices.Delete(raw, len(raw)/8*4, len(raw)/8*4+c.bytes) })
		o := tr.run(t)
		const samplesAPacket, packetsAMillisecond = 2 * 204, 34
		cut := uint32(c.bytes / c.format.Size() / samplesAPacket)
		t.Logf("%d bytes of %v cut: gaps of %v packets, of which %d were cut; %d flagged, %d dropped, %d locks lost", c.bytes, c.format, o.gaps, cut, o.Flagged, o.Dropped, o.LockLosses)
		if o.err != nil || o.wrong > 0 || len(o.gaps) != 1 || o.gaps[0] > cut+3*packetsAMillisecond || o.sent-o.next > edgePackets || o.Inverted {
			t.Errorf("%v: %d wrong, the last good is %d of %d, inverted %v", o.err, o.wrong, o.next, o.sent, o.Inverted)
		} else if counted := float64(o.Flagged + o.Dropped); o.flagged == 0 || o.Flagged != int64(o.flagged) || math.Abs(counted-float64(o.gaps[0]-cut)) > 8 {
			t.Errorf("%d flagged packets came, and %.0f are counted as lost", o.flagged, counted)
		}
	}
}

func TestF04CheapCrystal(t *testing.T) {
	t.Parallel()
	for _, ppm := range []float64{20, -85} {
		tr := trial{length: 5 * brief, channel: noise(33)}
		tr.channel.Rate, tr.channel.Crystal = 10e6, air.Crystal{PPM: ppm, Carrier: 786e6}
		o := tr.errorFree(t, fmt.Sprintf("a crystal %g ppm fast", ppm))
		if math.Abs(o.ClockPPM-ppm) > 0.3 || math.Abs(o.CarrierOffset+786*ppm) > 20 {
			t.Errorf("%g ppm was measured as %.2f ppm and %.0f Hz", ppm, o.ClockPPM, o.CarrierOffset)
		}
	}
}

func TestF05NothingToReceive(t *testing.T) {
	t.Parallel()
	const length = 3 * brief
	slow := air.Channel{Rate: 12e6}
	decimate := editValues(t, func(v dsp.Vec) dsp.Vec {
		for i := range v.Len() / 5 {
			v.Set(i, v.At(5*i))
		}
		return v.Slice(0, v.Len()/5)
	})
	clip := editValues(t, func(v dsp.Vec) dsp.Vec {
		dsp.Scale(v, v, 4.5)
		return v
	})
	for _, c := range []struct {
		trial
		cause string
		stage phy.Stage
	}{
		{trial{channel: slow, spoil: decimate, toldRate: 2.4e6}, "rate too low", "symbols"},
		{trial{channel: slow, spoil: decimate, toldRate: 2.4e6, told: dvbc.Mode{SymbolRate: youSeeSymbolRate}}, "rate too low", ""},
		{trial{channel: noise(-50)}, "no signal", phy.Nothing},
		{trial{channel: noise(20)}, "too weak", "symbols"},
		{trial{qam: 64, channel: noise(14), standard: "auto"}, "too weak", "symbols"},
		{trial{channel: air.Channel{CarrierOffset: 50e3}, spoil: clip}, "overload", "sync"},
		{trial{channel: noise(35), told: dvbc.Mode{QAM: 64}}, "another constellation", "symbols"},
		{trial{channel: noise(35), told: dvbc.Mode{SymbolRate: 6.9e6}}, "no signal", phy.Nothing},
	} {
		c.length = length
		o := c.run(t)
		t.Logf("%s: %v", o.Reached, o.err)
		if _, ok := errors.AsType[*phy.Failure](o.err); !ok || !strings.Contains(o.err.Error(), c.cause) || o.Reached != c.stage || o.good+o.wrong+o.flagged > 0 {
			t.Errorf("want %q at stage %q, and no packets", c.cause, c.stage)
		}
	}
}
