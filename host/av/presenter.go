package av

import (
	"errors"
	"image"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/internal/host/programme"
)

// TrialTime is how long settings that are being tried wait to be confirmed.
const TrialTime = 15 * time.Second

const (
	// maxCues is how many subtitles may wait for their time.
	maxCues = 64
	// maxCueLead is the longest that one is believed to be early, in ticks. Some teletext has stamps of another clock.
	maxCueLead = 15 * ts.PTSRate
)

// Presenter drives a device. Its methods may be called from any goroutine. One that changes
// something takes effect at the next [Presenter.Frame], but for the choice of streams, which is at once.
type Presenter struct {
	mu     sync.Mutex
	device Device

	settings, confirmed prefs.Settings
	trialEnds           time.Time
	volume              int
	picture             Picture // the latest, so that a display keeps its mode through a zap
	configured          Configuration

	service  si.Triplet
	follower *programme.Follower // nil while nothing is watched
	framer   ts.Framer
	streams  Streams
	packets  []byte // for the decoder

	captions  programme.Captions
	subtitles []prefs.SubtitleTrack // the one that is shown, or none
	cues      []programme.Cue
	showing   bool
	shownAt   int64
	timeout   time.Duration
}

// NewPresenter returns one that shows nothing yet, at full volume.
func NewPresenter(d Device, s prefs.Settings) *Presenter {
	p := &Presenter{
		device: d, settings: s, confirmed: s, volume: MaxVolume,
		picture: Picture{image.Pt(1920, 1080), false, Wide}, streams: Streams{PCRPID: ts.NullPID},
	}
	p.captions.Cue = func(c programme.Cue) { p.cues = append(p.cues[max(len(p.cues)+1-maxCues, 0):], c) }
	return p
}

// Watch blanks the screen, and presents a service as soon as [Presenter.Write] is given its PMT.
func (p *Presenter) Watch(service si.Triplet) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.service, p.follower, p.framer = service, programme.Follow(service.SID), ts.Framer{}
	return p.choose()
}

// Stop blanks the screen.
func (p *Presenter) Stop() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.follower = nil
	return p.choose()
}

// Write takes the transport stream: the service alone, or its whole multiplex.
func (p *Presenter) Write(stream []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.follower == nil {
		return len(stream), nil
	}
	var err error
	p.framer.Push(stream, func(packet *ts.Packet) {
		if p.follower.Push(packet) {
			err = errors.Join(err, p.choose())
		}
		if p.captions.Push(packet); p.streams.has(packet.PID()) {
			p.packets = append(p.packets, packet[:]...)
		}
	})
	return len(stream), errors.Join(err, p.deliver())
}

func (s Streams) has(pid uint16) bool {
	return pid == s.PCRPID && pid != ts.NullPID || s.Video != nil && pid == s.Video.PID ||
		s.Audio != nil && pid == s.Audio.Stream.PID || s.Supplement != nil && pid == s.Supplement.Stream.PID
}

func (p *Presenter) deliver() error {
	packets := p.packets
	if p.packets = p.packets[:0]; len(packets) == 0 {
		return nil
	}
	return p.device.Decode(packets)
}

func (p *Presenter) pmt() si.PMT {
	if p.follower == nil {
		return si.PMT{PCRPID: ts.NullPID}
	}
	return p.follower.PMT()
}

// Tracks lists what the viewer can choose from. [prefs.Settings.PickAudio] makes a choice of sound.
func (p *Presenter) Tracks() ([]prefs.AudioTrack, []prefs.SubtitleTrack) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return prefs.AudioTracks(p.pmt().Streams), prefs.SubtitleTracks(p.pmt().Streams)
}

func (p *Presenter) choose() error {
	pmt := p.pmt()
	streams := Streams{PCRPID: pmt.PCRPID}
	if video, ok := programme.Video(pmt); ok {
		streams.Video = &video
	}
	sound := func(t prefs.AudioTrack, ok bool) *Sound {
		if stream, found := programme.Stream(pmt, t.PID); ok && found {
			return &Sound{stream, t}
		}
		return nil
	}
	tracks := prefs.AudioTracks(pmt.Streams)
	if streams.Audio = sound(p.settings.ChooseAudio(p.service, tracks)); streams.Audio != nil {
		streams.Supplement = sound(p.settings.ChooseSupplement(streams.Audio.Track, tracks))
	}
	err := p.deliver()
	if !reflect.DeepEqual(streams, p.streams) {
		p.streams, err = streams, errors.Join(err, p.device.Select(streams))
	}

	var subtitles []prefs.SubtitleTrack
	if t, ok := p.settings.ChooseSubtitles(programme.Subtitles(pmt, p.settings)); ok {
		subtitles = append(subtitles, t)
	}
	if !slices.Equal(subtitles, p.subtitles) {
		p.subtitles, p.cues, err = subtitles, nil, errors.Join(err, p.show(Subtitle{}))
		p.captions.Select(pmt, subtitles)
	}
	return err
}

// Apply makes settings the viewer's, and ends any trial.
func (p *Presenter) Apply(s prefs.Settings) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.settings, p.confirmed, p.trialEnds = s, s, time.Time{}
	return p.choose()
}

// Try uses settings that may leave the screen dark, such as a fixed mode. Unless the viewer confirms
// them by [Presenter.Apply] within [TrialTime], those before them return (GE-005).
func (p *Presenter) Try(s prefs.Settings, now time.Time) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.settings, p.trialEnds = s, now.Add(TrialTime)
	return p.choose()
}

// SetVolume sets that of HDMI and the analogue output, from 0 to [MaxVolume] (GE-017).
func (p *Presenter) SetVolume(volume int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.volume = min(max(volume, 0), MaxVolume)
}

// Frame must be called for each frame that the device puts out. It follows the display and the
// picture's format, and shows the subtitles that are due.
func (p *Presenter) Frame(now time.Time) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	var err error
	if !p.trialEnds.IsZero() && !now.Before(p.trialEnds) {
		p.settings, p.trialEnds = p.confirmed, time.Time{}
		err = p.choose()
	}
	return errors.Join(err, p.configure(), p.showDue())
}

func (p *Presenter) configure() error {
	if picture, ok := p.device.Picture(); ok {
		p.picture = picture
	}
	s, d := p.settings, readEDID(p.device.EDID())
	mode, screen, fit := hdmiMode(s, d, p.picture), screenShape(s, d), prefs.PictureFit.Get(s)
	c := Configuration{
		HDMI: layOut(mode, screen, p.picture, fit), Analogue: layOut(Mode576i25, screen, p.picture, fit), HDCP: prefs.HDCP.Get(s),
		HDMISound: hdmiSound(s, p.streams, d, mode, p.volume), SPDIF: spdifSound(s, p.streams),
		AnalogueSound: AudioOutput{Format: Stereo, Volume: p.volume},
	}
	if c == p.configured {
		return nil
	}
	err := p.device.Configure(c)
	if err == nil { // else it is tried again at the next frame
		p.configured = c
	}
	return err
}

func (p *Presenter) showDue() error {
	now, running := p.device.Clock()
	if !running {
		return nil
	}
	due := 0
	for ; due < len(p.cues); due++ {
		if wait := ts.PTSDistance(now, p.cues[due].PTS); p.cues[due].Timed && wait > 0 && wait <= maxCueLead {
			break
		}
	}
	if due > 0 {
		c := p.cues[due-1]
		p.cues, p.shownAt, p.timeout = slices.Delete(p.cues, 0, due), now, c.Timeout()
		return p.show(Subtitle{c.Bitmap, c.Text})
	}
	if age := ts.PTSDistance(p.shownAt, now); time.Duration(max(age, -age))*time.Second/ts.PTSRate >= p.timeout {
		return p.show(Subtitle{})
	}
	return nil
}

func (p *Presenter) show(s Subtitle) error {
	was := p.showing
	if p.showing = s != (Subtitle{}); !was && !p.showing {
		return nil
	}
	return p.device.ShowSubtitle(s)
}
