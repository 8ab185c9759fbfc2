// Package simulated is an av.Device for tests. It decodes nothing: it runs a clock from the PCR, and
// keeps what it is told.
package simulated

import (
	"fmt"
	"slices"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/av"
)

// Device is a decoder with a display. The zero value has neither a display nor a picture.
type Device struct {
	// What a test sets.
	Display []byte     // an EDID
	Format  av.Picture // that any video is taken to have

	// What it has been told.
	Streams       av.Streams
	Configuration av.Configuration
	Subtitle      av.Subtitle
	Packets       map[uint16]int // by PID, in all

	clock            int64
	running, picture bool
}

// Select keeps the streams.
func (d *Device) Select(s av.Streams) error {
	d.running = d.running && s.PCRPID == d.Streams.PCRPID
	d.picture = d.picture && s.Video != nil && s.Video.PID == d.Streams.Video.PID
	d.Streams = s
	return nil
}

// Decode counts the packets, and follows their clock.
func (d *Device) Decode(packets []byte) error {
	if len(packets)%ts.PacketSize != 0 {
		return fmt.Errorf("%d bytes are not whole packets", len(packets))
	}
	if d.Packets == nil {
		d.Packets = map[uint16]int{}
	}
	for b := range slices.Chunk(packets, ts.PacketSize) {
		p := (*ts.Packet)(b)
		d.Packets[p.PID()]++
		if pcr, ok := p.PCR(); ok && p.PID() == d.Streams.PCRPID {
			d.clock, d.running = pcr/(ts.ClockRate/ts.PTSRate), true
		}
		d.picture = d.picture || d.Streams.Video != nil && p.PID() == d.Streams.Video.PID && p.Start()
	}
	return nil
}

// Picture returns Format, once the selected video has begun.
func (d *Device) Picture() (av.Picture, bool) { return d.Format, d.picture && d.Format != av.Picture{} }

// Clock returns the latest PCR.
func (d *Device) Clock() (ticks int64, running bool) { return d.clock, d.running }

// EDID returns Display.
func (d *Device) EDID() []byte { return d.Display }

// Configure keeps the configuration.
func (d *Device) Configure(c av.Configuration) error {
	d.Configuration = c
	return nil
}

// ShowSubtitle keeps the subtitle.
func (d *Device) ShowSubtitle(s av.Subtitle) error {
	d.Subtitle = s
	return nil
}
