// Package headend makes transport streams from descriptions, as a broadcaster's head-end would:
// tables, clocks, a test card and silence, at a constant bit rate. The same description and
// options always give the same bytes.
package headend

import (
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
)

// Network is what the multiplexes of one operator share.
type Network struct {
	ID   uint16
	Name string
	// Numbering gives the scheme of the channel numbers, and the list's id, name and country if
	// the scheme has lists. Its Numbers are ignored: the services give them.
	Numbering  si.ChannelList
	LocalTimes si.LocalTimeOffsets // sent in a TOT, if there are any
	Charset    text.Charset        // of text that names no table
}

// Multiplex describes one transport stream.
type Multiplex struct {
	Network                              Network
	OriginalNetworkID, TransportStreamID uint16
	Delivery                             si.Known // its delivery system descriptor, or nil
	Services                             []Service
}

// Service is a channel. Its PIDs are chosen for it.
type Service struct {
	ID             uint16
	Name, Provider string
	Type           si.ServiceType
	Number         uint16 // 0 for none
	Hidden         bool
	Components     []Component
	Events         []Event // in any order
}

// Component is a stream of a service. One of type [si.StreamMPEG2Video] carries colour bars, and
// one of type [si.StreamMPEG1Audio] silence; any other is only announced. The first that carries
// something also carries the service's PCR.
type Component struct {
	Type        si.StreamType
	Language    string
	Descriptors si.Descriptors // any more for the PMT
}

// Event is a programme.
type Event struct {
	ID          uint16
	Start       time.Time
	Duration    time.Duration
	Language    string
	Title       string
	Summary     string
	Description string // sent as extended text
	Genre       uint8  // 0 for none
}

// Options say how a multiplex is played out.
type Options struct {
	BitRate   float64   // bit/s, null packets included
	Start     time.Time // the time of the first packet
	Intervals Intervals
}

// Intervals say how often each table is sent. One left at zero is what broadcasters commonly
// use: 100 ms for PAT and PMT, 1 s for SDT and EIT, and 5 s for NIT and TDT.
type Intervals struct {
	PAT, PMT, SDT, NIT time.Duration
	EIT                time.Duration // present and following
	TDT                time.Duration // and TOT
}

// Every returns intervals that are all d.
func Every(d time.Duration) Intervals { return Intervals{d, d, d, d, d, d} }
