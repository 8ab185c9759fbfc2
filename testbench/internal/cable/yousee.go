package cable

import (
	"fmt"
	"time"

	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// youSee returns a trial of each of the operator's constellations, with white noise at its lowest MER.
func youSee(t T) []trial {
	length := scenario.Duration(t, 30*time.Second, 100*time.Millisecond)
	return []trial{{qam: 64, length: length, channel: noise(29)}, {qam: 256, length: length, channel: noise(35)}}
}

// DK057LowestMER receives 64-QAM at 29 dB and 256-QAM at 35 dB without error, and measures those ratios.
func DK057LowestMER(t T) {
	for _, tr := range youSee(t) {
		o := tr.errorFree(t, fmt.Sprintf("white noise at %g dB", tr.channel.CN))
		if miss := o.MER - tr.channel.CN; miss < -0.3 || miss > 0.1 {
			t.Errorf("a MER of %g dB was measured as %.2f", tr.channel.CN, o.MER)
		}
	}
}

// DK058TiltHumAndEchoes applies tilt, group delay, hum and an echo together, at the lowest MER.
// The rules give the echoes' template only as a figure, which is not at hand, so these are chosen to
// be worse than a cable has: 10 dB down up to 1 µs, and 15 dB up to 10 µs.
func DK058TiltHumAndEchoes(t T) {
	var echoes []air.Echo
	for i, delay := range []float64{0.02, 0.07, 0.15, 0.3, 0.5, 1, 1.5, 2.5, 5, 10} {
		echo := air.Echo{DelayMicros: delay, GainDB: -10, PhaseDegrees: float64(i * 110 % 360)}
		if delay > 1 {
			echo.GainDB = -15
		}
		echoes = append(echoes, echo)
	}
	trials := youSee(t)
	for i, echo := range scenario.Cases(t, echoes, 3) {
		for _, tr := range trials {
			c, sign := &tr.channel, float64(1-i%2*2)
			c.Echoes, c.TiltDB, c.GroupDelayNanos, c.Hum = []air.Echo{echo}, 3*sign, 90*sign, &air.Hum{DepthDB: -60, Hz: 100}
			tr.errorFree(t, fmt.Sprintf("tilt %g dB, group delay %g ns, hum -60 dB, echo of %g dB at %g µs",
				c.TiltDB, c.GroupDelayNanos, echo.GainDB, echo.DelayMicros))
		}
	}
}

// DK059AdjacentPAL puts a PAL channel on either side, each 12 dB stronger, at the lowest MER.
func DK059AdjacentPAL(t T) {
	for _, tr := range youSee(t) {
		tr.channel.Rate = 25e6
		tr.channel.Interferers = []air.Interferer{{Kind: air.PAL, Offset: -8e6, LevelDB: 12}, {Kind: air.PAL, Offset: 8e6, LevelDB: 12}}
		tr.errorFree(t, "PAL 12 dB stronger at -8 and +8 MHz")
	}
}

// youSeePhaseNoise takes the rules' figures in dBc as being for 1 Hz, the harshest reading.
var youSeePhaseNoise = []air.MaskPoint{{Offset: 1e3, DBc: -44}, {Offset: 10e3, DBc: -86}, {Offset: 100e3, DBc: -106}, {Offset: 1e6, DBc: -116}}

// DK060PhaseNoise turns the signal by noise that is shaped to the operator's mask, at the lowest MER.
func DK060PhaseNoise(t T) {
	for _, tr := range youSee(t) {
		tr.channel.PhaseNoise = youSeePhaseNoise
		tr.errorFree(t, "phase noise of -44, -86, -106 and -116 dBc/Hz")
	}
}
