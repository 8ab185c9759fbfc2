package si

// ComponentTag is the stream identifier descriptor, 0x52.
type ComponentTag uint8

func (*ComponentTag) kind() kind      { return kind{tag: 0x52} }
func (d *ComponentTag) code(c *coder) { field(c, 8, d) }

// Languages is the ISO 639 language descriptor, 0x0A.
type Languages []Language

// Language is an entry of [Languages].
type Language struct {
	Code      string
	AudioType uint8 // 1: clean effects; 2: for the hard of hearing; 3: audio description
}

func (*Languages) kind() kind { return kind{tag: 0x0a} }
func (d *Languages) code(c *coder) {
	list(c, d, func(l *Language) {
		c.letters(&l.Code)
		field(c, 8, &l.AudioType)
	})
}

// Subtitling is descriptor 0x59: the DVB subtitles in a stream.
type Subtitling []Subtitle

// Subtitle is an entry of [Subtitling].
type Subtitle struct {
	Language                       string
	Type                           uint8 // from 0x10: normal; from 0x20: for the hard of hearing
	CompositionPage, AncillaryPage uint16
}

func (*Subtitling) kind() kind { return kind{tag: tagSubtitling} }
func (d *Subtitling) code(c *coder) {
	list(c, d, func(s *Subtitle) {
		c.letters(&s.Language)
		field(c, 8, &s.Type)
		field(c, 16, &s.CompositionPage)
		field(c, 16, &s.AncillaryPage)
	})
}

// Teletext is descriptor 0x56: the notable pages of a teletext stream.
type Teletext []TeletextPage

// TeletextPage is an entry of [Teletext].
type TeletextPage struct {
	Language string
	Type     uint8  // 1: first page; 2: subtitles; 5: subtitles for the hard of hearing
	Page     uint16 // as keyed, in hexadecimal digits: 0x100 to 0x8FF
}

func (*Teletext) kind() kind { return kind{tag: tagTeletext} }
func (d *Teletext) code(c *coder) {
	list(c, d, func(p *TeletextPage) {
		c.letters(&p.Language)
		field(c, 5, &p.Type)
		page := uint16(c.bits(11, uint64(p.Page&0x7ff)))
		if page < 0x100 { // magazine 8 is sent as 0
			page |= 0x800
		}
		set(c, &p.Page, page)
	})
}

// StreamType is a stream's coding as the PMT gives it (ISO/IEC 13818-1, table 2-34).
type StreamType uint8

// The commonest types. What a private stream holds is said by its descriptors.
const (
	StreamMPEG2Video StreamType = 0x02
	StreamMPEG1Audio StreamType = 0x03
	StreamPrivate    StreamType = 0x06
	StreamAAC        StreamType = 0x0f // in ADTS
	StreamAACLATM    StreamType = 0x11
	StreamH264       StreamType = 0x1b
)

// Medium is what a stream is for.
type Medium string

// The media.
const (
	MediumVideo     Medium = "video"
	MediumAudio     Medium = "audio"
	MediumSubtitles Medium = "subtitles"
	MediumTeletext  Medium = "teletext"
	MediumData      Medium = "data"
)

// Coding names what a stream holds. The name is empty if it is not known.
type Coding struct {
	Medium Medium
	Name   string
}

var codingByType = map[StreamType]Coding{
	0x01: {MediumVideo, "MPEG-1"}, StreamMPEG2Video: {MediumVideo, "MPEG-2"}, 0x10: {MediumVideo, "MPEG-4"},
	StreamH264: {MediumVideo, "H.264"}, 0x24: {MediumVideo, "HEVC"}, 0x33: {MediumVideo, "VVC"},
	StreamMPEG1Audio: {MediumAudio, "MPEG-1"}, 0x04: {MediumAudio, "MPEG-2"}, StreamAAC: {MediumAudio, "AAC"},
	StreamAACLATM: {MediumAudio, "AAC LATM"}, 0x2d: {MediumAudio, "MPEG-H"},
	0x81: {MediumAudio, "AC-3"}, 0x87: {MediumAudio, "E-AC-3"}, // ATSC's types, which ffmpeg also writes
	0x0a: {MediumData, "DSM-CC"}, 0x0b: {MediumData, "DSM-CC"}, 0x0c: {MediumData, "DSM-CC"},
	0x0d: {MediumData, "DSM-CC"}, 0x86: {MediumData, "SCTE 35"},
}

var codingByDescriptor = map[kind]Coding{
	{tag: tagAC3}: {MediumAudio, "AC-3"}, {tag: tagEnhancedAC3}: {MediumAudio, "E-AC-3"}, {tag: 0x7b}: {MediumAudio, "DTS"},
	{tag: tagAAC}: {MediumAudio, "AAC"}, {tagExtension, 0x0e}: {MediumAudio, "DTS-HD"},
	{tagExtension, 0x15}: {MediumAudio, "AC-4"},
	{tag: tagSubtitling}: {MediumSubtitles, "DVB"}, {tagExtension, 0x20}: {MediumSubtitles, "TTML"},
	{tag: tagTeletext}: {MediumTeletext, "EBU"},
	{tag: 0x6f}:        {MediumData, "AIT"}, {tagExtension, 0x11}: {MediumData, "T2-MI"},
}

// Coding returns what the PMT says that the stream holds.
func (s Stream) Coding() Coding {
	if c, ok := codingByType[s.Type]; ok {
		return c
	}
	for d := range s.Descriptors.All() {
		if c, ok := codingByDescriptor[d.kind()]; ok {
			return c
		}
	}
	return Coding{Medium: MediumData}
}
