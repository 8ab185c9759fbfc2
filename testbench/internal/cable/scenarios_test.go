package cable

import "testing"

func TestDK057LowestMER(t *testing.T)        { t.Parallel(); DK057LowestMER(t) }
func TestDK058TiltHumAndEchoes(t *testing.T) { t.Parallel(); DK058TiltHumAndEchoes(t) }
func TestDK059AdjacentPAL(t *testing.T)      { t.Parallel(); DK059AdjacentPAL(t) }
func TestDK060PhaseNoise(t *testing.T)       { t.Parallel(); DK060PhaseNoise(t) }
