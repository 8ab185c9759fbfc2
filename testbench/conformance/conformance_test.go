package conformance

import (
	"bytes"
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/testbench/internal/scenario"
)

const hostile = "</div><script>\x1b[2J"

var examples = []namedScenario{
	{"x.AU01AU02Both", func(t scenario.T) { t.Logf("saw %s", hostile) }},
	{"x.AU02Wrong", func(t scenario.T) { t.Errorf("7, not 8") }},
	{"x.AU03Fatal", func(t scenario.T) { t.Fatalf("stop"); t.Logf("went on") }}, //nolint:revive // that it is not reached is the test
	{"x.AU04Panic", func(scenario.T) { panic("oh") }},
	{"x.AU05F07Short", func(t scenario.T) {
		scenario.Duration(t, time.Minute, time.Second)
		scenario.Draw(t, scenario.Plot{Title: hostile, Series: []scenario.Series{{Name: "a", Points: [][2]float64{{0, 1}, {1, math.Inf(1)}, {2, 3}}}}})
	}},
	{"x.AU06Cleanup", func(t scenario.T) { t.Cleanup(func() { t.Fatalf("left over") }) }},
	{"x.GE004Side", func(t scenario.T) { t.Logf("delivered by %T", scenario.Engine(t)) }},
	{"x.GE006Side", func(t scenario.T) { t.Errorf("not delivered") }},
}

func runExamples(t *testing.T, o Options) *Report {
	chosen, err := Select("", "au1", "AU-2", " au_03", "AU-04", "AU 05", "AU-06", "AU-07", "GE-001", "ge4", "GE-006")
	if err != nil {
		t.Fatal(err)
	}
	report, err := run(t.Context(), examples, chosen, o)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func TestVerdictsComeFromTheScenarios(t *testing.T) {
	report := runExamples(t, Options{})
	want := []Verdict{Pass, Fail, Fail, Fail, Pass, Fail, NotImplemented, Integrator, Integrator, Fail}
	for i, r := range report.Results {
		if r.Verdict != want[i] || r.Shortened != (r.ID == "AU-05") || r.OnEngine != (r.ID == "GE-004") || strings.Contains(r.Evidence, "went on") {
			t.Errorf("%+v, want %s", r, want[i])
		}
	}
	if full := runExamples(t, Options{Full: true}); full.Results[4].Shortened {
		t.Error("a full run was shortened")
	}
}

func TestEachFormatHoldsTheResultsAsText(t *testing.T) {
	report := runExamples(t, Options{})
	var text, js, junit, page bytes.Buffer
	if err := errors.Join(report.WriteText(&text), report.WriteJSON(&js), report.WriteJUnit(&junit), report.WriteHTML(&page)); err != nil {
		t.Fatal(err)
	}
	if s := text.String(); strings.Contains(s, "\x1b") || !strings.Contains(s, "2 pass, 5 fail, 2 integrator, 1 not-implemented") {
		t.Error(s)
	}
	var keys struct {
		Requirements []struct{ ID, Verdict, Evidence string }
	}
	if err := json.Unmarshal(js.Bytes(), &keys); err != nil || keys.Requirements[0].Evidence != "saw "+hostile {
		t.Error(err, keys)
	}
	var suite struct {
		Failures int `xml:"failures,attr"`
		Cases    []struct {
			Failure struct {
				Message string `xml:"message,attr"`
			} `xml:"failure"`
		} `xml:"testcase"`
	}
	if err := xml.Unmarshal(junit.Bytes(), &suite); err != nil || suite.Failures != 5 || suite.Cases[1].Failure.Message != "wrong: 7, not 8" {
		t.Error(err, suite)
	}
	if s := page.String(); strings.Contains(s, "<script") || strings.Contains(s, "ZgotmplZ") || strings.Count(s, `src="data:image/png`) != 1 {
		t.Error(s)
	}
}

func TestTemporaryFoldersAreRemoved(t *testing.T) {
	var dir string
	try(t.Context(), namedScenario{run: func(t scenario.T) { dir = t.TempDir(); t.Fatalf("stop") }}, scenario.Options{})
	if _, err := os.Stat(dir); dir == "" || !os.IsNotExist(err) {
		t.Errorf("%q: %v", dir, err)
	}
}

func TestAnInterruptedRunGivesNoReport(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	report, err := run(ctx, []namedScenario{{"x.AU01", func(scenario.T) { cancel() }}}, requirements(), Options{})
	if report != nil || !errors.Is(err, context.Canceled) {
		t.Error(report, err)
	}
}

func TestSelect(t *testing.T) {
	for market, want := range map[string]int{"": 202, "au": 17, "dk-yousee": 61, "ge": 124} {
		if chosen, err := Select(market); err != nil || len(chosen) != want {
			t.Errorf("%q: %d requirements, %v", market, len(chosen), err)
		}
	}
	for _, wrong := range [][2]string{{"generic", "AU-01"}, {"au", "GE-001"}, {"", "GE-125"}, {"", ""}, {"", "AU-99999999999999999999"}} {
		if _, err := Select(wrong[0], wrong[1]); !errors.Is(err, ErrSelection) {
			t.Errorf("%q: %v", wrong, err)
		}
	}
}

// Only what needs a built box, a licence, a decoder or a browser may be left to the integrator.
func TestWhatIsTheIntegrators(t *testing.T) {
	platform := strings.Fields("GE-004 GE-006 GE-009 GE-010 GE-013 GE-014 GE-015 GE-016 GE-017 GE-059 GE-099")
	for _, r := range requirements() {
		if (r.Interface != "") != (r.Kind == "physical" || slices.Contains(platform, r.ID)) {
			t.Errorf("%+v", r)
		}
	}
}

func TestEveryScenarioShowsARequirement(t *testing.T) {
	for _, s := range scenarios {
		if !slices.ContainsFunc(requirements(), s.shows) {
			t.Errorf("%s shows none", s.name)
		}
	}
}

// Time-frequency slicing is optional, and not received.
func TestEveryRequirementHasAScenarioOrIsTheIntegrators(t *testing.T) {
	for _, r := range requirements() {
		shown := slices.ContainsFunc(scenarios, func(s namedScenario) bool { return s.shows(r) })
		if (shown || r.Interface != "") == (r.ID == "GE-054") {
			t.Errorf("%+v", r)
		}
	}
}

func TestEveryScreenSaysHowItWasShown(t *testing.T) {
	for _, r := range requirements() {
		screen := r.Area == "ui" && r.Kind != "physical" || slices.ContainsFunc(scenarios, func(s namedScenario) bool {
			return strings.HasPrefix(s.name, "navigator.") && s.shows(r)
		})
		if evidence := judge(r, nil).Evidence; screen && !strings.Contains(evidence, "in Chromium, by Test") {
			t.Errorf("%s has only %q", r.ID, evidence)
		}
	}
}
