package prefs

import "github.com/aerial/aerial/dvb/text"

// The settings. Their defaults are those of GE-115; [Catalogue] says what each one does.
var (
	Country       = country("country", "where the receiver is: chooses languages, channel lists, ratings and local time")
	Region        = number("region", 0, 0, 60, "", "the time zone's number in the broadcast, counted from the east; 0 takes the country's first")
	TimeZone      = zone("time-zone", "auto", "local time; auto follows the broadcast")
	BroadcastZone = zone("broadcast-zone", "utc", "the zone of the times on the air, for a network that sends local time as UTC").per(ScopeNetwork)
	Charset       = charset("charset", "the character table of text that names none").per(ScopeNetwork)
	GuideLinkage  = toggle("guide-linkage", true, "collect the schedule from the multiplex that the network names for it")
	StrictXMLTV   = toggle("strict-xmltv", false, "export channel ids with a dot, and no XMLTV channel without a programme, as tv_validate_file asks")

	MenuLanguage           = spoken("menu-language", countryLanguage, "the language of menus, and of the guide where it has several")
	AudioLanguage          = spoken("audio-language", countryLanguage, "the first choice of audio", "original")
	SecondAudioLanguage    = spoken("second-audio-language", always(""), "the second choice of audio", "original", none)
	SubtitleLanguage       = spoken("subtitle-language", countryLanguage, "the first choice of subtitles")
	SecondSubtitleLanguage = spoken("second-subtitle-language", always(""), "the second choice of subtitles", none)

	Subtitles          = toggle("subtitles", true, "show subtitles")
	AncillarySubtitles = toggle("ancillary-subtitles", true, "use the colours and logos that the languages of DVB subtitles share")
	HardOfHearing      = toggle("hard-of-hearing", false, "prefer subtitles and audio made for the hard of hearing")
	AudioDescription   = toggle("audio-description", false, "prefer audio description and spoken subtitles")
	AudioFormat        = choice("audio-format", "the tracks to prefer", "stereo", "multichannel")
	AudioCodecs        = ranking("audio-codecs", "codecs in order of preference; one left out is a last resort, and never passed on as a bitstream",
		"e-ac-3", "ac-3", "aac", "mpeg", "ac-4", "dts", "mpeg-h")
	DigitalAudio   = choice("digital-audio", "digital outputs carry PCM, or a multichannel track's own bitstream", "pcm", "bitstream")
	AudioTrackPick = trackPick("audio-track", "the audio track picked by hand").per(ScopeService)

	AspectRatio     = choice("aspect-ratio", "the display's shape", "auto", "16:9", "4:3")
	PictureFit      = choice("picture-fit", "how a picture of another shape is shown", "letterbox", "centre-cut", "14:9")
	HDMIVideo       = choice("hdmi-video", "the output format; auto asks the display, and original follows the broadcast", "auto", "original", "1080p50", "1080i25", "720p50", "576p50", "576i25")
	HDMIAudio       = choice("hdmi-audio", "the sound on HDMI; auto asks the display", "auto", "stereo", "multichannel")
	HDMITranscoding = choice("hdmi-transcoding", "what multichannel sound is converted to for HDMI", "auto", "off", "ac-3", "dts")
	HDMIDelay       = number("hdmi-delay", 0, 0, 250, "ms", "the delay of the sound on HDMI")
	SPDIFDelay      = number("spdif-delay", 0, 0, 250, "ms", "the delay of the sound on S/PDIF")
	HDCP            = toggle("hdcp", true, "protect the HDMI output")

	AntennaPower = toggle("antenna-power", false, "feed an active aerial through its cable")
	RFChannel    = number("rf-channel", 43, 21, 69, "", "the UHF channel of the RF modulator")
	BypassGain   = toggle("bypass-gain", false, "amplify the RF loop-through")

	HbbTV          = toggle("hbbtv", true, "offer interactive applications")
	UpdateDownload = toggle("update-download", true, "download software updates without asking")
	UpdateInstall  = toggle("update-install", false, "install them without asking")
	RecordQuality  = choice("record-quality", "the copy to record of a programme that is on in both", "hd", "sd")

	ParentalAge = number("parental-age", 0, 0, 18, "years", "programmes rated for this age or above need the PIN; 0 blocks none").guarded()
	Locked      = toggle("locked", false, "the service needs the PIN").per(ScopeService).guarded()
)

var catalogue = []setting{
	Country, Region, TimeZone, BroadcastZone, Charset, GuideLinkage, StrictXMLTV,
	MenuLanguage, AudioLanguage, SecondAudioLanguage, SubtitleLanguage, SecondSubtitleLanguage,
	Subtitles, AncillarySubtitles, HardOfHearing, AudioDescription, AudioFormat, AudioCodecs, DigitalAudio, AudioTrackPick,
	AspectRatio, PictureFit, HDMIVideo, HDMIAudio, HDMITranscoding, HDMIDelay, SPDIFDelay, HDCP,
	AntennaPower, RFChannel, BypassGain,
	HbbTV, UpdateDownload, UpdateInstall, RecordQuality,
	ParentalAge, Locked,
}

// Charset returns a network's table for unmarked text.
func (s Settings) Charset(onid uint16) text.Charset { return Charset.ForNetwork(s, onid) }

// ExportID returns the id by which both the playlist and XMLTV know an entry of the line-up.
func (s Settings) ExportID(entry string) string {
	if StrictXMLTV.Get(s) {
		return entry + ".aerial"
	}
	return entry
}

// PowersAntenna says whether the aerial is to be fed now. In standby it is only for the sake of a
// second receiver on the loop-through (GE-035).
func (s Settings) PowersAntenna(standby, loopThrough bool) bool {
	return AntennaPower.Get(s) && (!standby || loopThrough)
}

// Questions returns what an installation has yet to ask the viewer (GE-112, GE-116).
func (s Settings) Questions() []Description {
	var open []Description
	for _, p := range []setting{Country, MenuLanguage, AntennaPower} {
		if about := p.describe(); !s.IsSet(about.Name) {
			open = append(open, about)
		}
	}
	return open
}
