package navigator

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/sim/airfile/examples"
	"github.com/aerial/aerial/testbench/internal/scenario"
	"github.com/aerial/aerial/testbench/internal/serve"
)

const australia = `market = "au"
standard = "t"
bandwidth = 7
schedule_days = 1
`

const georgia = `market = "ge"
country = "GEO"
onid = 0x210C
schedule_days = 1
`

const oneHidden = `service = [
  { id = 1, name = "Open", number = 1, titles = "News" },
  { id = 2, name = "Engineering", number = 5, hidden = true, titles = "News" },
]`

// AU06HiddenIsNotKeyed looks for a hidden service wherever the remote control leads.
func AU06HiddenIsNotKeyed(t scenario.T) {
	b := serve.Start(t, australia+"[[multiplex]]\ntsid = 1\nfrequency = 177.5\n"+oneHidden)
	hidden := b.Channel(5)
	wantKeyed(t, b, map[int]string{1: "Open", 5: ""})
	for _, path := range []string{"channels", "now", "guide", "guide/search?q=news"} {
		if text := file(t, b, "/api/v1/"+path); strings.Contains(text, hidden.ID.String()) {
			t.Errorf("%s offers it: %s", path, text)
		}
	}
	call[any](t, b, http.MethodPatch, "channels/"+hidden.Entry, `{"hidden": false}`)
	wantKeyed(t, b, map[int]string{5: ""})
	t.Logf("%q is installed at 5; keying 5 gives nothing, even after asking to show it, and no list has it", hidden.Name)
}

// GE076HiddenIsKeyed keys the number of a service that no list shows.
func GE076HiddenIsKeyed(t scenario.T) {
	b := serve.Start(t, georgia+"[[network]]\nid = 1\nnumbering = \"bare-lists\"\n[[multiplex]]\ntsid = 1\nfrequency = 474\n"+oneHidden)
	if listed := get[[]channel](t, b, "channels"); len(listed) != 1 {
		t.Errorf("the list has %v", listed)
	}
	wantKeyed(t, b, map[int]string{5: "Engineering"})
	watch(t, b, 5)
	t.Logf("the hidden service is not listed; keying 5 tunes it")
}

// AU12ViewerSettlesAClash gives a contested number to the worse received service.
func AU12ViewerSettlesAClash(t scenario.T) {
	type clash struct {
		Number   int
		Channels []channel
	}
	b := serve.Start(t, australia+`
[[multiplex]]
tsid = 1
frequency = 177.5
level = -55
service = [{ id = 1, name = "Coast", number = 2 }]
[[multiplex]]
tsid = 2
frequency = 184.5
level = -72
service = [{ id = 2, name = "Ranges", number = 2 }]`)
	wantKeyed(t, b, map[int]string{2: "Coast", 350: "Ranges"})
	clashes := get[[]clash](t, b, "clashes")
	if len(clashes) != 1 || clashes[0].Number != 2 || len(clashes[0].Channels) != 2 {
		t.Fatalf("the clashes are %v", clashes)
	}
	call[any](t, b, http.MethodPut, "clashes/2", map[string]string{"id": clashes[0].Channels[1].ID})
	wantKeyed(t, b, map[int]string{2: "Ranges", 350: "Coast"})
	install(t, b, func(scanState) {})
	wantKeyed(t, b, map[int]string{2: "Ranges", 350: "Coast"})
	t.Logf("the viewer gave 2 to the weaker service; the other went to 350, and a new scan kept that")
}

// AU17Digits keys numbers of which each begins the next, and reads how long the navigator waits.
func AU17Digits(t scenario.T) {
	b := serve.Start(t, australia+`
[[multiplex]]
tsid = 1
frequency = 177.5
service = [{ id = 1, name = "One", number = 2 }, { id = 2, name = "Two", number = 21 }, { id = 3, name = "Three", number = 210 }]`)
	wantKeyed(t, b, map[int]string{2: "One", 21: "Two", 210: "Three", 211: ""})
	wait := declared(t, b, "/lib/dial.js", "waitMs")
	if wait < 2*time.Second {
		t.Errorf("a digit waits only %v for the next", wait)
	}
	t.Logf("2, 21 and 210 each tune their service; the navigator's script declares a wait of %v after each digit", wait)
}

// DK15NetworkName follows an installation on YouSee's cable.
func DK15NetworkName(t scenario.T) {
	b := serve.Config{Air: examples.YouSee, NoScan: true}.Start(t)
	var during []string
	install(t, b, func(scan scanState) {
		if scan.State == "searching" {
			during = scan.Networks
		}
	})
	after := get[struct{ Networks []string }](t, b, "installation").Networks
	if len(after) == 0 || !slices.Contains(during, after[0]) || !strings.Contains(examples.YouSee, fmt.Sprintf("name = %q", after[0])) {
		t.Errorf("the search named %q, and the installation names %q", during, after)
	}
	t.Logf("the search named %q while it ran, and %q is installed", during, after)
}

// GE068RegionalList answers the scan's question with the second of two lists, whose names differ in their 23rd letter.
func GE068RegionalList(t scenario.T) {
	want := []regionalList{{1, "Samtskhe-Javakheti TV 1"}, {2, "Samtskhe-Javakheti TV 2"}}
	b := serve.Config{NoScan: true, Air: georgia + fmt.Sprintf(`
[[network]]
id = 1
list = [{ scheme = "bare-lists", key = "a", id = 1, name = %q }, { scheme = "bare-lists", key = "b", id = 2, name = %q }]
[[multiplex]]
tsid = 1
frequency = 474
service = [{ id = 1, name = "North", numbers = { a = 3, b = 30 } }, { id = 2, name = "South", numbers = { a = 30, b = 3 } }]`, want[0].Name, want[1].Name)}.Start(t)
	var offered []regionalList
	install(t, b, func(scan scanState) {
		if scan.State == "choosing" && offered == nil {
			offered = scan.Lists
			call[any](t, b, http.MethodPut, "scan/list", `{"id": 2}`)
		}
	})
	if !slices.Equal(offered, want) {
		t.Fatalf("the scan offered %v, want %v", offered, want)
	}
	wantKeyed(t, b, map[int]string{3: "South", 30: "North"})
	t.Logf("the scan stopped to offer %q and %q, and numbered by the one chosen", offered[0].Name, offered[1].Name)
}
