package applications

import (
	"net/http"
	"testing"

	"github.com/aerial/aerial/internal/dvb/dsmcc"
	hbbtvapi "github.com/aerial/aerial/internal/host/hbbtv/api"
	"github.com/aerial/aerial/testbench/internal/apicheck"
)

func TestTheAPIFitsItsDescription(t *testing.T) {
	b := Station{Files: page("x"), event: &dsmcc.Event{ID: 1}}.Config(t).Start(t)
	api := apicheck.New(t, b)
	b.Await("files and an event", func() bool {
		var l hbbtvapi.Listing
		api.Do(http.StatusOK, "GET", "/channels/1/applications", nil, &l)
		return len(l.Events) > 0 && len(l.Carousels) > 0 && len(l.Carousels[0].Files) > 0
	})
	api.Do(http.StatusOK, "PATCH", "/preferences", map[string]string{"hbbtv": "off"}, nil)
	api.Do(http.StatusConflict, "GET", "/channels/1/applications", nil, nil)
}
