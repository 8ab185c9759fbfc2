// Sensitivity receives GNU Radio's signals at the C/N that Aerial promises, in white noise and with
// a 0 dB echo, and searches for the lowest at which there is no error. It prints a table, and fails
// if a promise is broken.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"strings"

	"github.com/aerial/aerial/tools/internal/plot"
)

// mode is a column of the table. The C/N are in tenths of a dB.
type mode struct {
	name, title        string
	ideal, white, echo int
	guardMicros        float64
}

var modes = []mode{
	{"ms1", "MS1", 204, 214, 280, 448},
	{"ms2", "MS2", 172, 182, 226, 266},
	{"ms3", "MS3", 184, 194, 239, 28},
	{"ms4", "MS4", 204, 214, 280, 512},
	{"au-7mhz", "DVB-T 64-QAM 3/4", 185, 197, 276, 64},
	{"yousee-64", "DVB-C 64", 241, 265, 0, 0},
	{"yousee-256", "DVB-C 256", 299, 325, 0, 0},
}

// cell is a mode in a channel.
type cell struct {
	title           string
	echoMicros, ppm float64 // there is no echo at 0 µs
	promised        int
}

// cells gives the crystal's error each sign in turn.
func (m mode) cells(ppm float64) []cell {
	all := []cell{{"white noise", 0, ppm, m.white}}
	if m.echo > 0 {
		all = append(all, cell{"echo at 1.95 µs", 1.95, -ppm, m.echo},
			cell{"echo at 50 %", 0.5 * m.guardMicros, ppm, m.echo}, cell{"echo at 95 %", 0.95 * m.guardMicros, -ppm, m.echo})
	}
	return all
}

type campaign struct {
	seconds, search, ppm float64
	only, cache, picture string
	white                bool
	chart                plot.Chart
}

func main() {
	var c campaign
	flag.Float64Var(&c.seconds, "seconds", 30, "of signal at each promised C/N; 0 leaves that out")
	flag.Float64Var(&c.search, "search", 30, "seconds without an error that make a threshold; 0 leaves the search out")
	flag.Float64Var(&c.ppm, "ppm", 20, "the crystal's error in the first channel; its sign alternates")
	flag.StringVar(&c.only, "modes", "", "only these, such as ms3,au-7mhz")
	flag.BoolVar(&c.white, "white", false, "only white noise, and no echo")
	flag.StringVar(&c.cache, "cache", "", "keep the clean signals, about 40 MB for each second and mode, in this `DIR`")
	flag.StringVar(&c.picture, "o", "", "draw the search in white noise in `FILE.png`")
	flag.Parse()
	log.SetFlags(0)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := c.run(ctx)
	if stop(); err != nil {
		log.Fatal(err)
	}
}

func (c *campaign) run(ctx context.Context) error {
	chosen := slices.DeleteFunc(slices.Clone(modes), func(m mode) bool {
		return c.only != "" && !slices.Contains(strings.Split(c.only, ","), m.name)
	})
	if c.only != "" && len(chosen) != 1+strings.Count(c.only, ",") || !(min(c.seconds, c.search) >= 0 && max(c.seconds, c.search) > 0) {
		return errors.New("give known modes, and some seconds to run")
	}
	c.chart = plot.Chart{Title: "Reception in white noise", XLabel: "C/N against the ideal receiver's, dB", YLabel: "Share of packets lost", LogY: true}
	fmt.Printf("| Mode | Channel | ppm | Promised, dB | Packets lost there in %g s | No error in %g s from, dB |\n|---|---|---|---|---|---|\n", c.seconds, c.search)
	var broken []error
	for _, m := range chosen {
		misses, err := c.runMode(ctx, m)
		if err != nil {
			return fmt.Errorf("%s: %w", m.title, err)
		}
		broken = append(broken, misses...)
	}
	if c.picture != "" {
		file, err := os.Create(c.picture)
		if err != nil {
			return err
		}
		broken = append(broken, c.chart.WritePNG(file), file.Close())
	}
	return errors.Join(broken...)
}

func (c *campaign) runMode(ctx context.Context, m mode) (broken []error, err error) {
	dir := c.cache
	if dir == "" {
		if dir, err = os.MkdirTemp("", "sensitivity"); err != nil {
			return nil, err
		}
		defer os.RemoveAll(dir)
	}
	clean, err := record(ctx, dir, m.name, max(c.seconds, c.search, glimpse))
	if err != nil {
		return nil, err
	}
	for _, cell := range m.cells(c.ppm) {
		if c.white && cell.echoMicros > 0 {
			continue
		}
		try := func(cn int, seconds float64, whole bool) (outcome, error) {
			o, err := clean.receive(ctx, cell, cn, seconds, whole)
			result := fmt.Sprintf("%d of %d lost", o.lost, o.judged)
			if !whole && o.lost > 0 {
				result = "stopped at a loss"
			}
			if o.wrong > 0 {
				result += fmt.Sprintf("; %d wrong and not flagged", o.wrong)
			}
			log.Printf("%s, %s, %.1f dB, %g s: %s", m.title, cell.title, dB(cn), seconds, result)
			return o, err
		}
		verdict, threshold := "", ""
		if c.seconds > 0 {
			o, err := try(cell.promised, c.seconds, true)
			if err != nil {
				return nil, err
			}
			if verdict = fmt.Sprintf("%d of %d", o.lost, o.judged); o.lost > 0 {
				broken = append(broken, fmt.Errorf("%s, %s: %s packets were lost at %.1f dB", m.title, cell.title, verdict, dB(cell.promised)))
			}
		}
		if c.search > 0 {
			if threshold, err = c.runSearch(m, cell, try); err != nil {
				return nil, err
			}
		}
		fmt.Printf("| %s | %s | %+g | %.1f | %s | %s |\n", m.title, cell.title, cell.ppm, dB(cell.promised), verdict, threshold)
	}
	return broken, nil
}

func (c *campaign) runSearch(m mode, cell cell, try trial) (string, error) {
	// The search goes so far beyond the promise, and below the ideal: for DVB-T and DVB-C that is
	// a bit error rate which Reed-Solomon corrects with room to spare.
	const beyond = 30
	cn, err := findThreshold(try, m.ideal-beyond, cell.promised+beyond, c.search)
	switch {
	case err != nil:
		return "", err
	case cn > cell.promised+beyond:
		return "none", nil
	case cn == m.ideal-beyond+1:
		return "", fmt.Errorf("no error at %.1f dB, which is impossible: the noise is not what it should be", dB(cn))
	case c.picture != "" && cell.echoMicros == 0:
		points, err := waterfall(try, cn, m.ideal)
		if err != nil {
			return "", err
		}
		c.chart.Series = append(c.chart.Series, plot.Series{Name: fmt.Sprintf("%s: none from %.1f dB", m.title, dB(cn)), Points: points})
	}
	return fmt.Sprintf("%.1f", dB(cn)), nil
}

func dB(tenths int) float64 { return float64(tenths) / 10 }
