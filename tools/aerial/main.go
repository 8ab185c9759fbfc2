// Command aerial is a digital television receiver. Run it with --help.
package main

import (
	"os"

	"github.com/aerial/aerial/tools/cli"
)

func main() { os.Exit(cli.Main()) }
