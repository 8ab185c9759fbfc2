// Package scenario is what the requirements' scenarios share. A scenario is a plain function of
// a [T], so that go test and the conformance report run the very same code.
package scenario

import (
	"context"
	"os"
	"time"

	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/engine/cpu"
)

// T is the part of *testing.T that a scenario needs. Logf is given what was measured.
type T interface {
	Helper()
	Context() context.Context
	Cleanup(func())
	TempDir() string
	Logf(format string, args ...any)
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
}

// Options say how a scenario is run.
type Options struct {
	// Full asks for the operator's durations and every combination that a requirement names.
	Full bool
	// OpenEngine opens what DVB-T2 is received on. Nil means the cpu engine.
	OpenEngine func(context.Context) (engine.Engine, error)
	// OnEngine, if not nil, is called when the scenario opens that engine.
	OnEngine func()
	// Draw, if not nil, is given the scenario's plots.
	Draw func(Plot)
}

// Plot is a picture of what a scenario measured.
type Plot struct {
	Title, XLabel, YLabel string
	Series                []Series
}

// Series is a line through points, each an x and a y.
type Series struct {
	Name   string
	Points [][2]float64
}

// Shortened begins the log line of a scenario that does less than the operator asks.
const Shortened = "shortened"

type optionsKey struct{}

// With returns a context that gives its scenarios these options.
func With(ctx context.Context, o Options) context.Context {
	return context.WithValue(ctx, optionsKey{}, o)
}

// Of returns the options of a run. Under go test, AERIAL_FULL=1 sets Full.
func Of(t T) Options {
	if o, ok := t.Context().Value(optionsKey{}).(Options); ok {
		return o
	}
	return Options{Full: os.Getenv("AERIAL_FULL") == "1"}
}

// Duration returns the operator's duration in a full run. Otherwise it returns the short one, and says so.
func Duration(t T, operators, short time.Duration) time.Duration {
	if Of(t).Full {
		return operators
	}
	t.Logf(Shortened+" from %v to %v", operators, short)
	return short
}

// Cases returns all the cases in a full run. Otherwise it returns n of them, evenly spread, and says so.
func Cases[C any](t T, all []C, n int) []C {
	if Of(t).Full || n >= len(all) {
		return all
	}
	t.Logf(Shortened+" from %d cases to %d", len(all), n)
	some := make([]C, n)
	for i := range some {
		some[i] = all[(2*i+1)*len(all)/(2*n)]
	}
	return some
}

// Engine opens the run's engine for DVB-T2. The scenario's end closes it.
func Engine(t T) engine.Engine {
	t.Helper()
	open := Of(t).OpenEngine
	if open == nil {
		open = func(context.Context) (engine.Engine, error) { return cpu.New(cpu.Options{}), nil }
	}
	e, err := open(t.Context())
	if err != nil {
		t.Fatalf("opening the engine: %v", err)
	}
	if tell := Of(t).OnEngine; tell != nil {
		tell()
	}
	t.Cleanup(func() { _ = e.Close() }) // a scenario judges what was received
	return e
}

// Draw adds a plot to the conformance report.
func Draw(t T, p Plot) {
	if draw := Of(t).Draw; draw != nil {
		draw(p)
	}
}
