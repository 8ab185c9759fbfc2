// Package lockstep gives a core's RTL, under Verilator, and its Go model the same stimulus, and
// compares every output on every cycle. The stimulus reacts to the model; the RTL follows in
// batches. Package internal/sim/rtl says how a model's structs name the ports.
//
// A second copy of the RTL powers up with random registers and memories, and is compared for
// the first part of each run. It shows that reset alone is enough.
//
// AERIAL_SEED changes the stimulus. AERIAL_TRACE=1 also dumps every signal inside the RTL.
package lockstep

import (
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/aerial/aerial/internal/testbench/design"
)

// Core is the model of a module with inputs I and outputs O. One whose outputs also depend on
// its inputs has a method Settle(*I) as well, which brings them up to date.
type Core[I, O any] interface {
	// Out returns the outputs before the next edge, always at the same address.
	Out() *O
	// Step applies one rising edge.
	Step(in *I)
}

// Option changes how the RTL is built.
type Option func(*build)

// Parameter sets a parameter of the top module, to a number or a literal such as "1'b0".
func Parameter(name string, value any) Option {
	return func(b *build) { b.parameters = append(b.parameters, fmt.Sprintf("-G%s=%v", name, value)) }
}

// Top picks another of the design's modules than the one that its design.json names.
func Top(module string) Option { return func(b *build) { b.top = module } }

// Optimised compiles the C++ with -O3, which takes longer and suits long runs and races.
func Optimised() Option { return func(b *build) { b.optimise = "-O3" } }

// Bench runs scenarios on one core.
type Bench[I, O comparable] struct {
	t       *testing.T
	newCore func() Core[I, O]
	pins    pinout
	build   build
	cache   string
	program string // empty when there is only the model
}

// Model returns a bench with no RTL, so that a scenario can also serve in a test that needs only Go.
func Model[I, O comparable, C Core[I, O]](t *testing.T, newCore func() C) *Bench[I, O] {
	return &Bench[I, O]{t: t, newCore: func() Core[I, O] { return newCore() }, pins: pinoutOf[I, O]()}
}

// Start compiles the design in hdl/name, unless build/lockstep already holds it.
func Start[I, O comparable, C Core[I, O]](t *testing.T, name string, newCore func() C, options ...Option) *Bench[I, O] {
	t.Helper()
	b := Model(t, newCore)
	root, err := design.Root()
	if err != nil {
		t.Fatal(err)
	}
	d, err := design.Load(name)
	if err != nil {
		t.Fatal(err)
	}
	b.cache = filepath.Join(root, "build", "lockstep")
	b.build = build{top: d.Top, optimise: "-O1", trace: os.Getenv("AERIAL_TRACE") != ""}
	for _, option := range options {
		option(&b.build)
	}
	if b.program, err = b.build.compile(b.cache, d, b.pins); err != nil {
		t.Fatal(err)
	}
	return b
}

// Run runs a scenario as a subtest, on a core that has just been powered up and reset.
func (b *Bench[I, O]) Run(name string, scenario func(*Run[I, O])) {
	b.t.Run(name, func(t *testing.T) {
		seed := uint64(1)
		if text := os.Getenv("AERIAL_SEED"); text != "" {
			var err error
			if seed, err = strconv.ParseUint(text, 0, 64); err != nil {
				t.Fatalf("AERIAL_SEED: %v", err)
			}
		}
		stream := fnv.New64a()
		stream.Write([]byte(name))
		core := b.newCore()
		r := &Run[I, O]{T: t, Rand: rand.New(rand.NewPCG(seed, stream.Sum64())), Out: core.Out(), Limit: 20_000_000, core: core, inputs: b.pins.in}
		r.settler, _ = core.(settler[I])
		if b.program != "" {
			r.judge = newJudge(b, t, seed)
			// Deferred, so that a scenario that stops at a wrong result still shows where the RTL parted.
			defer r.judge.finish()
		}
		r.reset(powerUpCycles)
		scenario(r)
	})
}
