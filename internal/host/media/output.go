package media

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"io"
	"sync"

	"github.com/aerial/aerial/host/prefs"
)

// formatVersion changes when a player of the old format could not read the new.
const formatVersion = 1

// The kinds of record. Each is its kind, a length of four bytes, and a body.
const (
	recordStatus                 = 'S'
	recordVideoInit, recordVideo = 'V', 'v'
	recordAudioInit, recordAudio = 'A', 'a'
	recordCue                    = 'c'
	recordPage, recordClock      = 'p', 't'
)

// medium is the picture or the sound.
type medium int

const (
	picture medium = iota
	sound
)

// state is how a medium fares.
type state string

const (
	stateNone        state = "none"    // the service has no such stream
	stateWaiting     state = "waiting" // for a place to begin
	statePlaying     state = "playing"
	stateMissing     state = "missing" // it is announced, and does not come
	stateScrambled   state = "scrambled"
	stateUnsupported state = "unsupported"
)

// Why a stream is unsupported.
const (
	reasonNoFFmpeg = "no-ffmpeg"
	reasonBusy     = "busy"
	reasonFailed   = "ffmpeg-failed"
)

type trackStatus struct {
	State     state   `json:"state"`
	Codec     string  `json:"codec,omitempty"` // as broadcast
	Reason    string  `json:"reason,omitempty"`
	Converted bool    `json:"converted,omitempty"`
	MIME      string  `json:"mime,omitempty"`
	Aspect    float64 `json:"aspect,omitempty"`
}

type audioChoice struct {
	ID string `json:"id"`
	prefs.AudioTrack
	// Setting is the preference that would remember this choice.
	Setting struct {
		Name  string `json:"name"`
		Value string `json:"value"`
	} `json:"setting"`
}

type subtitleChoice struct {
	ID string `json:"id"`
	prefs.SubtitleTrack
}

type status struct {
	Version        int              `json:"version"`
	CanConvert     bool             `json:"can_convert"`
	Video          trackStatus      `json:"video"`
	Audio          trackStatus      `json:"audio"`
	AudioTracks    []audioChoice    `json:"audio_tracks"`
	AudioTrack     string           `json:"audio_track"`
	SubtitleTracks []subtitleChoice `json:"subtitle_tracks"`
	SubtitleTrack  string           `json:"subtitle_track"`
	TeletextPage   int              `json:"teletext_page"` // the first, or 0 if there is no teletext
}

func (s *status) of(m medium) *trackStatus {
	if m == picture {
		return &s.Video
	}
	return &s.Audio
}

// output writes records, for the session and for its conversions.
type output struct {
	mu     sync.Mutex
	w      io.Writer
	err    error
	buffer []byte
	status status
	sent   []byte // the latest status
}

func (o *output) failure() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.err
}

func (o *output) write(kind byte, body []byte) {
	if o.err == nil {
		o.buffer = append(binary.BigEndian.AppendUint32(append(o.buffer[:0], kind), uint32(len(body))), body...)
		_, o.err = o.w.Write(o.buffer)
	}
}

func (o *output) record(kind byte, body []byte) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.write(kind, body)
}

func (o *output) json(kind byte, v any) {
	body, _ := json.Marshal(v) // none of these types can fail
	o.record(kind, body)
}

// update changes the status, and sends it if that is news.
func (o *output) update(change func(*status)) {
	o.mu.Lock()
	defer o.mu.Unlock()
	change(&o.status)
	if body, _ := json.Marshal(o.status); !bytes.Equal(body, o.sent) {
		o.sent = body
		o.write(recordStatus, body)
	}
}

func (o *output) state(m medium) state {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.status.of(m).State
}
