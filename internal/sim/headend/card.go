package headend

import (
	"math"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/subtitle"
	"github.com/aerial/aerial/dvb/teletext"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/sim/headend/internal/card"
)

const (
	videoStreamID, audioStreamID, privateStreamID = 0xe0, 0xc0, 0xbd

	framePeriod = 1.0 / card.FrameRate
	frameTicks  = ts.PTSRate / card.FrameRate
	delayTicks  = decoderDelay * ts.PTSRate
)

// A cycle is content that is made afresh for each run of so many periods. It goes out at no more
// than so many packets a period, so a large unit takes several.
type cycle struct {
	period           float64 // seconds
	periods, packets int
	units            func(number int64) []unit
}

// unit is a PES packet, and the period of its cycle in which it is ready.
type unit struct {
	ready int
	pes   []byte
	entry bool // decoding can begin here
}

// carrier returns what adds a component's feed to a source, or nil if it is only announced.
func (c Component) carrier(service uint16) func(s *Source, pid uint16) {
	if makeContent, ok := contents[c.Type]; ok {
		return func(s *Source, pid uint16) { s.addContent(pid, makeContent()) }
	}
	var play func(start time.Time) cycle
	subtitles, _ := si.Find[si.Subtitling](c.Descriptors)
	listed, _ := si.Find[si.Teletext](c.Descriptors)
	switch {
	case c.Type == si.StreamH264:
		play = func(start time.Time) cycle {
			return movingPicture(card.Video{Channel: int(service), NoIDR: c.NoIDR}, start)
		}
	case c.Type == si.StreamAAC:
		play = func(time.Time) cycle { return pips(card.AppendADTS) }
	case c.Type == si.StreamAACLATM:
		play = func(time.Time) cycle { return pips(card.AppendLATM) }
	case c.Type == si.StreamPrivate && len(subtitles) > 0:
		play = func(time.Time) cycle { return captions(subtitles[0]) }
	case c.Type == si.StreamPrivate && len(listed) > 0:
		play = func(start time.Time) cycle { return pages(listed, start) }
	default:
		return nil
	}
	return func(s *Source, pid uint16) { s.addCycle(pid, play(s.options.Start)) }
}

func (s *Source) addCycle(pid uint16, c cycle) {
	var packets []byte
	var ends []int // of each period's packets, after a 0
	made, w := int64(-1), ts.Packetiser{PID: pid}
	s.add(feed{rhythm: rhythm{pid, c.period}, packets: c.packets, batch: func(dst []byte, number int64, _ float64) []byte {
		if n := number / int64(c.periods); n != made {
			made, packets, ends = n, packets[:0], append(ends[:0], 0)
			units := c.units(n)
			for period := range c.periods {
				for ; len(units) > 0 && units[0].ready <= period; units = units[1:] {
					packets = w.AppendPES(packets, units[0].pes, units[0].entry)
				}
				ends = append(ends, min(len(packets), ends[period]+c.packets*ts.PacketSize))
			}
		}
		period := number % int64(c.periods)
		return append(dst, packets[ends[period]:ends[period+1]]...)
	}})
}

// movingPicture sends the first picture of a second in four periods, well within the decoder's delay.
func movingPicture(v card.Video, start time.Time) cycle {
	return cycle{framePeriod, card.FrameRate, 3, func(second int64) (units []unit) {
		for i, picture := range v.Second(second, start.Add(time.Duration(second)*time.Second)) {
			units = append(units, unit{i, ts.AppendPES(nil, videoStreamID, second*ts.PTSRate+int64(i)*frameTicks+delayTicks, picture), i == 0})
		}
		return units
	}}
}

func pips(appendFrame func(dst []byte, number int64) []byte) cycle {
	const frames = 3 // in a packet
	const period = float64(frames*card.FrameSamples) / card.SampleRate
	return cycle{period, 1, 1, func(number int64) []unit {
		var data []byte
		for i := range int64(frames) {
			data = appendFrame(data, frames*number+i)
		}
		return []unit{{0, ts.AppendPES(nil, audioStreamID, int64(math.Round(float64(number)*period*ts.PTSRate))+delayTicks, data), true}}
	}}
}

// captions sends each subtitle in the second before it is shown, which is an odd second of the picture.
func captions(entry si.Subtitle) cycle {
	e := subtitle.Encoder{CompositionPage: entry.CompositionPage, AncillaryPage: entry.AncillaryPage}
	return cycle{framePeriod, card.SubtitleSeconds * card.FrameRate, 1, func(number int64) []unit {
		data, _ := e.Encode(card.Subtitle(entry.Language, number), int(number%16)) // one short line always fits
		return []unit{{0, ts.AppendPES(nil, privateStreamID, (number*card.SubtitleSeconds+1)*ts.PTSRate+delayTicks, data[0]), true}}
	}}
}

// pages sends the first subtitle page that is listed, timed as [captions] are, and two pages of text in turn.
func pages(listed si.Teletext, start time.Time) cycle {
	subtitles := slices.IndexFunc(listed, func(p si.TeletextPage) bool { return p.Type == 2 || p.Type == 5 })
	return cycle{framePeriod, card.SubtitleSeconds * card.FrameRate, 1, func(number int64) (units []unit) {
		second := number * card.SubtitleSeconds
		add := func(period int, d teletext.Draft) {
			units = append(units, unit{period, teletext.PES(second*ts.PTSRate+int64(period)*frameTicks+delayTicks, d).Append(nil), true})
		}
		add(0, card.TeletextPage(0, start.Add(time.Duration(second)*time.Second)))
		if subtitles >= 0 {
			add(card.FrameRate, card.TeletextSubtitle(listed[subtitles].Page, listed[subtitles].Language, number))
		}
		add(card.FrameRate+5, card.TeletextPage(1, start.Add(time.Duration(second+1)*time.Second)))
		return units
	}}
}
