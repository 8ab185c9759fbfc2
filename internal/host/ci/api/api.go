// Package api adds the Common Interface to a server. The modules' menus are among those of the cards.
package api

import (
	"context"
	_ "embed"
	"net/http"
	"strconv"

	"github.com/aerial/aerial/host/ci"
	"github.com/aerial/aerial/internal/host/server"
)

//go:embed openapi.yaml
var description []byte

// Add adds the routes, before the server serves.
func Add(s *server.Server, host *ci.Host) error {
	s.Handle("GET /api/v1/ci", server.View, func(w http.ResponseWriter, _ *http.Request) error {
		return server.Reply(w, http.StatusOK, host.Status())
	})
	s.Handle("POST /api/v1/ci/{index}/restart", server.Change, func(w http.ResponseWriter, r *http.Request) error {
		index, err := strconv.Atoi(r.PathValue("index"))
		if err != nil {
			index = -1
		}
		if err := host.Restart(index); err != nil {
			return server.Errorf(http.StatusNotFound, "not-found", "%w", err)
		}
		w.WriteHeader(http.StatusNoContent)
		return nil
	})
	return s.Describe(description)
}

// Announce publishes the event "ci" whenever a slot's state changes, until ctx ends. It returns nil.
func Announce(ctx context.Context, s *server.Server, host *ci.Host) error {
	return server.Announce(ctx, s, "ci", host.Changed(), host.Status)
}
