package air

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/aerial/aerial/internal/phy/dsp"
)

// Waveform is a mode of any standard. Get one from [ParseWaveform].
type Waveform interface {
	// String returns the mode as ParseWaveform takes it, and Describe says it for people.
	String() string
	Describe() string
	// SampleRate returns the transmitter's own, in Hz.
	SampleRate() float64
	// Widths returns, in Hz, the band that the signal fills, and the one in which C/N is reckoned.
	Widths() (occupied, noise float64)
	// FrameSeconds returns the mean duration of the unit in which a signal's length is counted.
	FrameSeconds() float64
	// BitRate returns the rate of the transport stream, in bit/s.
	BitRate() float64

	// transmit returns a transmitter that calls next to fill each 188-byte packet.
	transmit(next func(packet []byte)) (emitter, error)
}

// emitter returns a transmitter's next samples, at any level, and whether they end a frame. They
// hold until the next call, and are never none.
type emitter func() (samples dsp.Vec, endsFrame bool)

// standards reads, for each prefix of a mode, the keys after it.
var standards = map[string]func(*settings) Waveform{
	"c": readCable,
	"t": parseDVBT,
}

// otherNames holds the named modes that are not DVB-T2's.
var otherNames = map[string]string{
	"au-7mhz":    "t:fft=8k,gi=1/16,qam=64,rate=3/4,bw=7",
	"yousee-64":  "c:qam=64,symbol-rate=6875000",
	"yousee-256": "c:qam=256,symbol-rate=6875000",
}

// WaveformNames lists the modes of all standards that have a name.
func WaveformNames() []string { return append(ModeNames(), slices.Sorted(maps.Keys(otherNames))...) }

// ParseWaveform reads a name from [WaveformNames], or a list such as "t:fft=8k,gi=1/8,qam=64" that
// begins with t2:, t: or c:. docs/command-line.md has the keys and their defaults.
func ParseWaveform(text string) (Waveform, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	if list, ok := otherNames[text]; ok {
		text = list
	}
	standard, list, _ := strings.Cut(text, ":")
	standard = strings.TrimSpace(standard)
	if _, ok := named[text]; ok || standard == "t2" {
		return ParseMode(text)
	}
	read, ok := standards[standard]
	if !ok {
		return nil, fmt.Errorf("unknown mode %q: give t2:, t: or c: and KEY=VALUE,… or one of %s", text, strings.Join(WaveformNames(), ", "))
	}
	s := parseSettings(list)
	w := read(s)
	return w, s.finish()
}

// SampleRate implements [Waveform].
func (m Mode) SampleRate() float64 { return m.Bandwidth.SampleRate() }

// Widths implements [Waveform].
func (m Mode) Widths() (occupied, noise float64) {
	occupied = m.Bandwidth.Occupied(m.Format)
	return occupied, occupied
}

// transmit sends next's packets in the first data PLP, and null packets in the others.
func (m Mode) transmit(next func(packet []byte)) (emitter, error) {
	return m.transmitPLPs(map[uint8]func([]byte){m.firstData().id: next})
}
