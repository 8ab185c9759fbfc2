package cli

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"strings"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/driver/usb"
	"github.com/aerial/aerial/internal/driver/selftest"
	"github.com/aerial/aerial/internal/sim/cable"
	"github.com/aerial/aerial/internal/sim/usbip"
	simulated "github.com/aerial/aerial/sim/board"
)

func newBoard() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "board",
		Short: "Bring up the FPGA board, or its simulator",
		Long:  "Loads, identifies and tests a board. docs/guides/bring-up.md is the guide.\n\n" + strings.TrimSpace(simulated.FaultHelp),
		Example: `  aerial board load
  aerial board selftest
  aerial board selftest --engine sim --fault stuck-low=3`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return usagef("choose a command") },
	}
	cmd.AddCommand(newBoardInfo(), newBoardRegs(), newBoardLoad(), newBoardSelftest(), newBoardEmulate(), &cobra.Command{
		Use:     "udev",
		Short:   "Print the udev rule that lets ordinary users open the board",
		Example: "  aerial board udev | sudo tee /etc/udev/rules.d/60-aerial.rules",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := io.WriteString(cmd.OutOrStdout(), usb.UdevRule)
			return err
		},
	})
	return cmd
}

// boardFlags are those of every command that talks to a board.
type boardFlags struct {
	linkFlags
	json bool
}

func (f *boardFlags) add(cmd *cobra.Command) {
	f.linkFlags.add(cmd, "how the board is reached", "usb", "spi", "sim")
	cmd.Flags().BoolVar(&f.json, "json", false, "report in JSON")
}

// connect makes the simulator the board that one can build: the one with an FT232H.
func (f *boardFlags) connect(cmd *cobra.Command) (*link, error) {
	return f.linkFlags.connect(cmd, "usb")
}

// inspect opens the board without disturbing it.
func (f *boardFlags) inspect(cmd *cobra.Command, use func(*link, *board.Board) error) error {
	l, err := f.connect(cmd)
	if err != nil {
		return err
	}
	l.options.RegistersOnly = true
	return l.with(cmd, func(b *board.Board) error { return use(l, b) })
}

func newBoardInfo() *cobra.Command {
	var f boardFlags
	cmd := &cobra.Command{
		Use:   "info",
		Short: "Say which bitstream the board holds",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return f.inspect(cmd, func(l *link, b *board.Board) error {
				info := b.Info()
				r := struct {
					Engine       string   `json:"engine"`
					Serial       string   `json:"serial,omitempty"`
					Rate         int      `json:"link_bytes_per_second"`
					Major        int      `json:"major"`
					Minor        int      `json:"minor"`
					ClockHz      uint32   `json:"clock_hz"`
					Capabilities []string `json:"capabilities"`
					Offload      string   `json:"offload"`
				}{f.name, "", l.Rate(), info.Major, info.Minor, info.ClockHz, info.Features(), b.Offload().String()}
				way := r.Engine
				if bridge, ok := l.Transport.(*usb.Transport); ok {
					r.Serial, way = bridge.Serial, fmt.Sprintf("%s, bridge %q", way, bridge.Serial)
				}
				if f.json {
					return writeJSON(cmd.OutOrStdout(), r)
				}
				_, err := fmt.Fprintf(cmd.OutOrStdout(), "Link       %s, rated at %.3g MB/s\nBitstream  %v\nOffload    %s\n", way, float64(r.Rate)/1e6, info, r.Offload)
				return err
			})
		},
	}
	f.add(cmd)
	return cmd
}

func newBoardSelftest() *cobra.Command {
	var (
		f       boardFlags
		junit   string
		options selftest.Options
	)
	// simLoopback keeps the simulator's test short.
	const simLoopback, maxLoopback = 128 << 10, 1 << 30
	cmd := &cobra.Command{
		Use:   "selftest",
		Short: "Test the wires, the registers and each core, and name what is wrong",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if options.LoopbackBytes < 0 || options.LoopbackBytes > maxLoopback {
				return usagef("--loopback must be from 0 to %d bytes", maxLoopback)
			}
			if err := checkOutputs(nil, junit); err != nil {
				return err
			}
			l, err := f.connect(cmd)
			if err != nil {
				return err
			}
			if options.Timeout = l.options.Timeout; l.simulated != nil && options.LoopbackBytes == 0 {
				options.LoopbackBytes = simLoopback
			}
			out := reportTo(cmd, junit)
			if !f.json {
				options.Progress = func(c selftest.Check) {
					fmt.Fprintf(out, "%-4s  %-10s  %s\n", strings.ToUpper(string(c.Verdict)), c.Name, printable(strings.ReplaceAll(c.Detail, "\n", "; ")))
				}
			}
			report, err := selftest.Run(cmd.Context(), l.Transport, options)
			if err = errors.Join(err, l.close()); err != nil {
				return err
			}
			if f.json {
				err = writeJSON(out, map[string]any{"passed": report.Err() == nil, "checks": report})
			}
			if junit != "" {
				file := newOutput(cmd, junit)
				err = errors.Join(err, report.WriteJUnit(file), file.Close())
			}
			return errors.Join(report.Err(), err)
		},
	}
	f.add(cmd)
	cmd.Flags().StringVar(&junit, "junit", "", "also write the results to `FILE`, as JUnit XML")
	cmd.Flags().IntVar(&options.LoopbackBytes, "loopback", 0, "send so many `BYTES` round the link (default: a tenth of a second's worth)")
	return cmd
}

// bitstreamPath is where `make bitstream` leaves its work.
const bitstreamPath = "build/bitstream/aerial.bit"

func newBoardLoad() *cobra.Command {
	var (
		model, serial string
		flash         bool
	)
	cmd := &cobra.Command{
		Use:   "load [FILE.bit]",
		Short: "Load a bitstream, with openFPGALoader",
		Long:  "Loads a bitstream through the board's own USB socket, not the FT232H. The default is " + bitstreamPath + ".",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path := append(args, bitstreamPath)[0]
			if info, err := os.Stat(path); err != nil {
				return fmt.Errorf("%w; `make bitstream` builds one", err)
			} else if !info.Mode().IsRegular() || info.Size() == 0 {
				return fmt.Errorf("%s is not a bitstream; `make bitstream` builds one", path)
			}
			program, err := exec.LookPath("openFPGALoader")
			if err != nil {
				return fmt.Errorf("%w; install it (Debian's package is openfpgaloader)", err)
			}
			load := exec.CommandContext(cmd.Context(), program, "--board="+model, "--bitstream="+path)
			if flash {
				load.Args = append(load.Args, "--write-flash")
			}
			if serial != "" {
				load.Args = append(load.Args, "--ftdi-serial="+serial)
			}
			load.Stdout, load.Stderr = cmd.ErrOrStderr(), cmd.ErrOrStderr()
			if err := load.Run(); err != nil {
				return fmt.Errorf("openFPGALoader: %w; check that the board's own USB socket is plugged in, and that the rule from `aerial board udev` is installed", err)
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Loaded %s. Now run: aerial board selftest\n", printable(path))
			return err
		},
	}
	cmd.Flags().StringVar(&model, "board", "ulx3s", "the board's `NAME` in openFPGALoader")
	cmd.Flags().StringVar(&serial, "cable-serial", "", "the serial `NUMBER` of the board's JTAG chip, if there are several")
	cmd.Flags().BoolVar(&flash, "flash", false, "write to the flash, so that the bitstream outlasts the power")
	return cmd
}

func isLoopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	return err == nil && (host == "localhost" || net.ParseIP(host).IsLoopback())
}

func newBoardEmulate() *cobra.Command {
	var (
		f       simFlags
		address string
		bridge  usbip.FT232H
	)
	cmd := &cobra.Command{
		Use:   "emulate",
		Short: "Offer the simulator as a USB device, over USB/IP",
		Long:  "Offers a simulated board and its FT232H to this machine's kernel, until interrupted.",
		Example: `  aerial board emulate &
  sudo modprobe vhci-hcd && sudo usbip attach -r 127.0.0.1 -b ` + usbip.BusID + `
  aerial board selftest --timeout 10s`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !isLoopback(address) {
				return usagef("--listen must be a loopback address and a port, such as 127.0.0.1:%d: USB/IP has no authentication", usbip.Port)
			}
			l, err := f.plug(cmd, simulated.USB)
			if err != nil {
				return err
			}
			listener, err := net.Listen("tcp", address)
			if err != nil {
				return errors.Join(fmt.Errorf("%w; choose another port with --listen", err), l.close())
			}
			at := listener.Addr().(*net.TCPAddr)
			fmt.Fprintf(cmd.OutOrStdout(), "usbip --tcp-port %d attach -r %v -b %s\n", at.Port, at.IP, usbip.BusID)
			log := newLog(cmd)
			log.Info("listening; attach with that command, as root, once vhci-hcd is loaded")
			bridge.FIFO = l.simulated
			err = usbip.Serve(cmd.Context(), listener, bridge, log)
			log.Info("stopped", "cycles", l.simulated.Cycles())
			return errors.Join(err, l.close())
		},
	}
	f.add(cmd)
	cmd.Flags().StringVar(&address, "listen", fmt.Sprintf("127.0.0.1:%d", usbip.Port), "listen on `ADDR`, which must be loopback")
	cmd.Flags().StringVar(&bridge.Serial, "serial", cable.Serial, "the bridge's serial `NUMBER`")
	return cmd
}
