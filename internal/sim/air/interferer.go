package air

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/fft"
	"github.com/aerial/aerial/internal/phy/resample"
)

// InterfererKind is what another station sends.
type InterfererKind uint8

// The kinds.
const (
	// PAL is system B/G: 75 % colour bars, FM sound 13 dB under the vision carrier, and NICAM 20 dB.
	PAL InterfererKind = iota
	// Digital is OFDM with DVB-T's 8K carriers, and clean skirts.
	Digital
)

// Interferer is another station, on the same channel or beside it.
type Interferer struct {
	Kind InterfererKind
	// Offset is from the wanted signal's centre to the centre of this one's channel, in Hz.
	Offset float64
	// LevelDB is against the wanted signal, so it is minus D/U. That of PAL is at the sync tip.
	LevelDB float64
	// WidthMHz is the channel's; 0 is 8. PAL's vision carrier lies 1.25 MHz above its lower edge.
	WidthMHz float64
}

func (i Interferer) width() float64 { return cmp.Or(i.WidthMHz, 8) * 1e6 }

func (i Interferer) validate() error {
	return errors.Join(
		within("an interferer's kind", float64(i.Kind), 0, float64(Digital)),
		within("an interferer's offset in Hz", i.Offset, -maxRate, maxRate),
		within("an interferer's level in dB", i.LevelDB, -maxDB, maxDB),
		within("an interferer's width in MHz", i.width()/1e6, 5, 8))
}

// fits refuses an interferer that would fold over at the receiver's sample rate.
func (i Interferer) fits(c *Channel) error {
	centre := i.Offset
	if c.Invert {
		centre = -centre
	}
	// The outer 0.2 MHz of a channel are all but empty.
	if needed := 2 * (math.Abs(centre+c.offset()) + i.width()/2 - 0.2e6); needed > c.Rate {
		return fmt.Errorf("an interferer at %+g MHz needs a sample rate of at least %.4g MS/s", i.Offset/1e6, needed/1e6)
	}
	return nil
}

// emission is a part of an interferer: samples at a rate of their own, on a carrier.
type emission struct {
	*tape
	frequency float64 // in Hz from the wanted signal's centre
	gain      float64
}

// interference sums the interferers, at the level that they have beside a signal of power 1.
type interference struct {
	emissions []emission
	power     float64 // at most
	clock     float64
	scratch   dsp.Vec
}

func newInterference(c *Channel) *interference {
	all := &interference{clock: c.clock()}
	for n, i := range c.Interferers {
		rng, gain := c.random(firstInterfererStream+uint64(n)), amplitude(i.LevelDB)
		// add takes a source whose band ends between pass and stop, all in Hz.
		add := func(next func() dsp.Vec, rate, pass, stop, frequency, dB float64) {
			t := newTape(next, resample.New(pass/rate, stop/rate, 80), rate/all.clock, 0)
			all.emissions = append(all.emissions, emission{t, i.Offset + frequency, gain * amplitude(dB)})
		}
		if all.power += gain * gain; i.Kind == Digital {
			rate := i.width() * 8 / 7
			add(ofdmSource(rng), rate, 0.42*rate, 0.58*rate, 0, 0)
			continue
		}
		vision := 1.25e6 - i.width()/2
		add(visionSource(), videoRate, 2.875e6, 3.375e6, vision+sidebandCentre, 0)
		add(soundSource(), soundRate, 100e3, 300e3, vision+5.5e6, -13)
		// The filter stands in for the pulse shape, whose roll-off is 0.4.
		add(func() dsp.Vec { return qpsk(dsp.Make(1024), rng) }, nicamRate, 0.3*nicamRate, 0.7*nicamRate, vision+5.85e6, -20)
	}
	return all
}

// add adds the samples from index first on to v, beside a signal of the given amplitude.
func (all *interference) add(v dsp.Vec, first int64, signal float64) {
	for _, e := range all.emissions {
		all.scratch = all.scratch.Resize(v.Len())
		e.advance(v.Len())
		e.read(all.scratch, 0)
		shift(all.scratch, first, e.frequency/all.clock)
		dsp.AddScaled(v, all.scratch, complex(float32(signal*e.gain), 0))
	}
}

func qpsk(v dsp.Vec, rng *rand.Rand) dsp.Vec {
	for i := range v.Re {
		bits := rng.Uint32()
		v.Re[i], v.Im[i] = (float32(bits&1)-0.5)*math.Sqrt2, (float32(bits>>1&1)-0.5)*math.Sqrt2
	}
	return v
}

// ofdmSource has a power of 1. Each symbol fades into the next over its guard interval, which does
// the work of a transmitter's mask filter.
func ofdmSource(rng *rand.Rand) func() dsp.Vec {
	const size, guard, carriers = 8192, 512, 6817
	plan, out, tail := fft.New(size), dsp.Make(guard+size), dsp.Make(guard)
	return func() dsp.Vec {
		symbol := out.Slice(guard, guard+size)
		qpsk(symbol, rng).Slice(carriers/2+1, size-carriers/2).Clear()
		plan.Inverse(symbol, symbol)
		dsp.Scale(symbol, symbol, float32(1/math.Sqrt(carriers)))
		for i := range guard {
			sin, cos := math.Sincos(math.Pi / 2 * (float64(i) + 0.5) / guard)
			out.Set(i, symbol.At(size-guard+i)*complex(float32(sin), 0)+tail.At(i)*complex(float32(cos), 0))
		}
		dsp.Copy(tail, symbol)
		return out
	}
}

// The numbers of PAL B/G (ITU-R BT.470) and NICAM (EN 300 163).
const (
	videoRate, lineSamples = 16e6, 1024
	subcarrier             = 4_433_618.75
	// The sidebands are whole from 0.75 MHz below the vision carrier to 5 MHz above.
	sidebandCentre = 2.125e6
	soundRate      = 400e3
	nicamRate      = 364e3
)

// visionSource returns a line at a time, with an amplitude of 1 at the sync tip and the middle of
// its sidebands at 0 Hz.
func visionSource() func() dsp.Vec {
	out, line := dsp.Make(lineSamples), int64(0)
	turn := cmplx.Rect(1, 2*math.Pi*subcarrier/videoRate)
	return func() dsp.Vec {
		out.Clear()
		colour := cmplx.Rect(1, 2*math.Pi*math.Mod(float64(line)*lineSamples*subcarrier/videoRate, 1))
		for i := range out.Re {
			luma, chroma := video(int(line%625), float64(i)*1e6/videoRate)
			if line%2 == 1 {
				chroma = cmplx.Conj(chroma) // V alternates
			}
			// Modulation is negative: blanking is at 75 % of the carrier, and white at 15 %.
			out.Re[i], colour = float32(0.75-0.6*(luma+imag(chroma*colour))), colour*turn
		}
		shift(out, line*lineSamples, -sidebandCentre/videoRate)
		line++
		return out
	}
}

// video returns the picture, where blanking is 0 and white 1, so many µs into a line of the frame.
func video(line int, micros float64) (luma float64, chroma complex128) {
	const syncTip = -0.25 / 0.6
	half, pulse := 2*line, 0.0
	if micros >= 32 {
		half++
	}
	switch place := half % 625; {
	case place < 5: // the field's broad pulses
		pulse = 27.3
	case place < 10 || place >= 620: // and its equalising pulses
		pulse = 2.35
	case micros < 4.7:
		return syncTip, 0
	case micros >= 5.6 && micros < 7.85:
		return 0, complex(-0.15, 0.15)
	case place >= 45 && micros >= 10.5 && micros < 62.5:
		bar := 7 - int((micros-10.5)/6.5)
		if bar == 7 {
			return 1, 0
		}
		g, r, b := 0.75*float64(bar>>2), 0.75*float64(bar>>1&1), 0.75*float64(bar&1)
		y := 0.299*r + 0.587*g + 0.114*b
		return y, complex(0.493*(b-y), 0.877*(r-y))
	}
	if micros-32*float64(half&1) < pulse {
		return syncTip, 0
	}
	return 0, 0
}

// soundSource is a tone of 1 kHz, with a deviation of 50 kHz.
func soundSource() func() dsp.Vec {
	period := dsp.Make(soundRate / 1000)
	for i := range period.Re {
		period.Set(i, complex64(cmplx.Rect(1, 50*math.Sin(2*math.Pi*float64(i)/float64(period.Len())))))
	}
	return func() dsp.Vec { return period }
}
