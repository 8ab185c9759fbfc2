//go:build reference

package module

import (
	"encoding/hex"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/ci"
	"github.com/aerial/aerial/sim/cam"
	"github.com/aerial/aerial/testbench/internal/reference"
)

// The values are those that Wireshark reads from the capture's PMT.
func TestCaptureGivesTheRightCAPMT(t *testing.T) {
	capture, err := os.ReadFile(reference.Path(t, "streams/fr-sat-ca.ts"))
	if err != nil {
		t.Fatal(err)
	}
	const streams = "1b e136 f000  06 e141 f000  06 e142 f000  06 e156 f000  06 e157 f000"
	for system, want := range map[uint16]string{
		0x0500: `03 2263 db f034 01  090f 0500 e17c 1001011301201403032830
			090f 0500 e17e 1001011301201403032940  090f 0500 e183 1001011301201403040f40` + streams,
		0x1863: "03 2263 db f013 01  0907 1863 e178 023342  0907 1863 e173 023343" + streams,
		0x0b00: "",
	} {
		synctest.Test(t, func(t *testing.T) {
			m := cam.New(cam.Options{Systems: []uint16{system}})
			d := runHost(t, m, ci.Options{}).Descramble(nil)(si.Triplet{SID: 0x2263})
			defer d.Close()
			time.Sleep(time.Second)
			d.Descramble(capture)
			time.Sleep(time.Second / 2)
			if got := hex.EncodeToString(m.Seen().CAPMT); got != strings.Join(strings.Fields(want), "") {
				t.Errorf("a module of system %#04x is given %s", system, got)
			}
		})
	}
}
