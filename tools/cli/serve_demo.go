package cli

import (
	"context"
	_ "embed" // for the demonstration's air
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/sim/airfile"
)

//go:embed serve_demo.toml
var demoAir []byte

const demoTuners = 2

func (c *serveCommand) runDemo(cmd *cobra.Command) error {
	sockets, err := c.listen(cmd)
	if err != nil {
		return err
	}
	defer sockets.close()
	air, err := airfile.Parse("the demonstration", demoAir)
	if err != nil {
		return err
	}
	db, err := store.OpenMemory(cmd.Context())
	if err != nil {
		return err
	}
	b := newBox(cmd, db, "")
	defer b.close()
	options := airfile.Options{OpenEngine: func(context.Context) (engine.Engine, error) { return c.lendEngine(cmd) }}
	for i := range demoTuners {
		b.sources = append(b.sources, tuner.Source{Name: fmt.Sprintf("simulated aerial %d", i+1), Frontend: air.NewFrontend(options)})
	}
	return c.serve(b, sockets, func(ctx context.Context) error {
		_, err := b.pool.Scan(ctx, tuner.Scan, receiver.Search{
			Guide: 3 * time.Second, Preferences: map[string]string{"menu-language": "eng", "antenna-power": "off"},
		})
		return err
	})
}
