// Command receiver turns samples on standard input into a transport stream on standard output.
package main

import (
	"context"
	"log"
	"os"

	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/engine/cpu"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/phy/rx"
)

func main() {
	engine := cpu.New(cpu.Options{})
	receiver, err := rx.New(phy.Config{Format: iq.CS16, Rate: 10e6, Engine: engine})
	if err != nil {
		log.Fatal(err)
	}
	if err := receiver.Run(context.Background(), os.Stdin, os.Stdout); err != nil {
		log.Fatal(err)
	}
	status := receiver.Status()
	log.Printf("%s: %d packets at a C/N of %.1f dB", status.Description, status.Packets, status.CN)
}
