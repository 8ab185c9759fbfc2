package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/internal/host/inspect"
	"github.com/aerial/aerial/internal/host/listing"
	"github.com/aerial/aerial/sim/airfile"
)

// heardMultiplex is what a tuner receives of one transmission of an air file.
type heardMultiplex struct {
	Name      string           `json:"name"`
	Frequency driver.Frequency `json:"frequency_hz"`
	PLP       uint8            `json:"plp"`
	Standard  string           `json:"standard"`
	Mode      string           `json:"mode"`
	Locked    bool             `json:"locked"`
	Cause     string           `json:"cause,omitempty"`
	Level     float64          `json:"level_dbm"`
	CN        float64          `json:"cn_db"`
	SSI       int              `json:"ssi"`
	SQI       int              `json:"sqi"`
	Stream    *inspect.Report  `json:"stream"`
}

func (m *heardMultiplex) place() string {
	return lineup.Place{Tuning: driver.Tuning{Frequency: m.Frequency, PLP: m.PLP}}.String()
}

func (c *inspectCommand) runAir(cmd *cobra.Command, path string, options inspect.Options) error {
	a, err := c.loadAir(cmd, path, &c.sourceFlags)
	if err != nil {
		return err
	}
	var heard []heardMultiplex
	var streams []*inspect.Report
	for _, t := range a.chosen {
		analyser := inspect.New(options)
		s, err := a.receive(cmd.Context(), t, analyser)
		if err := errors.Join(err, analyser.Close(), cmd.Context().Err()); err != nil {
			return err
		}
		streams = append(streams, analyser.Report())
		heard = append(heard, heardMultiplex{
			t.Name, t.Tuning.Frequency, t.Tuning.PLP, t.Tuning.Standard.String(), s.Mode, s.Locked, s.Cause,
			rounded(s.Level, 1), rounded(s.CN, 1), s.SSI, s.SQI, streams[len(streams)-1],
		})
	}
	var channels []lineup.Channel
	if c.market != "" {
		if channels, err = c.scanAir(cmd, a); err != nil {
			return err
		}
	}
	w := cmd.OutOrStdout()
	if c.json {
		return writeJSON(w, struct {
			*inspect.Report
			Multiplexes []heardMultiplex `json:"multiplexes"`
			Channels    []lineup.Channel `json:"channels,omitzero"`
		}{inspect.Merge(streams...), heard, channels})
	}
	if err := writeHeard(w, heard); err != nil || c.market == "" {
		return err
	}
	fmt.Fprintf(w, "\nLine-up in market %s\n", c.market)
	return listing.WriteText(w, channels)
}

// scanAir returns the line-up that a scan would install.
func (c *inspectCommand) scanAir(cmd *cobra.Command, a *openedAir) (channels []lineup.Channel, _ error) {
	db, err := store.OpenMemory(cmd.Context())
	if err != nil {
		return nil, err
	}
	search := receiver.Search{Settings: c.settings(cmd, lineup.Settings{Market: c.market})}
	if c.charset != "" {
		search.Preferences = map[string]string{"charset": c.charset}
	}
	err = a.with(func(f *airfile.Frontend) error {
		box, err := receiver.New(cmd.Context(), f, db, receiver.Options{})
		if err == nil {
			_, err = box.Scan(cmd.Context(), search)
			channels = box.Lineup().Channels
		}
		return err
	})
	return channels, errors.Join(err, db.Close())
}

// writeHeard gives the whole report of a single multiplex, and otherwise each one's channels.
func writeHeard(w io.Writer, heard []heardMultiplex) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "Frequency\tName\tStandard\tLevel\tC/N\tSSI\tSQI")
	for _, m := range heard {
		figures := "no lock: " + m.Cause
		if m.Locked {
			figures = fmt.Sprintf("%.1f dB\t%d\t%d", m.CN, m.SSI, m.SQI)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%.1f dBm\t%s\n", m.place(), printable(cmp.Or(m.Name, "-")), m.Standard, m.Level, figures)
	}
	err := table.Flush()
	for _, m := range heard {
		switch {
		case err != nil || m.Stream.Packets == 0:
		case len(heard) == 1:
			fmt.Fprintf(w, "\nMode     %s\n", m.Mode)
			err = m.Stream.WriteText(w)
		default:
			fmt.Fprintf(w, "\n%s\n", m.place())
			own := *m.Stream
			own.Services = nil
			for _, s := range m.Stream.Services {
				if s.Actual {
					own.Services = append(own.Services, s)
				}
			}
			err = own.WriteChannels(w)
		}
	}
	return err
}
