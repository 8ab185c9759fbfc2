//go:build reference

package lineup_test

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/aerial/aerial/testbench/internal/reference"
)

// What other decoders read in a capture.
type expected struct {
	Services []channel
	LCNs     []struct{ ONID, TSID, SID, LCN int }
}

func readExpected(t *testing.T) (all map[string]expected) {
	p, err := os.ReadFile(reference.Path(t, "streams/expected.json"))
	if err == nil {
		err = json.Unmarshal(p, &all)
	}
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestCapturesAreInstalledAsOthersReadThem(t *testing.T) {
	all := readExpected(t)
	for name, services := range map[string]int{
		"fr-dtt-si.ts": 5, "fr-dtt-clear.ts": 1, "fr-dtt-hbbtv.ts": 1, "fr-sat-ca.ts": 2,
		"uk-dtt-subtitles.ts": 1, "it-sat-mhp.ts": 20, "cz-dtt-ssu-linkage.ts": 13,
	} {
		path, s := reference.Path(t, "streams/"+name), newShell(t)
		s.run(0, "scan", path)
		channels := s.channels()
		if len(channels) != services {
			t.Errorf("%s: %d channels, not %d", name, len(channels), services)
		}
		for _, c := range channels {
			if !slices.Contains(all[name].Services, channel{ONID: c.ONID, TSID: c.TSID, SID: c.SID, Name: c.Name, Type: c.Type}) {
				t.Errorf("%s: %+v is not expected", name, c)
			}
			if lcns := all[name].LCNs; len(lcns) > 0 && !slices.Contains(lcns, struct{ ONID, TSID, SID, LCN int }{c.ONID, c.TSID, c.SID, c.Number}) {
				t.Errorf("%s: %+v has the wrong number", name, c)
			}
		}
	}
}

// These captures have a NIT and no SDT, so the services are made here to go with them.
func TestCapturesNumberOtherRecordings(t *testing.T) {
	all := readExpected(t)
	for name, market := range map[string]string{"au-dtt-nit.ts": "au", "ru-t2-si.ts": "generic"} {
		path, s := reference.Path(t, "streams/"+name), newShell(t)
		s.says(1, "scan "+path, "no SDT actual")
		first := all[name].LCNs[0]
		var services []string
		var want []int
		seen := map[int]bool{}
		for _, n := range all[name].LCNs {
			if n.ONID == first.ONID && n.TSID == first.TSID {
				if want = append(want, n.LCN); !seen[n.SID] {
					seen[n.SID], services = true, append(services, service(n.SID, "S", `type = "radio"; component = [{type = "aac"}]`))
				}
			}
		}
		s.write("services.ts", s.record(mux(474, first.TSID, fmt.Sprint("onid = ", first.ONID), services...)))
		s.run(0, "scan", "services.ts", path, "--market", market)
		var got []int
		for _, c := range s.channels("--all") {
			got = append(got, c.Number)
		}
		if slices.Sort(want); !slices.Equal(got, want) {
			t.Errorf("%s: the numbers are %v, not %v", name, got, want)
		}
	}
}
