package conformance

import (
	"context"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// Verdict is how a requirement stands.
type Verdict string

// The verdicts.
const (
	Pass           Verdict = "pass"
	Fail           Verdict = "fail"
	Integrator     Verdict = "integrator"
	NotImplemented Verdict = "not-implemented"
)

var verdicts = []Verdict{Pass, Fail, Integrator, NotImplemented}

// Result is a requirement with its verdict.
type Result struct {
	Requirement
	Verdict Verdict `json:"verdict"`
	// Evidence is what the scenarios measured, a line each, after what they found wrong.
	Evidence  string   `json:"evidence"`
	Scenarios []string `json:"scenarios"`
	// Shortened says that a scenario ran for less than the operator asks.
	Shortened bool `json:"shortened"`
	// OnEngine says that a scenario used the report's engine. The others say nothing about it.
	OnEngine bool    `json:"on_engine"`
	Seconds  float64 `json:"seconds"`

	plots []scenario.Plot
}

// Report is the outcome of a run.
type Report struct {
	// Version and Engine name what was judged. They are the caller's to fill in.
	Version string    `json:"version"`
	Engine  string    `json:"engine"`
	Full    bool      `json:"full"`
	Started time.Time `json:"started"`
	Seconds float64   `json:"seconds"`
	Results []Result  `json:"requirements"`
}

// Count returns how many requirements have a verdict.
func (r *Report) Count(v Verdict) (n int) {
	for _, result := range r.Results {
		if result.Verdict == v {
			n++
		}
	}
	return n
}

// Options adjust a run.
type Options struct {
	// Full asks for the operator's durations and every combination that a requirement names.
	Full bool
	// OpenEngine opens what DVB-T2 is received on. Nil means the cpu engine.
	OpenEngine func(context.Context) (engine.Engine, error)
	// Serial runs one scenario at a time, as an engine of which there is only one needs.
	Serial bool
	// Progress, if not nil, is told as each scenario ends.
	Progress func(done, total int)
}

// namedScenario has a name such as "lineup.AU05AU07Hidden", which says what it shows.
type namedScenario struct {
	name string
	run  func(scenario.T)
}

var (
	leadingIDs = regexp.MustCompile(`(?:\.|^Test)(?:(?:AU|DK|GE|F)\d+)+`)
	oneID      = regexp.MustCompile(`(?:AU|DK|GE)\d+`)
)

func (s namedScenario) shows(r Requirement) bool { return r.isNamedBy(s.name) }

// isNamedBy says whether the name of a scenario or a test begins with the requirement's id, among others.
func (r Requirement) isNamedBy(name string) bool {
	ids := oneID.FindAllString(leadingIDs.FindString(name), -1)
	return slices.ContainsFunc(ids, func(id string) bool { return idKey(id) == idKey(r.ID) })
}

// browserTests returns the tests that show the requirement's screen, if it has one.
func (r Requirement) browserTests() []string {
	return slices.DeleteFunc(slices.Clone(browserTests), func(name string) bool { return !r.isNamedBy(name) })
}

// Run runs the scenarios of some requirements, each once. Its only error is the context's.
func Run(ctx context.Context, chosen []Requirement, o Options) (*Report, error) {
	return run(ctx, scenarios, chosen, o)
}

func run(ctx context.Context, all []namedScenario, chosen []Requirement, o Options) (*Report, error) {
	began := time.Now()
	needed := slices.DeleteFunc(slices.Clone(all), func(s namedScenario) bool { return !slices.ContainsFunc(chosen, s.shows) })
	trials := make([]*trial, len(needed))
	var (
		group errgroup.Group
		mu    sync.Mutex
		done  int
	)
	if group.SetLimit(runtime.GOMAXPROCS(0)); o.Serial {
		group.SetLimit(1)
	}
	for i, s := range needed {
		group.Go(func() error {
			if ctx.Err() == nil {
				trials[i] = try(ctx, s, scenario.Options{Full: o.Full, OpenEngine: o.OpenEngine})
			}
			mu.Lock()
			defer mu.Unlock()
			if done++; o.Progress != nil {
				o.Progress(done, len(needed))
			}
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	report := &Report{Full: o.Full, Started: began.UTC().Truncate(time.Second), Seconds: seconds(time.Since(began))}
	for _, r := range chosen {
		report.Results = append(report.Results, judge(r, trials))
	}
	return report, nil
}

func seconds(d time.Duration) float64 { return d.Round(time.Millisecond).Seconds() }

// judge gives a requirement the verdict of its trials. One that is the integrator's still fails
// if Aerial's side of it does.
func judge(r Requirement, trials []*trial) Result {
	result := Result{Requirement: r, Scenarios: []string{}}
	var faults, notes []string
	var took time.Duration
	for _, t := range trials {
		if t.shows(r) {
			result.Scenarios, result.plots = append(result.Scenarios, t.name), append(result.plots, t.plots...)
			faults, notes, took = append(faults, t.faults...), append(notes, t.notes...), took+t.took
			result.OnEngine = result.OnEngine || t.onEngine.Load()
		}
	}
	switch {
	case len(faults) > 0:
		result.Verdict = Fail
	case r.Interface != "":
		result.Verdict, notes = Integrator, slices.Insert(notes, 0, "the integrator's part goes in "+r.Interface)
	case len(result.Scenarios) == 0:
		result.Verdict, notes = NotImplemented, []string{"no scenario shows it"}
	default:
		result.Verdict = Pass
	}
	if tests := r.browserTests(); len(tests) > 0 {
		notes = append(notes, "no browser took part in this run; make check-navigator shows the screen in Chromium, by "+strings.Join(tests, " and "))
	}
	result.Shortened = slices.ContainsFunc(notes, func(n string) bool { return strings.HasPrefix(n, scenario.Shortened) })
	result.Evidence, result.Seconds = strings.Join(slices.Compact(append(faults, notes...)), "\n"), seconds(took)
	return result
}
