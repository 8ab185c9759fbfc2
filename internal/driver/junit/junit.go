// Package junit writes results in the XML that CI servers read.
package junit

import (
	"encoding/xml"
	"fmt"
	"io"
)

// Suite is a run of cases.
type Suite struct {
	Name      string  `xml:"name,attr"`
	Time      Seconds `xml:"time,attr"`
	Timestamp string  `xml:"timestamp,attr,omitempty"`
	Cases     []Case  `xml:"testcase"`
}

// Case has passed, unless it has a Failure or is Skipped.
type Case struct {
	Name    string   `xml:"name,attr"`
	Class   string   `xml:"classname,attr"`
	Time    Seconds  `xml:"time,attr"`
	Failure *Message `xml:"failure"`
	Skipped *Message `xml:"skipped"`
	Output  string   `xml:"system-out,omitempty"`
}

// Message says why a case has not passed.
type Message struct {
	Text string `xml:"message,attr"`
}

// Seconds is a length of time.
type Seconds float64

// MarshalText writes whole milliseconds, and never an exponent, which some readers refuse.
func (s Seconds) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "%.3f", s), nil }

// Write writes the suite, with its counts.
func (s Suite) Write(w io.Writer) error {
	counted := struct {
		XMLName xml.Name `xml:"testsuite"`
		Suite
		Tests    int `xml:"tests,attr"`
		Failures int `xml:"failures,attr"`
		Errors   int `xml:"errors,attr"`
		Skipped  int `xml:"skipped,attr"`
	}{Suite: s, Tests: len(s.Cases)}
	for _, c := range s.Cases {
		if c.Failure != nil {
			counted.Failures++
		}
		if c.Skipped != nil {
			counted.Skipped++
		}
	}
	text, err := xml.MarshalIndent(counted, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}
