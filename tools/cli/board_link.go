package cli

import (
	"bufio"
	"cmp"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"periph.io/x/conn/v3/physic"

	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/driver/spi"
	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/driver/usb"
	"github.com/aerial/aerial/internal/sim/cable"
	simulated "github.com/aerial/aerial/sim/board"
)

// simFlags configure a simulated board.
type simFlags struct {
	faults             []string
	seed               uint64
	vcd                string
	vcdFrom, vcdCycles uint64
}

func (f *simFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.faults, "fault", nil, "sim: inject `FAULT` (see 'aerial board --help'); may be repeated")
	flags.Uint64Var(&f.seed, "fault-seed", 1, "sim: seed the random faults with `N`")
	flags.StringVar(&f.vcd, "vcd", "", "sim: write waveforms to `FILE`")
	flags.Uint64Var(&f.vcdFrom, "vcd-from", 0, "sim: begin the waveforms at `CYCLE`")
	flags.Uint64Var(&f.vcdCycles, "vcd-cycles", 1_000_000, "sim: end them after `N` cycles; 0 is never")
}

// plug builds the board of a link.
func (f *simFlags) plug(cmd *cobra.Command, port simulated.Port) (*link, error) {
	config := simulated.Config{Port: port, Seed: f.seed, VCDFrom: f.vcdFrom, VCDCycles: f.vcdCycles}
	for _, text := range f.faults {
		fault, err := simulated.ParseFault(text)
		if err != nil {
			return nil, usagef("--fault: %w", err)
		}
		config.Faults = append(config.Faults, fault)
	}
	if f.vcd == standardStream {
		return nil, usagef("--vcd needs a file")
	}
	if err := checkOutputs(cmd.Flags().Args(), f.vcd, flagValue(cmd, "output"), flagValue(cmd, "junit"), flagValue(cmd, "plot")); f.vcd != "" && err != nil {
		return nil, err
	}
	file := newOutput(cmd, f.vcd)
	waves := bufio.NewWriter(file)
	if f.vcd != "" {
		config.VCD = waves
	}
	b, t, err := cable.Plug(config)
	if err != nil {
		return nil, usageError{err}
	}
	return &link{Transport: t, simulated: b, close: func() error { return errors.Join(b.Close(), waves.Flush(), file.Close()) }}, nil
}

func flagValue(cmd *cobra.Command, name string) string {
	if flag := cmd.Flags().Lookup(name); flag != nil {
		return flag.Value.String()
	}
	return ""
}

// linkFlags say how to reach a board.
type linkFlags struct {
	simFlags
	name, offload, simPort string
	serial                 string
	port, resetPin, irqPin string
	speed                  hertz
	timeout                time.Duration
}

// flagEngines lists the engines to which each flag applies.
var flagEngines = map[string][]string{
	"offload": {"sim", "usb", "spi"}, "timeout": {"sim", "usb", "spi"},
	"fault": {"sim"}, "fault-seed": {"sim"}, "vcd": {"sim"}, "vcd-from": {"sim"}, "vcd-cycles": {"sim"}, "sim-port": {"sim"},
	"serial":   {"usb"},
	"spi-port": {"spi"}, "spi-speed": {"spi"}, "reset-pin": {"spi"}, "irq-pin": {"spi"},
}

var simPorts = map[string]simulated.Port{"usb": simulated.USB, "spi": simulated.SPI, "axi": simulated.AXI}

// add offers the given engines, the first by default.
func (f *linkFlags) add(cmd *cobra.Command, usage string, engines ...string) {
	f.name, f.offload, f.speed = engines[0], board.OffloadAuto.String(), hertz(spi.DefaultSpeed/physic.Hertz)
	addChoice(cmd, &f.name, "engine", usage, engines...)
	addChoice(cmd, &f.offload, "offload", "whether the board runs the FFT too; auto is the most that the link carries live", "auto", "fec", "full")
	addChoice(cmd, &f.simPort, "sim-port", "sim: the board's port (default: usb for --offload fec, axi for full)", "usb", "spi", "axi")
	f.simFlags.add(cmd)
	flags := cmd.Flags()
	flags.DurationVar(&f.timeout, "timeout", 0, "how long the board may take over an answer (default: "+
		board.DefaultTimeout.String()+", or "+cable.Timeout.String()+" on sim)")
	flags.StringVar(&f.serial, "serial", "", "usb: the bridge's serial `NUMBER` (default: the only FT232H)")
	flags.StringVar(&f.port, "spi-port", "", "spi: the `PORT`, such as /dev/spidev0.0 (default: the first)")
	flags.Var(&f.speed, "spi-speed", "spi: the clock")
	flags.StringVar(&f.resetPin, "reset-pin", "", "spi: the `GPIO` wired to the board's reset, such as GPIO24")
	flags.StringVar(&f.irqPin, "irq-pin", "", "spi: the `GPIO` wired to the board's interrupt (default: poll)")
}

// validate refuses a flag that the engine would ignore.
func (f *linkFlags) validate(cmd *cobra.Command) error {
	var stray []string
	for name, engines := range flagEngines {
		if cmd.Flags().Changed(name) && !slices.Contains(engines, f.name) {
			stray = append(stray, "--"+name+" needs --engine "+strings.Join(engines, " or "))
		}
	}
	switch {
	case len(stray) > 0:
		return usagef("%s", slices.Min(stray))
	case cmd.Flags().Changed("timeout") && (f.timeout < time.Millisecond || f.timeout > time.Hour):
		return usagef("--timeout must be from 1ms to 1h")
	case f.speed < 1e3 || f.speed > 1e9:
		return usagef("--spi-speed must be from 1 kHz to 1000 MHz")
	}
	return nil
}

// link is the way to a board.
type link struct {
	transport.Transport
	options   board.Options
	simulated *simulated.Board // nil for a real one
	close     func() error
}

// connect does not yet touch the board. port is the simulator's, unless a flag decides it.
func (f *linkFlags) connect(cmd *cobra.Command, port string) (l *link, err error) {
	if err := f.validate(cmd); err != nil {
		return nil, err
	}
	options := board.Options{Timeout: f.timeout, Log: newLog(cmd)}
	if options.Offload, err = board.ParseOffload(f.offload); err != nil {
		return nil, usageError{err}
	}
	l = &link{close: func() error { return nil }}
	switch f.name {
	case "usb":
		l.Transport = &usb.Transport{Serial: f.serial}
	case "spi":
		t, err := spi.Find(f.port, f.resetPin, f.irqPin)
		if err != nil {
			return nil, err
		}
		t.Speed, l.Transport = physic.Frequency(f.speed)*physic.Hertz, t
	default:
		byOffload := map[board.Offload]string{board.OffloadFEC: "usb", board.OffloadFull: "axi"}
		if l, err = f.plug(cmd, simPorts[cmp.Or(f.simPort, byOffload[options.Offload], port)]); err != nil {
			return nil, err
		}
		options.Timeout = cmp.Or(f.timeout, cable.Timeout)
	}
	l.options = options
	return l, nil
}

// with calls use with the open board, and then closes the board and the link.
func (l *link) with(cmd *cobra.Command, use func(*board.Board) error) error {
	b, err := board.Open(cmd.Context(), l.Transport, l.options)
	if err == nil {
		err = errors.Join(use(b), b.Close())
	}
	return errors.Join(err, l.close())
}

func newLog(cmd *cobra.Command) *slog.Logger {
	return slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
}
