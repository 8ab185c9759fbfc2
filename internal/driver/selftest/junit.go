package selftest

import (
	"io"

	"github.com/aerial/aerial/internal/driver/junit"
)

// WriteJUnit writes a test case for each check.
func (r Report) WriteJUnit(w io.Writer) error {
	suite := junit.Suite{Name: "aerial.board.selftest"}
	for _, check := range r {
		c := junit.Case{Name: check.Name, Class: suite.Name, Time: junit.Seconds(check.Seconds)}
		switch check.Verdict {
		case Fail:
			c.Failure = &junit.Message{Text: check.Detail}
		case Skip:
			c.Skipped = &junit.Message{Text: check.Detail}
		default:
			c.Output = check.Detail
		}
		suite.Cases, suite.Time = append(suite.Cases, c), suite.Time+c.Time
	}
	return suite.Write(w)
}
