package conformance

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode"

	"github.com/aerial/aerial/internal/driver/junit"
)

// WriteText writes each verdict with its evidence, and then their sum.
func (r *Report) WriteText(w io.Writer) error {
	out := bufio.NewWriter(w)
	for _, result := range r.Results {
		fmt.Fprintf(out, "%-6s  %-15s  %s\n", result.ID, result.Verdict, result.Wording)
		for line := range strings.Lines(result.Evidence) {
			fmt.Fprintf(out, "%25s%s\n", "", strings.Map(plain, strings.TrimSpace(line)))
		}
	}
	fmt.Fprintf(out, "\n%s\n", r.summary())
	return out.Flush()
}

// plain keeps broadcast text in the evidence from steering a terminal.
func plain(r rune) rune {
	if unicode.IsControl(r) {
		return ' '
	}
	return r
}

func (r *Report) summary() string {
	var counts []string
	for _, v := range verdicts {
		counts = append(counts, fmt.Sprintf("%d %s", r.Count(v), v))
	}
	shortened, onEngine := 0, 0
	for _, result := range r.Results {
		if result.Shortened {
			shortened++
		}
		if result.OnEngine {
			onEngine++
		}
	}
	text := fmt.Sprintf("%s, in %.0f s. Received on the %s engine: %d.", strings.Join(counts, ", "), r.Seconds, r.Engine, onEngine)
	if shortened > 0 {
		text += fmt.Sprintf(" Shortened from the operator's length: %d.", shortened)
	}
	return text
}

// WriteJSON writes the report as one object.
func (r *Report) WriteJSON(w io.Writer) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	return e.Encode(r)
}

// WriteJUnit writes a test case for each requirement. One that neither passes nor fails is skipped.
func (r *Report) WriteJUnit(w io.Writer) error {
	suite := junit.Suite{Name: "aerial conformance", Time: junit.Seconds(r.Seconds), Timestamp: r.Started.Format(time.RFC3339)}
	for _, result := range r.Results {
		c := junit.Case{Class: result.Market + "." + result.Area, Name: result.ID + " " + result.Wording, Time: junit.Seconds(result.Seconds), Output: result.Evidence}
		first, _, _ := strings.Cut(result.Evidence, "\n")
		switch result.Verdict {
		case Fail:
			c.Failure = &junit.Message{Text: first}
		case Integrator, NotImplemented:
			c.Skipped = &junit.Message{Text: string(result.Verdict) + ": " + first}
		}
		suite.Cases = append(suite.Cases, c)
	}
	return suite.Write(w)
}
