// Package av presents a service on an OEM's own decoder and outputs. The platform implements
// [Device]; a [Presenter] chooses the tracks, the formats and the routes, and times the subtitles.
package av

import (
	"image"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/subtitle"
	"github.com/aerial/aerial/dvb/teletext"
	"github.com/aerial/aerial/host/prefs"
)

// Device is the platform. Its methods are called one at a time, and must not call the presenter.
type Device interface {
	Decoder
	Outputs
}

// Decoder decodes picture and sound (GE-004, GE-013 to GE-015).
type Decoder interface {
	// Select replaces the streams. A stream that it keeps plays on. Of any other, all that is held is
	// dropped at once: the screen goes black, or the sound silent, until the new one can begin.
	Select(Streams) error
	// Decode takes whole transport packets of the selected streams and their PCR. It must not keep them.
	Decode(packets []byte) error
	// Picture describes the one that is on the screen, if there is one.
	Picture() (Picture, bool)
	// Clock returns the system time clock in ticks of a time stamp, if it runs.
	Clock() (ticks int64, running bool)
}

// Outputs are the sockets, and the planes that are mixed for them (GE-006 to GE-010, GE-016 to GE-018, GE-021).
type Outputs interface {
	// EDID returns the display's description of itself, or nil. It is asked for at each frame, so
	// read it from the cable only when that is plugged in.
	EDID() []byte
	// Configure is called whenever any of the configuration changes.
	Configure(Configuration) error
	// ShowSubtitle replaces the subtitle plane, which is apart from an application's (GE-099).
	ShowSubtitle(Subtitle) error
}

// Streams are what is to be decoded. Any may be nil, and all are while a service is off the air.
type Streams struct {
	Video *si.Stream
	Audio *Sound
	// Supplement is to be mixed into the audio, as audio description may be.
	Supplement *Sound
	PCRPID     uint16
}

// Sound is a stream, and the track of it that is wanted: of dual mono, one side goes to both speakers.
type Sound struct {
	Stream si.Stream
	Track  prefs.AudioTrack
}

// Picture is a format as it is broadcast.
type Picture struct {
	Size       image.Point
	Interlaced bool
	Shape      Shape
}

// Shape is the aspect ratio of a picture or a screen.
type Shape string

// The shapes.
const (
	Wide   Shape = "16:9"
	Narrow Shape = "4:3"
)

// Subtitle is a bitmap, a page of teletext, or neither. Its grid covers the whole of the picture.
type Subtitle struct {
	Bitmap *subtitle.Page
	Text   *teletext.Page
}

// Mode is a format of an output, as [prefs.HDMIVideo] names it.
type Mode string

// The modes.
const (
	Mode1080p50 Mode = "1080p50"
	Mode720p50  Mode = "720p50"
	Mode1080i25 Mode = "1080i25"
	Mode576p50  Mode = "576p50"
	Mode576i25  Mode = "576i25"
)

// Configuration is the state of all the outputs. A platform ignores those that it lacks.
type Configuration struct {
	HDMI, Analogue VideoOutput
	HDCP           bool

	HDMISound, SPDIF, AnalogueSound AudioOutput
}

// VideoOutput says how the picture is scaled. What the target leaves uncovered is black.
type VideoOutput struct {
	Mode   Mode
	Shape  Shape           // of the screen, to be signalled to it
	Source image.Rectangle // the part of the decoded picture that is shown
	Target image.Rectangle // where, in the mode's own pixels
}

// AudioOutput says what an output carries.
type AudioOutput struct {
	// Format is [Stereo], [Multichannel], or the codec of a bitstream as [prefs.AudioCodecs] names it.
	Format string
	// BitRate is that to which the track is transcoded, in bit/s. It is 0 for PCM, and for a bitstream that passes as it is.
	BitRate int
	Delay   time.Duration
	Volume  int // from 0 to MaxVolume; a bitstream has either the one or the other
}

// The formats of PCM. Stereo is a downmix, if the track has more channels.
const (
	Stereo       = "pcm-stereo"
	Multichannel = "pcm-multichannel"
)

// MaxVolume leaves the sound as it is.
const MaxVolume = 100
