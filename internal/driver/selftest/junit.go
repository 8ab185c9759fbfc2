package selftest

import (
	"encoding/xml"
	"io"
)

type junitSuite struct {
	XMLName  xml.Name    `xml:"testsuite"`
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Time     float64     `xml:"time,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Time    float64       `xml:"time,attr"`
	Failure *junitMessage `xml:"failure"`
	Skipped *junitMessage `xml:"skipped"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitMessage struct {
	Message string `xml:"message,attr"`
}

// WriteJUnit writes the report in the XML that CI servers read.
func (r Report) WriteJUnit(w io.Writer) error {
	// Whole milliseconds are never written with an exponent, which some readers refuse.
	round := func(seconds float64) float64 { return float64(int(seconds*1000)) / 1000 }
	suite := junitSuite{Name: "aerial.board.selftest", Tests: len(r)}
	for _, check := range r {
		c := junitCase{Name: check.Name, Class: suite.Name, Time: round(check.Seconds)}
		switch check.Verdict {
		case Fail:
			c.Failure = &junitMessage{check.Detail}
			suite.Failures++
		case Skip:
			c.Skipped = &junitMessage{check.Detail}
			suite.Skipped++
		default:
			c.Output = check.Detail
		}
		suite.Cases, suite.Time = append(suite.Cases, c), round(suite.Time+check.Seconds)
	}
	text, err := xml.MarshalIndent(suite, "", "  ")
	if err == nil {
		_, err = io.WriteString(w, xml.Header+string(text)+"\n")
	}
	return err
}
