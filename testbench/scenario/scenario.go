// Package scenario is what the requirements' scenarios share. A scenario is a plain function of
// a [T], so that go test and the conformance report run the very same code.
package scenario

import (
	"context"
	"os"
	"time"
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
}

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
	t.Logf("shortened from %v to %v", operators, short)
	return short
}

// Cases returns all the cases in a full run. Otherwise it returns n of them, evenly spread, and says so.
func Cases[C any](t T, all []C, n int) []C {
	if Of(t).Full || n >= len(all) {
		return all
	}
	t.Logf("shortened from %d cases to %d", len(all), n)
	some := make([]C, n)
	for i := range some {
		some[i] = all[(2*i+1)*len(all)/(2*n)]
	}
	return some
}
