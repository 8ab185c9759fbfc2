package cli

import (
	"cmp"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/store"
)

type audioRow struct {
	prefs.AudioTrack
	Chosen bool `json:"chosen"`
}

type subtitleRow struct {
	prefs.SubtitleTrack
	Chosen bool `json:"chosen"`
}

type trackList struct {
	Audio     []audioRow    `json:"audio"`
	Subtitles []subtitleRow `json:"subtitles"`
}

func (c *prefsCommand) tracks(cmd *cobra.Command, args []string) error {
	var list trackList
	err := viewStore(cmd, func(tx *store.Tx) error {
		installed, settings, err := storedLineup(tx)
		if err != nil {
			return err
		}
		channel, err := installed.Find(args[0])
		if err == nil && len(channel.Streams) == 0 {
			err = fmt.Errorf("the tracks of %s are not known: its PMT has not been received", channel.Name)
		}
		list = listTracks(channel, settings)
		return err
	})
	switch {
	case err != nil:
		return err
	case c.json:
		return writeJSON(cmd.OutOrStdout(), list)
	}
	return list.writeText(cmd.OutOrStdout())
}

func listTracks(channel lineup.Channel, s prefs.Settings) trackList {
	list := trackList{[]audioRow{}, []subtitleRow{}}
	audio, subtitles := prefs.AudioTracks(channel.Streams), prefs.SubtitleTracks(channel.Streams)
	main, _ := s.ChooseAudio(channel.ID, audio)
	mixed, _ := s.ChooseSupplement(main, audio)
	shown, _ := s.ChooseSubtitles(subtitles)
	for _, t := range audio {
		list.Audio = append(list.Audio, audioRow{t, t == main || t == mixed})
	}
	for _, t := range subtitles {
		list.Subtitles = append(list.Subtitles, subtitleRow{t, t == shown})
	}
	return list
}

func (l trackList) writeText(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	mark := map[bool]string{true: "*"}
	fmt.Fprintln(table, "\tTRACK\tPID\tLANGUAGE\tPURPOSE\tFORMAT")
	for _, t := range l.Audio {
		format := t.Codec
		if t.Multichannel {
			format += ", multichannel"
		}
		if t.Side != "" {
			format += ", " + string(t.Side)
		}
		if t.Supplement {
			format += ", mixed with the main track"
		}
		fmt.Fprintf(table, "%s\taudio\t%d\t%s\t%s\t%s\n", mark[t.Chosen], t.PID, cmp.Or(t.Language, "-"), t.Purpose, format)
	}
	for _, t := range l.Subtitles {
		format := "DVB"
		if t.Teletext {
			format = fmt.Sprintf("teletext %X", t.Page)
		}
		fmt.Fprintf(table, "%s\tsubtitles\t%d\t%s\t%s\t%s\n", mark[t.Chosen], t.PID, cmp.Or(t.Language, "-"), t.Purpose, format)
	}
	return table.Flush()
}
