// Package kernel picks the instruction set that the vector kernels run on.
package kernel

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

// Level is an instruction set. Every kernel has a portable twin, which runs where it has no form
// of its own.
type Level uint8

// The levels.
const (
	Generic Level = iota // portable Go
	AVX2                 // with FMA, BMI2 and PCLMULQDQ
	AVX512               // F, BW, DQ and VL
	NEON                 // arm64; only the LDPC and Viterbi decoders use it
)

// Variable names the environment variable that forces a level.
const Variable = "AERIAL_KERNEL"

var names = [...]string{Generic: "generic", AVX2: "avx2", AVX512: "avx512", NEON: "neon"}

func (l Level) String() string { return names[l] }

var active, errForced = choose(os.Getenv(Variable), Available())

// Active returns the level in use.
func Active() Level { return active }

// Err says why the level named by [Variable] could not be honoured. The best
// level is then in use.
func Err() error { return errForced }

// Available lists the levels that this processor runs, slowest first.
func Available() []Level { return append([]Level{Generic}, vectorLevels()...) }

// Use switches to an available level until restore is called. It is for tests
// and benchmarks: no kernel may be running, and objects made before the switch
// must not be used after it.
func Use(l Level) (restore func()) {
	previous := active
	active, _ = choose(l.String(), Available())
	return func() { active = previous }
}

func choose(name string, available []Level) (Level, error) {
	best := available[len(available)-1]
	name = strings.ToLower(strings.TrimSpace(name))
	if name == "" {
		return best, nil
	}
	i := slices.Index(names[:], name)
	switch {
	case i < 0:
		return best, fmt.Errorf("%s=%q: choose from %s", Variable, name, strings.Join(names[:], ", "))
	case !slices.Contains(available, Level(i)):
		return best, fmt.Errorf("%s=%s: this processor or build has only %v", Variable, name, available)
	}
	return Level(i), nil
}
