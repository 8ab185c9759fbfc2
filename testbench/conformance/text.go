package conformance

import (
	"bufio"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode"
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
	shortened := 0
	for _, result := range r.Results {
		if result.Shortened {
			shortened++
		}
	}
	text := fmt.Sprintf("%s, on the %s engine, in %.0f s.", strings.Join(counts, ", "), r.Engine, r.Seconds)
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

type junitSuite struct {
	XMLName   xml.Name    `xml:"testsuite"`
	Name      string      `xml:"name,attr"`
	Tests     int         `xml:"tests,attr"`
	Failures  int         `xml:"failures,attr"`
	Errors    int         `xml:"errors,attr"`
	Skipped   int         `xml:"skipped,attr"`
	Time      float64     `xml:"time,attr"`
	Timestamp string      `xml:"timestamp,attr"`
	Cases     []junitCase `xml:"testcase"`
}

type junitCase struct {
	Class   string        `xml:"classname,attr"`
	Name    string        `xml:"name,attr"`
	Time    float64       `xml:"time,attr"`
	Failure *junitMessage `xml:"failure"`
	Skipped *junitMessage `xml:"skipped"`
	Out     string        `xml:"system-out"`
}

type junitMessage struct {
	Message string `xml:"message,attr"`
}

// WriteJUnit writes a test case for each requirement. One that neither passes nor fails is skipped.
func (r *Report) WriteJUnit(w io.Writer) error {
	suite := junitSuite{
		Name: "aerial conformance", Tests: len(r.Results), Failures: r.Count(Fail), Skipped: r.Count(Integrator) + r.Count(NotImplemented),
		Time: r.Seconds, Timestamp: r.Started.Format(time.RFC3339),
	}
	for _, result := range r.Results {
		c := junitCase{Class: result.Market + "." + result.Area, Name: result.ID + " " + result.Wording, Time: result.Seconds, Out: result.Evidence}
		first, _, _ := strings.Cut(result.Evidence, "\n")
		switch result.Verdict {
		case Fail:
			c.Failure = &junitMessage{first}
		case Integrator, NotImplemented:
			c.Skipped = &junitMessage{string(result.Verdict) + ": " + first}
		}
		suite.Cases = append(suite.Cases, c)
	}
	text, err := xml.MarshalIndent(suite, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}
