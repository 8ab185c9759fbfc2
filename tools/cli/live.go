package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net/netip"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/ip"
	"github.com/aerial/aerial/driver/linuxdvb"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/scan"
)

// firstPacketWait is how long a live source has to begin, unless --duration is longer.
const firstPacketWait = 5 * time.Second

// isLiveStream says whether a SOURCE gives packets that will not wait: an adapter or a feed.
func isLiveStream(name string) bool { return linuxdvb.IsName(name) || ip.IsName(name) }

// shownName is a SOURCE as messages give it: a URL without its secrets.
func shownName(name string) string {
	if a, err := ip.Parse(name); err == nil {
		return a.String()
	}
	return name
}

func (f *sourceFlags) openLive(cmd *cobra.Command, name string) (source, error) {
	report := func(message string) { warn(cmd, "%s", message) }
	if ip.IsName(name) {
		address, err := ip.Parse(name)
		if err != nil {
			return source{}, usageError{err}
		}
		feed := ip.Open(address, report)
		return source{scan: scan.Feed(address.String(), feed), frontend: feed, recording: address.String()}, nil
	}
	which, err := linuxdvb.ParseName(name)
	if err != nil {
		return source{}, usageError{err}
	}
	adapter, err := linuxdvb.Open(which, report)
	if err != nil {
		return source{}, err
	}
	return source{scan: scan.Aerial(adapter), frontend: adapter}, nil
}

// tuning is the channel that the flags name.
func (f *sourceFlags) tuning(cmd *cobra.Command) driver.Tuning {
	return driver.Tuning{
		Standard:  map[string]driver.Standard{"t2": driver.DVBT2, "t": driver.DVBT, "c": driver.DVBC}[f.standard],
		Frequency: driver.Frequency(math.Round(float64(f.frequency))), Bandwidth: driver.Frequency(math.Round(f.bandwidth * 1e6)),
		PLP: f.plp, HasPLP: cmd.Flags().Changed("plp") && !cmd.Flags().Changed("t2mi"), SymbolRate: int(f.symbolRate), QAM: f.qam,
	}
}

// readLive copies the packets of an adapter or a feed to out, and says how they were received.
func (f *sourceFlags) readLive(cmd *cobra.Command, name string, out io.Writer) error {
	if linuxdvb.IsName(name) && (f.frequency < 1e6 || f.frequency > 4e9) {
		return usagef("a DVB adapter needs --frequency, such as 586M")
	}
	if f.plot != "" {
		return usagef("--plot needs samples, and %s gives a transport stream", shownName(name))
	}
	s, err := f.openLive(cmd, name)
	if err != nil {
		return err
	}
	defer s.frontend.Close()
	if err := s.frontend.Tune(cmd.Context(), f.tuning(cmd)); err != nil {
		return err
	}
	if err := f.copyLive(cmd, s.frontend, out); err != nil {
		return err
	}
	status, err := s.frontend.Status(context.WithoutCancel(cmd.Context()))
	if err != nil {
		return err
	} else if status.Packets == 0 {
		return fmt.Errorf("%s: %s", shownName(name), cmp.Or(status.Cause, "there is lock, but no packets come"))
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "%s: %s\n", printable(shownName(name)), printable(describeLive(status)))
	return nil
}

// copyLive runs for --duration from the first packet, or until an interrupt. A file on a web server
// is read to its end, unless that flag is given.
func (f *sourceFlags) copyLive(cmd *cobra.Command, from driver.Frontend, out io.Writer) error {
	ctx, stop := context.WithCancel(cmd.Context())
	defer stop()
	timer := time.AfterFunc(max(f.listen, firstPacketWait), stop)
	defer timer.Stop()
	for buffer, begun := make([]byte, 1000*ts.PacketSize), false; ctx.Err() == nil; begun = true {
		n, err := from.Read(ctx, buffer)
		if errors.Is(err, io.EOF) || errors.Is(err, context.Canceled) {
			break
		} else if err != nil {
			return err
		}
		if !begun {
			timer.Reset(f.listen)
			if feed, ok := from.(*ip.Frontend); ok && feed.Finite() && !cmd.Flags().Changed("duration") {
				timer.Stop()
			}
		}
		if _, err := out.Write(buffer[:n]); err != nil {
			return err
		}
	}
	return nil
}

func describeLive(s driver.Status) string {
	text := cmp.Or(s.Cause, s.Mode)
	if s.HasLevel {
		text += fmt.Sprintf("; %.1f dBm", s.Level)
	}
	if s.CN != 0 {
		text += fmt.Sprintf("; C/N %.1f dB", s.CN)
	}
	if s.SSI != 0 || s.SQI != 0 {
		text += fmt.Sprintf("; SSI %d, SQI %d", s.SSI, s.SQI)
	}
	return text + fmt.Sprintf("; %d packets, %d damaged, %d known to be lost, %d not read in time", s.Packets, s.Flagged, s.Dropped, s.Overflowed)
}

// flowFlag is the destination of the datagrams to read from a capture.
type flowFlag struct{ netip.AddrPort }

func (f *flowFlag) Type() string { return "ADDRESS:PORT" }

func (f *flowFlag) String() string {
	if f.Port() == 0 {
		return ""
	}
	return f.AddrPort.String()
}

func (f *flowFlag) Set(text string) (err error) {
	f.AddrPort, err = ip.ParseDestination(text)
	return err
}

// captureOptions say each thing once, although a served file is played again and again.
func (f *sourceFlags) captureOptions(cmd *cobra.Command, path string) ip.CaptureOptions {
	var said sync.Map
	return ip.CaptureOptions{Flow: f.flow.AddrPort, Report: func(message string) {
		if _, again := said.LoadOrStore(message, true); !again {
			warn(cmd, "%s: %s", path, message)
		}
	}}
}
