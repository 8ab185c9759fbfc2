package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/phy"
)

// figures measure a stretch of signal. docs/signal.md explains the keys.
type figures struct {
	CN         *float64 `json:"cn_db"`
	MER        *float64 `json:"mer_db"`
	Level      *float64 `json:"level_dbfs"`
	ChannelBER *float64 `json:"channel_ber"`
	InnerBER   *float64 `json:"inner_ber"`
	Iterations float64  `json:"ldpc_iterations"`
	SSI        int      `json:"ssi"`
	SQI        int      `json:"sqi"`
}

// newFigures gives a quality only if packets were decoded.
func newFigures(s *phy.Status, of phy.Figures, decoded bool, fullScaleDBm float64) figures {
	f := figures{Iterations: rounded(of.MeanIterations, 2)}
	if of.HasMER {
		f.MER = new(rounded(of.MER, 2))
	}
	if of.HasChannelErrorRate {
		f.ChannelBER = new(threeDigits(of.ChannelErrorRate))
	}
	if s.Blocks > 0 {
		f.InnerBER = new(threeDigits(of.ErrorRate))
	}
	if !of.Measured {
		return f
	}
	if f.CN, f.Level = new(rounded(of.CN, 2)), new(rounded(of.Level, 2)); s.Mode != "" {
		f.SSI = s.Reference.SSI(of.Level + fullScaleDBm)
	}
	if decoded {
		f.SQI = s.Reference.SQI(of.CN, of.ErrorRate)
	}
	return f
}

func threeDigits(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64) // it parses what it has formatted
	return x
}

// inDB returns nil for a power of 0.
func inDB(power float64) *float64 {
	if power <= 0 {
		return nil
	}
	return new(rounded(10*math.Log10(power), 1))
}

// commentator passes on samples, and after each second of them says what there is to say.
type commentator struct {
	io.Reader
	out       io.Writer
	status    func() phy.Status
	queue     driver.Backlogger // nil for a recording
	style     string            // of the figures: "text", "json", or "" for none
	fullScale float64

	second    int64
	warning   string
	discarded time.Duration
}

func (c *commentator) Read(p []byte) (int, error) {
	if s := c.status(); int64(s.SignalSeconds) > c.second {
		c.second = int64(s.SignalSeconds)
		c.warn(&s)
		c.tell(&s)
	}
	return c.Reader.Read(p)
}

func (c *commentator) warn(s *phy.Status) {
	if c.queue == nil {
		return
	}
	if _, discarded := c.queue.Backlog(); discarded > c.discarded {
		fmt.Fprintf(c.out, "aerial: decoding cannot keep up: %.1f s of samples were thrown away\n", (discarded - c.discarded).Seconds())
		c.discarded = discarded
	}
	if warning := s.Shedding.String(); warning != c.warning {
		fmt.Fprintf(c.out, "aerial: %s\n", cmp.Or(warning, "decoding keeps up again"))
		c.warning = warning
	}
}

func (c *commentator) tell(s *phy.Status) {
	f := newFigures(s, s.Recent, s.Lock == phy.Packets, c.fullScale)
	if level, measured := s.LevelNow(); measured {
		f.Level = new(rounded(level, 2))
	}
	switch c.style {
	case "json":
		_ = json.NewEncoder(c.out).Encode(struct { // a log that cannot be written is no reason to fail
			Second int64     `json:"second"`
			Lock   phy.Stage `json:"lock"`
			figures
			Packets int64 `json:"packets"`
			Flagged int64 `json:"packets_flagged"`
			Dropped int64 `json:"packets_dropped"`
		}{c.second, s.Lock, f, s.Packets, s.Flagged, s.Dropped})
	case "text":
		const row = "%6v  %-7v %6v %5v %5v %11v %9v %5v %4v %4v %8v\n"
		if c.second == 1 {
			fmt.Fprintf(c.out, row, "Second", "Lock", "dBFS", "C/N", "MER", "Channel BER", "Inner BER", "LDPC", "SSI", "SQI", "Lost")
		}
		iterations := &f.Iterations
		if f.Iterations == 0 {
			iterations = nil
		}
		fmt.Fprintf(c.out, row, c.second, s.Lock, known("%.1f", f.Level), known("%.1f", f.CN), known("%.1f", f.MER),
			known("%.1e", f.ChannelBER), known("%.1e", f.InnerBER), known("%.1f", iterations), f.SSI, f.SQI, s.Flagged+s.Dropped)
	}
}

func known(format string, value *float64) string {
	if value == nil {
		return "-"
	}
	return strings.Replace(fmt.Sprintf(format, *value), "0.0e+00", "0", 1)
}

// part is a piece of a line of the readable report, which is left out if its value is not known.
type part struct {
	format string
	value  *float64
}

func writeParts(w io.Writer, label string, parts ...part) {
	var texts []string
	for _, p := range parts {
		if p.value != nil {
			texts = append(texts, known(p.format, p.value))
		}
	}
	if len(texts) > 0 {
		fmt.Fprintf(w, "%-8s %s\n", label, strings.Join(texts, ", "))
	}
}
