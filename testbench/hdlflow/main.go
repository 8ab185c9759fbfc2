// Hdlflow runs the outside tools on the designs in hdl/, for the Makefile.
//
//	hdlflow models|lint|mutate [DESIGN...]
//	hdlflow synth [-ecp5=false] [-xilinx=false] [-route=false] [DESIGN...]
//
// With no design named, it takes them all.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"

	"github.com/aerial/aerial/internal/testbench/design"
)

func main() {
	var s synthesis
	commands := map[string]func(*design.Design) error{"models": printModel, "lint": lint, "mutate": mutate, "synth": s.run}
	if len(os.Args) < 2 || commands[os.Args[1]] == nil {
		fmt.Fprintln(os.Stderr, "usage: hdlflow models|lint|mutate|synth [DESIGN...]")
		os.Exit(2)
	}
	flags := flag.NewFlagSet(os.Args[1], flag.ExitOnError)
	flags.BoolVar(&s.ecp5, "ecp5", true, "synthesise for ECP5")
	flags.BoolVar(&s.route, "route", true, "place and route for ECP5")
	flags.BoolVar(&s.xilinx, "xilinx", true, "synthesise for Xilinx 7")
	_ = flags.Parse(os.Args[2:]) // exits on an error

	designs, err := design.Select(flags.Args())
	for _, d := range designs {
		if failure := commands[os.Args[1]](d); failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", d.Name, failure))
		}
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func printModel(d *design.Design) error {
	if d.Model == "" {
		return errors.New("design.json names no model")
	}
	_, err := fmt.Println("./" + d.Model)
	return err
}

func lint(d *design.Design) error {
	_, err := design.RunTool("", "verilator", append([]string{"--lint-only", "-Wall", "--top-module", d.Top}, d.Sources()...)...)
	if err == nil {
		fmt.Printf("%s: lint is clean\n", d.Top)
	}
	return err
}
