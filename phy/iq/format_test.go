package iq_test

import (
	"strings"
	"testing"

	"github.com/aerial/aerial/phy/iq"
)

func TestParseFormat(t *testing.T) {
	for name, want := range map[string]iq.Format{"cf32": iq.CF32, "CFILE": iq.CF32, "sc16": iq.CS16, "ci8": iq.CS8, "cu8": iq.CU8} {
		if got, err := iq.ParseFormat(" " + name + "\n"); got != want || err != nil {
			t.Errorf("ParseFormat(%q) = %v, %v", name, got, err)
		}
	}
	for _, name := range []string{"", "unknown", "cf64", "ci16_be"} {
		if _, err := iq.ParseFormat(name); err == nil || !strings.Contains(err.Error(), "cs16") {
			t.Errorf("ParseFormat(%q): %v", name, err)
		}
	}
}
