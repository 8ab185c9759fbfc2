// Package headend makes transport streams from descriptions, as a broadcaster's head-end would:
// tables, clocks, a test card with sound and subtitles, at a constant bit rate. The same description and
// options always give the same bytes.
package headend

import (
	"math"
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
	CAT                                  si.Descriptors // there is a CAT if there are any
	// ScheduleDays is how many days of events the EIT schedule holds, today's included: up to 64.
	ScheduleDays int
	// Version is the first of the PAT, the CAT and the SDT.
	Version uint8
	// NoNIT leaves out the NIT that lists this multiplex alone, for one in [Options.Tables].
	NoNIT bool
}

// Service is a channel.
type Service struct {
	ID             uint16
	Name, Provider string
	Type           si.ServiceType
	Number         uint16 // 0 for none
	Hidden         bool
	Components     []Component
	Events         []Event // in any order
	// Repeat sends the events again and again, before and after their own times. Their ids then
	// count on from the first one's.
	Repeat bool

	Scrambled, NotRunning bool        // as the SDT says
	Scrambling            *Scrambling // nil leaves the packets clear
	// Descriptors are more for the SDT. A service descriptor among them replaces that of Name,
	// Provider and Type.
	Descriptors    si.Descriptors
	PMTDescriptors si.Descriptors
	// PMTPID is followed by those of the components. If it is 0, it follows the previous service's.
	PMTPID     uint16
	PMTVersion uint8 // the first

	// The service is left out of these tables, as a careless head-end might leave it.
	NoPAT, NoPMT, NoSDT bool
}

// Component is a stream of a service. H.264 carries the moving test card, and AAC a pip each
// second. A private stream with a subtitling or teletext descriptor carries what that lists.
// [si.StreamMPEG2Video] carries still colour bars, and [si.StreamMPEG1Audio] silence. Any other is
// only announced. The first that carries something also carries the service's PCR.
type Component struct {
	Type        si.StreamType
	Language    string
	Descriptors si.Descriptors // any more for the PMT
	PID         uint16         // 0 for the usual one; services may share one
	NoIDR       bool           // H.264 has recovery points in place of IDR pictures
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
	// Descriptors are any more. A short event descriptor among them replaces that of Title and Summary.
	Descriptors si.Descriptors
}

// Options say how a multiplex is played out.
type Options struct {
	BitRate float64   // bit/s, null packets included
	Start   time.Time // when every table's cycle and every clock began
	// Join is how long after Start the first packet is.
	Join      time.Duration
	Intervals Intervals
	// ClockError is added to the time in the TDT and the TOT.
	ClockError time.Duration
	// Others are the multiplexes that SDT other and EIT other describe.
	Others []*Plan
	// Tables are sent as well.
	Tables []Table
}

// Table is sections that are sent in turn, evenly spaced.
type Table struct {
	PID      uint16
	Every    time.Duration // for all of them
	Sections [][]byte
}

// Intervals say how often each table is sent. One left at zero is what broadcasters commonly use.
type Intervals struct {
	PAT, PMT, CAT time.Duration // 100 ms
	SDT, SDTOther time.Duration // 1 s and 4 s
	NIT           time.Duration // 5 s
	EIT, EITOther time.Duration // present and following: 1 s and 10 s
	TDT           time.Duration // and TOT: 5 s
	// Schedule is for the first four days, 10 s, and ScheduleLater for the rest, three times that.
	Schedule, ScheduleLater time.Duration
	// ScheduleOther is Never unless it is set. ScheduleOtherLater is three times it.
	ScheduleOther, ScheduleOtherLater time.Duration
}

// Never is the interval of a table that is not sent.
const Never time.Duration = math.MaxInt64

// Every returns intervals of d for the multiplex's own tables, but for the schedule.
func Every(d time.Duration) Intervals {
	return Intervals{PAT: d, PMT: d, CAT: d, SDT: d, NIT: d, EIT: d, TDT: d}
}
