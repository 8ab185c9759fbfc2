package server

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/epg"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/store"
)

// channel is as the command line writes it, and says whether the viewer has locked or hidden it.
type channel struct {
	lineup.Channel
	locked, hidden bool
}

func (c channel) MarshalJSON() ([]byte, error) {
	object, err := json.Marshal(c.Channel)
	if err != nil {
		return nil, err
	}
	return fmt.Appendf(object[:len(object)-1], `,"locked":%t,"hidden":%t}`, c.locked, c.hidden), nil
}

func (s *Server) present(all ...lineup.Channel) []channel {
	settings, shown := s.box.Settings(), make([]channel, len(all))
	for i, c := range all {
		shown[i] = channel{c, prefs.Locked.ForService(settings, c.ID), s.box.Choice(c.ID).Hidden}
	}
	return shown
}

// Channel returns the one that a name in a path means: an id, an entry, or a number as it is keyed.
func (s *Server) Channel(name string) (lineup.Channel, error) {
	l := s.box.Lineup()
	if number, err := strconv.Atoi(name); err == nil {
		if c, ok := l.Key(number, lineup.Television); ok {
			return c, nil
		}
	} else if i := slices.IndexFunc(l.Channels, func(c lineup.Channel) bool { return c.Entry == name }); i >= 0 {
		return l.Channels[i], nil
	}
	return lineup.Channel{}, fmt.Errorf("%w: %.40q", lineup.ErrNoChannel, name)
}

// chosen returns the channels that a request's parameters ask for. One that is named and has left
// the line-up is passed over.
func (s *Server) chosen(q *query) []lineup.Channel {
	all, favourites, kind := q.flag("all"), q.flag("favourites"), q.kind()
	channels := slices.Clone(s.box.Lineup().Channels)
	if names := q.Get("channels"); names != "" {
		entries := map[string]lineup.Channel{}
		for _, c := range channels {
			entries[c.Entry] = c
		}
		channels, all = nil, true
		for name := range strings.SplitSeq(names, ",") {
			if c, ok := entries[strings.TrimSpace(name)]; ok {
				channels = append(channels, c)
				delete(entries, c.Entry)
			}
		}
	}
	return slices.DeleteFunc(channels, func(c lineup.Channel) bool {
		return !c.Visible && !all || favourites && !c.Favourite || kind != "" && c.Kind != kind
	})
}

func (s *Server) getChannels(w http.ResponseWriter, r *http.Request) error {
	q := queryOf(r)
	channels := s.chosen(q)
	if q.err != nil {
		return q.err
	}
	return replyOK(w, s.present(channels...))
}

type channelDetail struct {
	Channel   channel               `json:"channel"`
	Blocked   bool                  `json:"blocked"`
	Now       *epg.Event            `json:"now,omitempty"`
	Next      *epg.Event            `json:"next,omitempty"`
	Tuner     *int                  `json:"tuner,omitempty"`
	Cause     string                `json:"cause,omitempty"`
	Audio     []prefs.AudioTrack    `json:"audio"`
	Subtitles []prefs.SubtitleTrack `json:"subtitles"`
}

func (s *Server) detail(r *http.Request, c lineup.Channel) channelDetail {
	d, streams := channelDetail{Channel: s.present(c)[0], Blocked: s.box.Blocks(c.ID) && !s.unlocks.has(r)}, c.Streams
	d.Now, d.Next = s.box.Guide().NowNext(c.ID, s.now())
	for i, t := range s.pool.Tuners() {
		for _, user := range t.Users {
			if user.Service == nil || *user.Service != c.ID {
				continue
			}
			if d.Tuner, d.Cause = &i, user.Cause; user.Programme != nil {
				streams = user.Programme.Streams
			}
		}
	}
	d.Audio, d.Subtitles = list(prefs.AudioTracks(streams)), list(prefs.SubtitleTracks(streams))
	return d
}

func (s *Server) getChannel(w http.ResponseWriter, r *http.Request) error {
	c, err := s.Channel(r.PathValue("id"))
	if err != nil {
		return err
	}
	return replyOK(w, s.detail(r, c))
}

func (s *Server) getNumber(w http.ResponseWriter, r *http.Request) error {
	q := queryOf(r)
	kind := cmp.Or(q.kind(), lineup.Television)
	number, err := pathNumber(r, "number")
	if err := cmp.Or(err, q.err); err != nil {
		return err
	}
	c, ok := s.box.Lineup().Key(number, kind)
	if !ok {
		return fmt.Errorf("%w: %d", lineup.ErrNoChannel, number)
	}
	return replyOK(w, s.detail(r, c))
}

type channelChange struct {
	Reset     bool  `json:"reset"`
	Favourite *bool `json:"favourite"`
	Hidden    *bool `json:"hidden"`
	Number    *int  `json:"number"`
	Locked    *bool `json:"locked"`
}

func (change channelChange) apply(tx *store.Tx, id si.Triplet) error {
	state, err := tx.Lineup()
	if err != nil {
		return err
	}
	if change.Reset {
		state.Forget(id)
	}
	if change.Favourite != nil {
		state.Favour(id, *change.Favourite)
	}
	if change.Hidden != nil {
		state.Hide(id, *change.Hidden)
	}
	if change.Number != nil {
		if err := state.Move(id, *change.Number); err != nil {
			return invalid("%w", err)
		}
	}
	if err := tx.SetLineup(state); err != nil || change.Locked == nil {
		return err
	}
	settings, err := tx.Settings()
	if err != nil {
		return err
	}
	if name := fmt.Sprintf("%s@%v", prefs.Locked.Name(), id); *change.Locked {
		settings, err = settings.Set(name, "on")
	} else {
		settings, err = settings.Reset(name)
	}
	if err != nil {
		return err
	}
	return tx.SetSettings(settings)
}

func (s *Server) changeChannel(w http.ResponseWriter, r *http.Request) error {
	var change channelChange
	c, err := s.Channel(r.PathValue("id"))
	if err == nil {
		err = Decode(r, &change)
	}
	if err == nil && change.Locked != nil {
		err = s.NeedPIN(r)
	}
	if err == nil {
		err = s.box.Change(r.Context(), func(tx *store.Tx) error { return change.apply(tx, c.ID) })
	}
	if err != nil {
		return err
	}
	s.events.look()
	if now, err := s.Channel(c.Entry); err == nil {
		c = now
	} else if now, ok := s.box.Lineup().Service(c.ID); ok {
		c = now
	}
	return replyOK(w, s.detail(r, c))
}

func (s *Server) getClashes(w http.ResponseWriter, _ *http.Request) error {
	type clash struct {
		Number   int       `json:"number"`
		Channels []channel `json:"channels"`
	}
	l, all := s.box.Lineup(), []clash{}
	for _, contested := range l.Clashes {
		var rivals []lineup.Channel
		for _, id := range contested.Services {
			if c, ok := l.Service(id); ok {
				rivals = append(rivals, c)
			}
		}
		all = append(all, clash{contested.Number, s.present(rivals...)})
	}
	return replyOK(w, all)
}

func (s *Server) settleClash(w http.ResponseWriter, r *http.Request) error {
	var body struct {
		ID si.Triplet `json:"id"`
	}
	number, err := pathNumber(r, "number")
	if err := cmp.Or(err, Decode(r, &body)); err != nil {
		return err
	}
	if err := s.box.Edit(r.Context(), func(state *lineup.State, l *lineup.Lineup) error {
		if err := state.Prefer(l, body.ID, number); err != nil {
			return conflict("%w", err)
		}
		return nil
	}); err != nil {
		return err
	}
	s.events.look()
	return s.getClashes(w, r)
}
