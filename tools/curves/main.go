// Curves measures the block error rates of the cpu engine and of the simulated cores, plots them,
// and fails if the cores' fixed-point arithmetic loses too much at the same iteration limit.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"

	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/work"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/engine/cpu"
	simulated "github.com/aerial/aerial/sim/board"
	"github.com/aerial/aerial/tools/internal/plot"
)

// maxLoss is in dB.
const maxLoss = 0.3

func rotated(c bicm.Constellation, code ldpc.Code) bicm.Coding {
	return bicm.Coding{Code: code, Constellation: c, Rotated: true}
}

var trials = []trial{
	{coding: rotated(bicm.QAM256, ldpc.Normal3_5), start: 165, plotted: true},
	{coding: rotated(bicm.QAM256, ldpc.Normal2_3), start: 179, plotted: true},
	{coding: rotated(bicm.QAM256, ldpc.Normal3_4), start: 198, plotted: true},
	{coding: rotated(bicm.QAM256, ldpc.Normal2_3), start: 208, echo: true},
	{coding: rotated(bicm.QAM256, ldpc.Normal5_6), start: 262, echo: true},
	{coding: bicm.Coding{Code: ldpc.Normal4_5, Constellation: bicm.QAM64}, start: 160},
	{coding: rotated(bicm.QAM16, ldpc.Short3_4), start: 131, echo: true},
	{coding: rotated(bicm.QPSK, ldpc.Short1_2), start: 3},
}

func main() {
	limit := flag.Int("iterations", regs.IterationLimitReset, "the LDPC limit of the cores, and of the cpu engine beside them")
	picture := flag.String("o", "", "write the chart to `FILE.png`")
	flag.Parse()
	log.SetFlags(0)
	if err := run(context.Background(), *limit, *picture); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, limit int, picture string) error {
	model, err := simulated.New(simulated.Config{Port: simulated.AXI})
	if err != nil {
		return err
	}
	defer model.Close()
	cores, err := board.Open(ctx, model, board.Options{MaxIterations: limit, Timeout: 100 * board.DefaultTimeout})
	if err != nil {
		return err
	}
	engines := []struct {
		name string
		engine.Engine
	}{
		{fmt.Sprint("cpu, ", cpu.DefaultMaxIterations), cpu.New(cpu.Options{})},
		{fmt.Sprint("cpu, ", limit), cpu.New(cpu.Options{MaxIterations: limit})},
		{fmt.Sprint("sim, ", limit), cores},
	}
	fmt.Print("| Coding and channel |")
	for _, e := range engines {
		defer e.Close()
		fmt.Printf(" %s |", e.name)
	}
	fmt.Println(" Loss |\n|---|---|---|---|---|")

	chart := plot.Chart{Title: "Rotated 256-QAM in white noise, by code rate, engine and iteration limit",
		XLabel: "C/N of the cells, dB", YLabel: "Share of FEC blocks lost", LogY: true}
	var misses []error
	for _, t := range trials {
		var cn [3]float64
		for i, e := range engines {
			curve, err := t.measure(ctx, work.FEC(e))
			if err != nil {
				return fmt.Errorf("%v on %s: %w", t, e.name, err)
			}
			log.Printf("%v on %s: %.3v", t, e.name, curve)
			if cn[i] = crossing(curve); t.plotted {
				chart.Series = append(chart.Series, plot.Series{Name: t.coding.Code.Rate() + ", " + e.name, Points: curve})
			}
		}
		loss := cn[2] - cn[1]
		fmt.Printf("| %v | %.2f | %.2f | %.2f | %.2f |\n", t, cn[0], cn[1], cn[2], loss)
		if loss > maxLoss {
			misses = append(misses, fmt.Errorf("%v loses %.2f dB, more than %g", t, loss, maxLoss))
		}
	}
	if picture != "" {
		misses = append(misses, draw(chart, picture))
	}
	return errors.Join(misses...)
}

func draw(chart plot.Chart, path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(chart.WritePNG(file), file.Close())
}
