package terrestrial

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/sim/airfile/examples"
	"github.com/aerial/aerial/testbench/aerialtest"
)

func TestAustraliaThroughTheWholePhysicalLayer(t *testing.T) {
	t.Parallel()
	type place struct {
		number int
		name   string
	}
	lineUp := func(box *aerialtest.Box) (all []place) {
		for _, c := range box.Channels() {
			all = append(all, place{c.Number, c.Name})
		}
		return all
	}
	want := lineUp(aerialtest.StartText(t, examples.Australia))
	rough := strings.Replace(examples.Australia, "frequency = 226.5\n", "frequency = 226.5\ncn = 30\nechoes = [\"40:-3\"]\ninverted = true\n", 1)
	box := aerialtest.StartText(t, "physical = true\n"+rough)
	if got := lineUp(box); len(got) == 0 || !slices.Equal(got, want) {
		t.Errorf("the scan found %v, and at packet level %v", got, want)
	}

	box.Watch(2)
	box.Wait(300 * time.Millisecond)
	s, err := box.Air.Status(t.Context())
	if t.Logf("%+v", s); err != nil || !s.Locked || s.Tuning.Frequency != 226_500*driver.KHz || s.Flagged > 0 || math.Abs(s.CN-30) > 0.5 {
		t.Errorf("the channel is not received cleanly: %v", err)
	}
}
