package channels

import (
	"fmt"
	"strings"

	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// testMode is one of Georgia's four, with the operator's limits in dB (clause 3.2.9.11).
type testMode struct {
	name                   string
	white, echo, coChannel float64
}

var testModes = []testMode{
	{"ms1", 23.9, 28.0, 7}, {"ms2", 19.9, 22.6, 3}, {"ms3", 20.8, 23.9, 5}, {"ms4", 23.8, 28.0, 7},
}

// The C/N that a tuner with a noise figure of 6 dB leaves at the levels of the interference tests:
// -50 dBm, and 28 and 33 dB under -25 dBm.
const (
	coChannelCN       = 49
	adjacentDigitalCN = 46
	adjacentPALCN     = 41
)

// wideRate holds three channels side by side.
const wideRate = 24e6

func (m testMode) trial(c air.Channel, format string, args ...any) trial {
	return trial{name: strings.ToUpper(m.name) + ", " + fmt.Sprintf(format, args...), mode: m.name, channel: c}
}

// GE039CarrierOffset receives each test mode 166 kHz to either side, at the operator's sensitivity.
func GE039CarrierOffset(t scenario.T) {
	var trials []trial
	for _, m := range testModes {
		for _, offset := range []float64{-166e3, 166e3} {
			c := noisy(m.white)
			c.CarrierOffset = offset
			trials = append(trials, m.trial(c, "%+g kHz", offset/1e3))
		}
	}
	survive(t, trials, 1)
}

// GE042MISO receives two groups of transmitters through different channels, and each alone.
func GE042MISO(t scenario.T) { survive(t, misoTrials, 2) }

const (
	large = "t2:miso=1,gi=1/16,pp=2,rate=2/3,symbols=19,"
	small = "t2:miso=1,fft=8k,gi=1/8,pp=1,qam=64,rate=2/3,symbols=80,"
)

var misoTrials = []trial{
	{name: "32K, group 1 alone", mode: large + "tx2=off", channel: noisy(20)},
	{name: "32K, both groups with echoes", mode: large + "tx1=0:0+31:-6:40,tx2=-45:-1:200+150:-4:100", channel: noisy(22)},
	{name: "32K, group 2 alone", mode: large + "tx1=off", channel: noisy(20)},
	{name: "32K, equal groups 95 % of the guard interval apart", mode: large + "tx2=212:0:70", channel: noisy(20)},
	{name: "8K, equal groups with no delay", mode: small + "tx2=0:0:0", channel: noisy(16)},
	{name: "8K, both groups with echoes", mode: small + "tx1=0:0+2:-3:90,tx2=60:-2:10+100:-5:250", channel: noisy(18)},
}

// GE048Sensitivity receives each test mode in the white noise that its least input level leaves.
func GE048Sensitivity(t scenario.T) {
	var trials []trial
	for _, m := range testModes {
		trials = append(trials, m.trial(noisy(m.white), "C/N %g dB", m.white))
	}
	survive(t, trials, 1)
}

// GE049CoChannelPAL receives each test mode under PAL B/G. The vision carrier falls on a pilot,
// half way between two carriers, and where the two offsets of an analogue plan put it.
func GE049CoChannelPAL(t scenario.T) { survive(t, coChannel(t), 2) }

func coChannel(t scenario.T) (trials []trial) {
	for _, m := range testModes {
		mode := parse(t, m.name)
		width, spacing := float64(mode.Bandwidth), mode.SampleRate()/float64(mode.FFT)
		vision := 1.25e6 - width*1e6/2
		onPilot := float64(int(vision/spacing/24))*24*spacing - vision
		for _, offset := range []float64{onPilot, onPilot + 12.5*spacing, 10_416, -10_416} {
			c := noisy(coChannelCN)
			c.Rate, c.Interferers = 10e6, []air.Interferer{{Kind: air.PAL, Offset: offset, LevelDB: -m.coChannel, WidthMHz: width}}
			trials = append(trials, m.trial(c, "PAL at D/U %g dB and %+.0f Hz", m.coChannel, offset))
		}
	}
	return trials
}

// GE050AdjacentPAL receives each test mode beside PAL B/G that is 33 dB stronger.
func GE050AdjacentPAL(t scenario.T) { survive(t, adjacent(t, air.PAL, "PAL", 33, adjacentPALCN), 1) }

// GE051AdjacentDigital receives each test mode beside a multiplex that is 28 dB stronger.
func GE051AdjacentDigital(t scenario.T) {
	survive(t, adjacent(t, air.Digital, "a multiplex", 28, adjacentDigitalCN), 1)
}

func adjacent(t scenario.T, kind air.InterfererKind, name string, level, cn float64) (trials []trial) {
	for _, m := range testModes {
		width := float64(parse(t, m.name).Bandwidth)
		for _, side := range []float64{-1, 1} {
			c, neighbour := noisy(cn), air.Interferer{Kind: kind, Offset: side * width * 1e6, LevelDB: level, WidthMHz: width}
			if kind == air.PAL && m.name == "ms4" && side < 0 {
				// The operator moves the wanted signal away from the neighbour's NICAM.
				c.CarrierOffset, neighbour.Offset = 166e3, neighbour.Offset-166e3
			}
			c.Rate, c.Interferers = wideRate, []air.Interferer{neighbour}
			trials = append(trials, m.trial(c, "%s on N%+g at D/U %g dB", name, side, -level))
		}
	}
	return trials
}

// GE052ZeroDBEcho receives each test mode over two equal paths, with a clock that is 20 ppm off.
func GE052ZeroDBEcho(t scenario.T) { survive(t, echoes(t), 3) }

func echoes(t scenario.T) (trials []trial) {
	for _, m := range testModes {
		guard := guardMicros(parse(t, m.name))
		for i, delay := range []float64{1.95, 0.5 * guard, 0.95 * guard, -0.95 * guard} {
			c := noisy(m.echo)
			c.Echoes, c.ClockPPM = []air.Echo{{DelayMicros: delay, PhaseDegrees: 180}}, float64(20-i%2*40)
			trials = append(trials, m.trial(c, "echo at %.2f µs, C/N %g dB", delay, m.echo))
		}
	}
	return trials
}
