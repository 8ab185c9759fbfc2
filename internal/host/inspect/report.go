package inspect

import "time"

// Report is what an [Analyser] has found. No slice is nil. Text has no control character but
// for line breaks. Bit rates are in bit/s, and 0 if the stream has no PCR to measure them by.
type Report struct {
	Packets        uint64  `json:"packets"`
	PacketSize     int     `json:"packet_size"`
	SkippedBytes   uint64  `json:"skipped_bytes"`
	BrokenSections uint64  `json:"broken_sections"` // begun, but never completed
	Duration       float64 `json:"duration_s"`
	BitRate        int64   `json:"bit_rate"`
	ConstantRate   bool    `json:"constant_rate"`

	UTC        *time.Time  `json:"utc"` // the last time broadcast; nil if none was
	LocalTimes []LocalTime `json:"local_times"`
	Networks   []Network   `json:"networks"`
	Bouquets   []Bouquet   `json:"bouquets"`
	Services   []Service   `json:"services"`
	LCNs       []LCN       `json:"lcns"`
	Events     []Event     `json:"events"`
	PIDs       []PID       `json:"pids"`
	Errors     Errors      `json:"errors"`

	Applications []Application `json:"applications"`
	Updates      []Update      `json:"updates"`

	LimitsReached []string `json:"limits_reached"` // what has been left out, if anything
}

// LocalTime is a region's offset from UTC, at the time of the report.
type LocalTime struct {
	Country string `json:"country"`
	Region  uint8  `json:"region"`
	Offset  int    `json:"offset_s"`
}

// Network is the content of a NIT.
type Network struct {
	ID          uint16      `json:"id"`
	Name        string      `json:"name"`
	Actual      bool        `json:"actual"`
	Multiplexes []Multiplex `json:"multiplexes"`
}

// Multiplex is a network's entry for one transport stream.
type Multiplex struct {
	ONID      uint16 `json:"onid"`
	TSID      uint16 `json:"tsid"`
	Delivery  string `json:"delivery"`     // DVB-T, DVB-T2, DVB-C, DVB-S, DVB-S2, or empty
	Frequency uint64 `json:"frequency_hz"` // 0 if not given
}

// Bouquet names a BAT.
type Bouquet struct {
	ID   uint16 `json:"id"`
	Name string `json:"name"`
}

// Triplet identifies a service. An id that the stream does not give is 0.
type Triplet struct {
	ONID uint16 `json:"onid"`
	TSID uint16 `json:"tsid"`
	SID  uint16 `json:"sid"`
}

// Service is a service of any SDT, or of the PAT.
type Service struct {
	Triplet
	Name       string      `json:"name"`
	Provider   string      `json:"provider"`
	Type       uint8       `json:"type"`
	Actual     bool        `json:"actual"`    // in this multiplex
	Scrambled  bool        `json:"scrambled"` // by the SDT, or by its packets
	CASystems  []uint16    `json:"ca_systems"`
	PMTPID     uint16      `json:"pmt_pid,omitempty"`
	PCRPID     uint16      `json:"pcr_pid,omitempty"`
	BitRate    int64       `json:"bit_rate"`
	Components []Component `json:"components"`
	Now        *Event      `json:"now,omitempty"`
	Next       *Event      `json:"next,omitempty"`

	// YouSee's location ids are -1 if the PMT has none. The networks belong to the extended one.
	Location         int64    `json:"location_id"`
	ExtendedLocation int64    `json:"extended_location_id"`
	LocationNetworks []uint16 `json:"location_networks,omitempty"`
}

// Component is a stream of a service.
type Component struct {
	PID        uint16   `json:"pid"`
	StreamType uint8    `json:"stream_type"`
	Kind       string   `json:"kind"` // video, audio, subtitles, teletext or data
	Codec      string   `json:"codec"`
	Languages  []string `json:"languages"`
	BitRate    int64    `json:"bit_rate"`
}

// LCN is a channel number as it is broadcast, before any market's rules.
type LCN struct {
	Triplet
	Number   uint16 `json:"lcn"`
	Visible  bool   `json:"visible"`
	Scheme   string `json:"scheme"`
	List     *uint8 `json:"list,omitempty"`
	ListName string `json:"list_name,omitempty"`
	Country  string `json:"country,omitempty"`

	simulcast bool
}

// Event is a programme of the guide.
type Event struct {
	Triplet
	ID         uint16     `json:"event_id"`
	Start      *time.Time `json:"start"` // nil if undefined
	Duration   int        `json:"duration_s"`
	Title      string     `json:"title"`
	Text       string     `json:"text"` // the summary, then the extended text
	Language   string     `json:"language"`
	Genres     []int      `json:"genres"`
	MinimumAge int        `json:"minimum_age,omitempty"`
}

// PID gives the traffic of one PID.
type PID struct {
	PID              uint16 `json:"pid"`
	Packets          uint64 `json:"packets"`
	Scrambled        uint64 `json:"scrambled_packets"`
	ContinuityErrors uint64 `json:"continuity_errors"`
	BitRate          int64  `json:"bit_rate"`
}

// Errors counts the indicators of TR 101 290, 5.2.1 and 5.2.2.
type Errors struct {
	SyncLoss        uint64 `json:"TS_sync_loss"`
	SyncByte        uint64 `json:"Sync_byte_error"`
	PAT             uint64 `json:"PAT_error"`
	ContinuityCount uint64 `json:"Continuity_count_error"`
	PMT             uint64 `json:"PMT_error"`
	PID             uint64 `json:"PID_error"`

	Transport                 uint64 `json:"Transport_error"`
	CRC                       uint64 `json:"CRC_error"`
	PCR                       uint64 `json:"PCR_error"` // either of the next two
	PCRRepetition             uint64 `json:"PCR_repetition_error"`
	PCRDiscontinuityIndicator uint64 `json:"PCR_discontinuity_indicator_error"`
	PCRAccuracy               uint64 `json:"PCR_accuracy_error"`
	PTS                       uint64 `json:"PTS_error"`
	CAT                       uint64 `json:"CAT_error"`
}
