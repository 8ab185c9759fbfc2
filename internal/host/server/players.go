package server

import (
	"bufio"
	"net/http"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/epg"
	"github.com/aerial/aerial/internal/host/listing"
	"github.com/aerial/aerial/internal/host/media"
)

const playlistType = "audio/x-mpegurl; charset=utf-8"

func (s *Server) routePlayers() {
	s.Handle("GET /playlist.m3u", View, s.getPlaylist)
	s.Handle("GET /xmltv.xml", View, s.getXMLTV)
	s.HandleService("GET /stream/{id}", func(w http.ResponseWriter, r *http.Request, v Viewing) error {
		return s.sendPackets(w, r, v.Subscription)
	})
	packager := media.NewPackager(media.Options{FFmpeg: s.options.FFmpeg, Log: s.options.Log})
	s.HandleService("GET /api/v1/channels/{id}/watch", func(w http.ResponseWriter, r *http.Request, v Viewing) error {
		return packager.Serve(w, r, media.Service{Stream: v, ID: v.Channel.ID, Settings: s.box.Settings()})
	})
	s.Handle("GET /discover.json", View, s.getDiscovery)
	s.Handle("GET /device.xml", View, s.getDevice)
	s.Handle("GET /lineup.json", View, s.getLineup)
	s.Handle("GET /lineup_status.json", View, s.getLineupStatus)
	s.Handle("POST /lineup.post", View, s.postLineup)
	s.Handle("GET /satip.xml", View, s.getSATIPDevice)
	s.Handle("GET /satip.m3u", View, s.getSATIPPlaylist)
	s.Handle("GET /metrics", View, s.metrics.serve)
	s.Handle("GET /healthz", Public, s.getHealth)
}

func (s *Server) getPlaylist(w http.ResponseWriter, r *http.Request) error {
	q := queryOf(r)
	channels := s.chosen(q)
	if q.err != nil {
		return q.err
	}
	w.Header().Set("Content-Type", playlistType)
	return listing.WriteM3U(w, channels, s.playerBase(r), s.box.Settings().ExportID)
}

func (s *Server) getXMLTV(w http.ResponseWriter, r *http.Request) error {
	q := queryOf(r)
	guide := epg.Listing{
		Channels: s.chosen(q), Local: s.box.Clock().Zone(), Settings: s.box.Settings(),
		Events: func(id si.Triplet) []epg.Event { return s.box.Guide().Events(id, time.Time{}, time.Time{}) },
	}
	if q.err != nil {
		return q.err
	}
	w.Header().Set("Content-Type", "application/xml; charset=utf-8")
	out := bufio.NewWriterSize(longWriter{w}, 64<<10)
	if err := guide.WriteXMLTV(out); err != nil {
		return err
	}
	return out.Flush()
}
