package ssu

import (
	_ "embed"
	"errors"
	"net/http"
	"time"

	"github.com/aerial/aerial/internal/dvb/dsmcc"
	"github.com/aerial/aerial/internal/host/server"
)

//go:embed openapi.yaml
var openAPI []byte

// transferTime is for a request that moves a whole image, over a slow network or to a slow flash memory.
const transferTime = 10 * time.Minute

// Mount adds the updater's routes to a server. For its event, let [Options.Changed] publish "update".
func (u *Updater) Mount(s *server.Server) error {
	route := func(pattern string, access server.Access, act func(*http.Request) (Status, error)) {
		s.Handle(pattern, access, func(w http.ResponseWriter, r *http.Request) error {
			if access == server.Change {
				// A writer that has no deadlines needs none lifted.
				c, until := http.NewResponseController(w), time.Now().Add(transferTime)
				_, _ = c.SetReadDeadline(until), c.SetWriteDeadline(until)
			}
			status, err := act(r)
			if err != nil {
				return apiError(err)
			}
			return server.Reply(w, http.StatusOK, status)
		})
	}
	always := func(f func() Status) func(*http.Request) (Status, error) {
		return func(*http.Request) (Status, error) { return f(), nil }
	}
	route("GET /api/v1/update", server.View, always(u.Status))
	route("POST /api/v1/update/wake", server.View, always(u.Wake))
	route("POST /api/v1/update/postpone", server.View, always(u.Postpone))
	route("POST /api/v1/update/check", server.Change, always(u.Check))
	route("POST /api/v1/update/install", server.Change, func(*http.Request) (Status, error) { return u.Install() })
	route("PUT /api/v1/update/package", server.Change, func(r *http.Request) (Status, error) { return u.Offer(r.Body) })
	return s.Describe(openAPI)
}

func apiError(err error) error {
	if refusal, ok := errors.AsType[Refusal](err); ok {
		return &server.Error{Status: http.StatusUnprocessableEntity, Code: string(refusal), Err: err}
	}
	if errors.Is(err, ErrNoUpdate) || errors.Is(err, dsmcc.ErrIncomplete) { // of an uploaded stream
		return &server.Error{Status: http.StatusUnprocessableEntity, Code: string(ErrMalformed), Err: err}
	}
	for code, cause := range map[string]error{"update-unset": ErrNotSetUp, "no-offer": ErrNoOffer, "on-trial": ErrOnTrial} {
		if errors.Is(err, cause) {
			return &server.Error{Status: http.StatusConflict, Code: code, Err: err}
		}
	}
	return err
}
