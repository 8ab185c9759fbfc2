package update

import (
	"net/http"
	"testing"

	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/ssu"
	"github.com/aerial/aerial/testbench/internal/apicheck"
	"github.com/aerial/aerial/testbench/internal/serve"
)

func TestTheAPIFitsItsDescription(t *testing.T) {
	b := onAir(t, ssu.Broadcast{}, release(2))
	api := apicheck.New(t, b.Box)
	b.offered(2)
	api.Do(http.StatusOK, "GET", "/update", nil, nil)
	for _, action := range []string{"postpone", "wake", "install", "check"} {
		api.Do(http.StatusOK, "POST", "/update/"+action, nil, nil)
	}
	api.Do(http.StatusConflict, "POST", "/update/install", nil, nil)
}

func TestADownloadWaitsForTheViewer(t *testing.T) {
	c := serve.Config{Air: terrestrial(link(t, oui), recording(t, stream(t, ssu.Broadcast{}, release(2))))}
	c.Search.Preferences = map[string]string{"update-download": "off", "update-install": "on"}
	b := start(t, factory(t), c)
	viewer, err := b.Pool.Subscribe(t.Context(), tuner.Request{Service: b.Channel(1).ID})
	must(t, err)
	b.call("POST", "/check")
	if s := b.checked(nil); s.State != "idle" || viewer.Err() != nil {
		t.Fatalf("with the one tuner in use: %+v; the viewer has %v", s, viewer.Err())
	}
	must(t, viewer.Close())
	b.hours.Add(1)
	b.Await("the installation", func() bool { return b.call("GET", "").State == "installed" })
}
