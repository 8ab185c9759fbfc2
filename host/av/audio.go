package av

import (
	"slices"
	"time"

	"github.com/aerial/aerial/host/prefs"
)

// transcodingRates are those of GE-013 and GE-014, for the codecs that S/PDIF can carry.
var transcodingRates = map[string]int{"ac-3": 640_000, "dts": 1_536_000}

// bitstream returns the track as it is if the output takes that, or else transcoded to the first of
// targets that both the output and the viewer accept.
func bitstream(s prefs.Settings, streams Streams, takes, targets []string) (AudioOutput, bool) {
	if streams.Audio == nil || !streams.Audio.Track.Multichannel || prefs.DigitalAudio.Get(s) != "bitstream" {
		return AudioOutput{}, false
	}
	if t := streams.Audio.Track; s.Bitstream(t) && slices.Contains(takes, t.Codec) && streams.Supplement == nil && t.Side == "" {
		return AudioOutput{Format: t.Codec}, true
	}
	for _, codec := range prefs.AudioCodecs.Get(s) {
		if slices.Contains(targets, codec) && slices.Contains(takes, codec) {
			return AudioOutput{Format: codec, BitRate: transcodingRates[codec]}, true
		}
	}
	return AudioOutput{}, false
}

// hdmiSound follows GE-016, GE-017, GE-020 and GE-021.
func hdmiSound(s prefs.Settings, streams Streams, d display, mode Mode, volume int) AudioOutput {
	targets := map[string][]string{"auto": {"ac-3", "dts"}, "ac-3": {"ac-3"}, "dts": {"dts"}}[prefs.HDMITranscoding.Get(s)]
	wish, takes := prefs.HDMIAudio.Get(s), d.codecs
	if wish == "multichannel" { // the viewer knows better than the EDID, as with an amplifier behind the display
		takes = slices.Concat(takes, targets)
	}
	o, coded := bitstream(s, streams, takes, targets)
	switch {
	case wish != "stereo" && coded:
		o.Volume = min(volume, 1) * MaxVolume
	case streams.Audio != nil && streams.Audio.Track.Multichannel && (wish == "multichannel" || wish == "auto" && d.multichannel):
		o = AudioOutput{Format: Multichannel, Volume: volume}
	default:
		o = AudioOutput{Format: Stereo, Volume: volume}
	}
	if o.Delay = d.lag[0]; formats[mode].interlaced {
		o.Delay = d.lag[1]
	}
	o.Delay += time.Duration(prefs.HDMIDelay.Get(s)) * time.Millisecond
	return o
}

// spdifSound follows GE-016, GE-018 and GE-020. Its volume is the amplifier's business.
func spdifSound(s prefs.Settings, streams Streams) AudioOutput {
	carried := []string{"ac-3", "dts"}
	o, coded := bitstream(s, streams, carried, carried)
	if !coded {
		o.Format = Stereo
	}
	o.Volume, o.Delay = MaxVolume, time.Duration(prefs.SPDIFDelay.Get(s))*time.Millisecond
	return o
}
