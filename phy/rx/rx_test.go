package rx_test

import (
	"strings"
	"testing"

	"github.com/aerial/aerial/phy"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/phy/rx"
)

func TestAWrongConfigurationIsRefusedByName(t *testing.T) {
	for want, c := range map[string]phy.Config{
		`unknown standard "s2"`: {Standard: "s2", Format: iq.CS16},
		"sample format":         {Standard: "c"},
		"outside the limit":     {Standard: "c", Format: iq.CS16, Rate: 1e9},
		"engine":                {Standard: "t2", Format: iq.CS16},
	} {
		if _, err := rx.New(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gives %v, not %q", c, err, want)
		}
	}
}
