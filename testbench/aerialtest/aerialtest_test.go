package aerialtest_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/sim/airfile/examples"
	"github.com/aerial/aerial/testbench/aerialtest"
)

func TestTheManualsExample(t *testing.T) {
	manual, err := os.ReadFile("../../docs/air-files.md")
	if err != nil {
		t.Fatal(err)
	}
	_, text, _ := strings.Cut(string(manual), "```toml")
	text, _, _ = strings.Cut(text, "```")
	path := filepath.Join(t.TempDir(), "air.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}

	box := aerialtest.Start(t, path)
	box.Watch(1)
	box.Wait(6 * time.Minute)
	if got := box.Channel(11).Name; got != "One HD" {
		t.Errorf("channel 11 is %q", got)
	}
	if now, _ := box.Receiver.Guide().NowNext(box.Channel(11).ID, box.Now()); now == nil || now.Title != "News" {
		t.Errorf("now on: %+v", now)
	}
}

func expect(t *testing.T, box *aerialtest.Box, want string) {
	t.Helper()
	var got []string
	for _, c := range box.Channels() {
		got = append(got, fmt.Sprint(c.Number, " ", c.Name))
	}
	if list := strings.Join(got, ", "); list != want {
		t.Errorf("\n got %s\nwant %s", list, want)
	}
}

func TestAustraliasThreeOverlaps(t *testing.T) {
	box := aerialtest.StartText(t, examples.Australia)
	expect(t, box, "2 Commonwealth Coast, 5 Southern Star, 7 Wattle, 22 Commonwealth Kids, 70 Wattle HD, 71 Wattle, 201 Commonwealth Jazz, "+
		"350 Commonwealth Ranges, 351 Inland TV, 352 Commonwealth Kids Ranges, 353 Star Shopping")
	if got := box.Channel(7).Copies[0].Tuning.Frequency; got != 571.5e6 {
		t.Errorf("Wattle is taken from %v, not from its translator", got)
	}
	box.Watch(5)
	box.Change("service = 0x0843\nset.on = true")
	box.Wait(15 * time.Second)
	if got := box.Channel(52).Name; got != "Star Classics" {
		t.Errorf("channel 52 is %q", got)
	}
}

func TestYouSeesNetworks(t *testing.T) {
	for id, want := range map[uint16]string{
		100: "1 Bølgen HD, 1 Radio Blåvand, 2 Fjord TV, 2 Klassisk Døgn, 20 Biograf HD, 99 Infokanalen, 10000 Åben Kanal",
		130: "1 Bølgen, 1 Radio Blåvand, 2 Fjord TV, 2 Klassisk Døgn, 99 Infokanalen, 9999 Testbillede",
	} {
		c := aerialtest.Config{Search: receiver.Search{Settings: lineup.Settings{NetworkID: id}}}
		expect(t, c.StartText(t, examples.YouSee), want)
	}
}

func TestGeorgiasRegionsAreScannedInUnderAMinute(t *testing.T) {
	for list, want := range map[uint8]string{1: "თბილისის ხედი", 3: "აჭარის ხედი"} {
		c := aerialtest.Config{Search: receiver.Search{Settings: lineup.Settings{ChannelList: &list}}}
		box := c.StartText(t, examples.Georgia)
		if got := box.Channel(3).Name; got != want || box.Channel(1).Name != "მთის არხი" || box.Scanned.Took >= time.Minute {
			t.Errorf("list %d: channel 3 is %q; %+v", list, got, box.Scanned)
		}
	}
}
