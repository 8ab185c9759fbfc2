// Package kernel picks the instruction set that the vector kernels run on.
package kernel

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

// Level is an instruction set. Every kernel has a twin at each level.
type Level uint8

// The levels, slowest first.
const (
	Generic Level = iota // portable Go
	AVX2                 // with FMA, BMI2 and PCLMULQDQ
	AVX512               // F, BW, DQ and VL
)

// Variable names the environment variable that forces a level.
const Variable = "AERIAL_KERNEL"

var names = [...]string{Generic: "generic", AVX2: "avx2", AVX512: "avx512"}

func (l Level) String() string { return names[l] }

var active, errForced = choose(os.Getenv(Variable), best())

// Active returns the level in use.
func Active() Level { return active }

// Err says why the level named by [Variable] could not be honoured. The best
// level is then in use.
func Err() error { return errForced }

// Available lists the levels that this processor runs.
func Available() []Level { return []Level{Generic, AVX2, AVX512}[:best()+1] }

// Use switches to an available level until restore is called. It is for tests
// and benchmarks: no kernel may be running, and objects made before the switch
// must not be used after it.
func Use(l Level) (restore func()) {
	previous := active
	active = min(l, best())
	return func() { active = previous }
}

func choose(name string, best Level) (Level, error) {
	name = strings.ToLower(strings.TrimSpace(name))
	if name == "" {
		return best, nil
	}
	i := slices.Index(names[:], name)
	switch {
	case i < 0:
		return best, fmt.Errorf("%s=%q: choose from %s", Variable, name, strings.Join(names[:], ", "))
	case Level(i) > best:
		return best, fmt.Errorf("%s=%s: this processor or build goes no further than %s", Variable, name, best)
	}
	return Level(i), nil
}
