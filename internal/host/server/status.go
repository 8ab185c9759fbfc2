package server

import (
	"net/http"
	"time"

	"github.com/aerial/aerial/host/prefs"
)

// boxStatus is the part of the status that is the same for every client, and seldom changes.
type boxStatus struct {
	Version      string `json:"version"`
	Installed    bool   `json:"installed"`
	Market       string `json:"market"`
	Channels     int    `json:"channels"`
	Clashes      int    `json:"clashes"`
	Tuners       int    `json:"tuners"`
	TimeKnown    bool   `json:"time_known"`
	Offset       int    `json:"utc_offset_s"`
	MenuLanguage string `json:"menu_language"`
	HasPIN       bool   `json:"has_pin"`
}

type status struct {
	boxStatus
	Time       time.Time      `json:"time"`
	LocalTime  time.Time      `json:"local_time"`
	Offsets    []offsetChange `json:"offsets"`
	Unlocked   bool           `json:"unlocked"`
	MayChange  bool           `json:"may_change"`
	PlayerBase string         `json:"player_base"`
}

type offsetChange struct {
	From   time.Time `json:"from"`
	Offset int       `json:"utc_offset_s"`
}

// now is the broadcast's time, if that is known.
func (s *Server) now() time.Time {
	now, _ := s.box.Clock().Now()
	return now.UTC()
}

func (s *Server) boxStatus() boxStatus {
	l, settings := s.box.Lineup(), s.box.Settings()
	now, known := s.box.Clock().Now()
	_, offset := s.box.Clock().Local(now).Zone()
	return boxStatus{
		Version: s.options.Version, Installed: len(l.Channels) > 0, Market: s.box.Installation().Market,
		Channels: len(l.Visible()), Clashes: len(l.Clashes), Tuners: len(s.pool.Tuners()),
		TimeKnown: known, Offset: offset, MenuLanguage: prefs.MenuLanguage.Get(settings), HasPIN: settings.HasPIN(),
	}
}

func (s *Server) status(r *http.Request) status {
	box, now, zone := s.boxStatus(), s.now().Truncate(time.Millisecond), s.box.Clock().Zone()
	return status{
		boxStatus: box, Time: now, LocalTime: zone(now), Offsets: offsetChanges(zone, now),
		Unlocked: !box.HasPIN || s.unlocks.has(r), MayChange: s.gate.mayChange(r), PlayerBase: s.playerBase(r),
	}
}

// offsetChanges looks as far ahead as a guide reaches.
func offsetChanges(zone func(time.Time) time.Time, now time.Time) []offsetChange {
	const day, days = 24 * time.Hour, 9
	offset := func(t time.Time) int {
		_, seconds := zone(t).Zone()
		return seconds
	}
	changes := []offsetChange{}
	for i := range time.Duration(days) {
		before := now.Truncate(time.Second).Add(i * day)
		after := before.Add(day)
		if offset(before) == offset(after) {
			continue
		}
		for after.Sub(before) > time.Second {
			if middle := before.Add((after.Sub(before) / 2).Truncate(time.Second)); offset(middle) == offset(before) {
				before = middle
			} else {
				after = middle
			}
		}
		changes = append(changes, offsetChange{after, offset(after)})
	}
	return changes
}

func (s *Server) getStatus(w http.ResponseWriter, r *http.Request) error {
	return replyOK(w, s.status(r))
}
