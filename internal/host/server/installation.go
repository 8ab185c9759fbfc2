package server

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/market"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/host/tuner"
)

func getMarkets(w http.ResponseWriter, _ *http.Request) error {
	var all []map[string]string
	for _, name := range market.Names() {
		m, err := market.Lookup(name)
		if err != nil {
			return err
		}
		all = append(all, map[string]string{"name": m.Name, "title": m.Title, "country": m.Country})
	}
	return replyOK(w, all)
}

func (s *Server) suggestedMarket() string {
	installed := s.box.Installation().Market
	if len(s.box.Lineup().Channels) == 0 {
		return cmp.Or(s.options.Market, installed, market.Default)
	}
	return cmp.Or(installed, market.Default)
}

func (s *Server) tunable() bool {
	return slices.ContainsFunc(s.pool.Tuners(), func(t tuner.State) bool { return t.Recording == "" })
}

func (s *Server) getInstallation(w http.ResponseWriter, _ *http.Request) error {
	l, questions := s.box.Lineup(), []string{}
	for _, about := range s.box.Settings().Questions() {
		questions = append(questions, about.Name)
	}
	return replyOK(w, struct {
		Installed bool                  `json:"installed"`
		Settings  lineup.Settings       `json:"settings"`
		Suggested string                `json:"suggested_market"`
		Tunable   bool                  `json:"tunable"`
		Networks  []string              `json:"networks"`
		Lists     []lineup.RegionalList `json:"lists"`
		List      *lineup.RegionalList  `json:"list,omitempty"`
		Questions []string              `json:"questions"`
	}{len(l.Channels) > 0, s.box.Installation(), s.suggestedMarket(), s.tunable(), list(l.Networks), list(l.Lists), l.List, questions})
}

func offers(lists []lineup.RegionalList, id uint8) error {
	if !slices.ContainsFunc(lists, func(l lineup.RegionalList) bool { return l.ID == id }) {
		return invalid("there is no channel list %d: the lists are %v", id, lists)
	}
	return nil
}

func (s *Server) changeInstallation(w http.ResponseWriter, r *http.Request) error {
	var body struct {
		ChannelList *uint8 `json:"channel_list"`
		SingleList  *bool  `json:"single_list"`
		NoHD        *bool  `json:"no_hd"`
	}
	if err := Decode(r, &body); err != nil {
		return err
	}
	if err := s.box.Edit(r.Context(), func(state *lineup.State, l *lineup.Lineup) error {
		settings := state.Settings
		if body.ChannelList != nil {
			if err := offers(l.Lists, *body.ChannelList); err != nil {
				return err
			}
			settings.ChannelList = body.ChannelList
		}
		settings.SingleList, settings.NoHD = *cmp.Or(body.SingleList, &settings.SingleList), *cmp.Or(body.NoHD, &settings.NoHD)
		state.Configure(settings)
		return nil
	}); err != nil {
		return err
	}
	s.events.look()
	return s.getInstallation(w, r)
}

func (s *Server) deleteInstallation(w http.ResponseWriter, r *http.Request) error {
	q, remove := queryOf(r), (*store.Tx).ClearLineup
	if q.flag("factory") {
		remove = (*store.Tx).FactoryReset
	}
	if err := cmp.Or(q.err, s.NeedPIN(r)); err != nil {
		return err
	}
	s.scanner.cancel()
	defer s.events.look()
	return replyDone(w, s.box.Change(r.Context(), remove))
}
