package cable

import (
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/sim/airfile/examples"
	"github.com/aerial/aerial/testbench/aerialtest"
)

func TestYouSeeThroughTheWholePhysicalLayer(t *testing.T) {
	t.Parallel()
	names := func(channels []lineup.Channel) (all []string) {
		for _, c := range channels {
			all = append(all, c.Name)
		}
		return all
	}
	want := names(aerialtest.StartText(t, examples.YouSee).Channels())
	rough := strings.Replace(examples.YouSee, "frequency = 346\n", "frequency = 346\ncn = 35\nechoes = [\"0.4:-15\"]\ninverted = true\n", 1)
	box := aerialtest.StartText(t, "physical = true\n"+rough)
	if got := names(box.Channels()); len(got) == 0 || strings.Join(got, ",") != strings.Join(want, ",") {
		t.Errorf("the scan found %q, and at packet level %q", got, want)
	}

	box.Watch(2)
	box.Wait(300 * time.Millisecond)
	s, err := box.Air.Status(t.Context())
	if t.Logf("%+v", s); err != nil || !s.Locked || s.Tuning.Frequency != 346*driver.MHz || s.Tuning.QAM != 256 || s.Flagged > 0 || s.MER < 34 || s.MER > 35 {
		t.Errorf("the channel is not received cleanly: %v", err)
	}
}
