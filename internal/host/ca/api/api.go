// Package api adds conditional access to a server: its state, and the cards' menus.
package api

import (
	"context"
	_ "embed"
	"errors"
	"net/http"
	"strconv"

	"github.com/aerial/aerial/host/ca"
	"github.com/aerial/aerial/internal/host/server"
)

//go:embed openapi.yaml
var description []byte

// Add adds the routes, before the server serves.
func Add(s *server.Server, hub *ca.Hub) error {
	s.Handle("GET /api/v1/ca", server.View, func(w http.ResponseWriter, _ *http.Request) error {
		return server.Reply(w, http.StatusOK, hub.Status())
	})
	s.Handle("POST /api/v1/ca/systems/{index}/menu", server.Change, func(w http.ResponseWriter, r *http.Request) error {
		return menu(hub, w, r)
	})
	return s.Describe(description)
}

// Announce publishes the event "ca" whenever a service's state changes, until ctx ends. It returns nil.
func Announce(ctx context.Context, s *server.Server, hub *ca.Hub) error {
	return server.Announce(ctx, s, "ca", hub.Changed(), hub.Status)
}

func menu(hub *ca.Hub, w http.ResponseWriter, r *http.Request) error {
	var request ca.MenuRequest
	if err := server.Decode(r, &request); err != nil {
		return err
	}
	index, err := strconv.Atoi(r.PathValue("index"))
	if err != nil {
		index = -1
	}
	switch page, err := hub.Menu(r.Context(), index, request); {
	case errors.Is(err, ca.ErrNoSystem), errors.Is(err, ca.ErrNoPage):
		return server.Errorf(http.StatusNotFound, "not-found", "%w", err)
	case err != nil:
		return server.Errorf(http.StatusBadGateway, "card", "%w", err)
	default:
		return server.Reply(w, http.StatusOK, page)
	}
}
