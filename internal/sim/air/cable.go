package air

import (
	"strconv"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/dvbc"
	"github.com/aerial/aerial/internal/phy/fft"
	"github.com/aerial/aerial/internal/phy/outer"
)

// cableFramePackets make one group of the energy dispersal.
const cableFramePackets = 8

// Cable is a DVB-C [Waveform], at two samples a symbol. Its frame is eight packets.
type Cable struct{ dvbc.Mode }

func readCable(s *settings) Waveform {
	return Cable{dvbc.Mode{
		QAM:        pick(s, "qam", 256, []int{16, 32, 64, 128, 256}, strconv.Itoa),
		SymbolRate: float64(s.number("symbol-rate", 6_875_000, dvbc.MinSymbolRate, dvbc.MaxSymbolRate)),
	}}
}

// SampleRate implements [Waveform].
func (c Cable) SampleRate() float64 { return 2 * c.SymbolRate }

// Widths implements [Waveform]. C/N is reckoned in the symbol rate, which makes it Es/N0.
func (c Cable) Widths() (occupied, noise float64) {
	return (1 + dvbc.RollOff) * c.SymbolRate, c.SymbolRate
}

// FrameSeconds implements [Waveform].
func (c Cable) FrameSeconds() float64 { return cableFramePackets * 8 * ts.PacketSize / c.BitRate() }

func (c Cable) transmit(next func(packet []byte)) (emitter, error) {
	mapper, err := dvbc.NewMapper(c.Mode)
	if err != nil {
		return nil, err
	}
	var (
		encoder          outer.Encoder
		packet           ts.Packet
		coded            []byte
		symbols, waiting dsp.Vec
		shaper           = newPulseShaper()
	)
	return func() (dsp.Vec, bool) {
		if waiting.Len() == 0 {
			coded = coded[:0]
			for range cableFramePackets {
				next(packet[:])
				coded = encoder.Append(coded, &packet)
			}
			symbols = mapper.Append(symbols.Slice(0, 0), coded)
			waiting = symbols
		}
		samples := shaper.shape(waiting)
		waiting = waiting.Slice(samples.Len()/2, waiting.Len())
		return samples, waiting.Len() == 0
	}, nil
}

const (
	shaperSymbols = 1024
	shaperDelay   = 96 // symbols, beyond which the pulse is 75 dB down
)

// pulseShaper gives symbols the pulse of EN 300 429 clause 9, by overlap-save.
type pulseShaper struct {
	narrow, wide      *fft.Plan
	gain              [2 * shaperSymbols]float32
	symbols, spectrum dsp.Vec
}

func newPulseShaper() *pulseShaper {
	p := &pulseShaper{
		narrow: fft.New(shaperSymbols), wide: fft.New(2 * shaperSymbols),
		symbols: dsp.Make(shaperSymbols), spectrum: dsp.Make(2 * shaperSymbols),
	}
	for k := range p.gain {
		p.gain[k] = float32(dvbc.Pulse(float64(min(k, len(p.gain)-k))/shaperSymbols)) / shaperSymbols
	}
	return p
}

// shape takes as many symbols as it has room for, and returns two samples for each.
func (p *pulseShaper) shape(symbols dsp.Vec) dsp.Vec {
	const kept = 2 * shaperDelay
	n := dsp.Copy(p.symbols.Slice(kept, shaperSymbols), symbols)
	p.symbols.Slice(kept+n, shaperSymbols).Clear()
	lower := p.spectrum.Slice(0, shaperSymbols)
	p.narrow.Forward(lower, p.symbols)
	dsp.Copy(p.spectrum.Slice(shaperSymbols, 2*shaperSymbols), lower)
	for k, gain := range &p.gain {
		p.spectrum.Re[k] *= gain
		p.spectrum.Im[k] *= gain
	}
	p.wide.Inverse(p.spectrum, p.spectrum)
	dsp.Copy(p.symbols, p.symbols.Slice(n, n+kept))
	return p.spectrum.Slice(2*shaperDelay, 2*(shaperDelay+n))
}
