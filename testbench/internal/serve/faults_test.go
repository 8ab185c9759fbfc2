package serve_test

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/driver/file"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/testbench/internal/serve"
)

const ptsWrap = 1 << 33

func seconds(ticks int64) float64 { return float64((ticks+ptsWrap)%ptsWrap) / ts.PTSRate }

func TestF10AStreamFollowsARegionalWindow(t *testing.T) {
	t.Parallel()
	c := quick(town)
	c.Pool.Speed = 40
	box := c.Start(t)
	v := watch(t, box, "/stream/1.ts")
	var (
		tables   ts.Assembler
		versions []uint8
		picture  uint16 // by the stream's own PMT
		last     int64
		longest  float64
	)
	// play reads until a PID has been the picture's for so many seconds.
	play := func(pid uint16, length float64) {
		for played := 0.0; played < length; {
			p := v.next()
			if p.PID() == 0x100 {
				tables.Push(p, func(raw []byte) {
					section, err := si.ParseSection(raw)
					must(t, err)
					pmt, _ := si.ParsePMT(section)
					versions, picture = slices.Compact(append(versions, section.Version)), pmt.PCRPID
				})
			}
			if pts, ok := p.PTS(); ok && p.PID() == picture && p.Payload()[3] == 0xe0 {
				if gap := seconds(pts - last); last != 0 {
					if longest = max(longest, gap); picture == pid {
						played += gap
					}
				}
				last = pts
			}
		}
	}
	play(onePicture, 1)
	must(t, box.Air[0].Change(`service = 1
set = { component = [{ type = "h264", pid = 0x201 }, { type = "aac", pid = 0x101 }] }`))
	before := v.seen[onePicture]
	play(0x201, 60)
	if v.seen[onePicture]-before < 100 {
		t.Errorf("the sound, on the picture's old PID, had %d packets", v.seen[onePicture]-before)
	}
	must(t, box.Air[0].Change(`service = 1
set = { component = [{ type = "h264" }, { type = "aac" }] }`))
	play(onePicture, 1)
	if t.Logf("the longest gap in the picture was %.2f s", longest); longest > 1 || !slices.Equal(versions, []uint8{31, 0, 1}) {
		t.Errorf("the PMT's versions were %v", versions)
	}
}

// steps reads so many seconds of PCRs, and returns how often they wrapped.
func (v *viewer) steps(length float64) (wraps int) {
	v.t.Helper()
	last := int64(-1)
	for length > 0 {
		pcr, ok := v.next().PCR()
		if pcr /= 300; !ok {
			continue
		} else if step := seconds(pcr - last); last >= 0 {
			if length -= step; step > 0.25 {
				v.t.Fatalf("the PCR goes from %d to %d", last, pcr)
			} else if pcr < last {
				wraps++
			}
		}
		last = pcr
	}
	return wraps
}

// record writes 20 s of channel 1, whose clocks start at a time.
func record(t testing.TB, start int64) string {
	c := quick(town)
	c.Pool.Speed = 100
	box := c.Start(t)
	defer box.Stop()
	v, first := watch(t, box, "/stream/1.ts"), int64(-1)
	var packets []byte
	for {
		p := v.next()
		if pcr, ok := p.PCR(); ok && first < 0 {
			first = pcr / 300
		} else if ok && seconds(pcr/300-first) >= 20 {
			break
		}
		if first >= 0 {
			p.Shift(start - first)
			packets = append(packets, p[:]...)
		}
	}
	path := filepath.Join(t.TempDir(), "recording.ts")
	must(t, os.WriteFile(path, packets, 0o600))
	return path
}

func loopFile(t testing.TB, path string, speed float64) *serve.Box {
	frontend, err := file.OpenStream(path)
	must(t, err)
	return serve.Config{
		Sources: []tuner.Source{{Name: path, Recording: path, Frontend: frontend, Loop: true}}, Pool: tuner.Options{Speed: speed, NoIdleWork: true},
	}.Start(t)
}

func TestF11AFilePlaysAtItsPaceThroughTheWrapAndItsLoop(t *testing.T) {
	t.Parallel()
	const speed, length = 50, 45
	box := loopFile(t, record(t, ptsWrap-5*ts.PTSRate), speed)
	began := time.Now()
	if wraps := watch(t, box, "/stream/1.ts").steps(length); wraps != 1 {
		t.Errorf("the clock wrapped %d times", wraps)
	}
	// No machine is too slow for this.
	if took := time.Since(began); took*speed < (length-1)*time.Second {
		t.Errorf("%d s were played in %v at %d times their pace", length, took, speed)
	}
}

func TestF11ALiveStreamPassesTwoWraps(t *testing.T) {
	t.Parallel()
	const period = ptsWrap / ts.PTSRate * time.Second
	start := time.Date(2025, 1, 15, 12, 0, 0, 0, time.UTC) // at which the PCR is 0
	box := quick("start = " + start.Format(time.RFC3339) + town).Start(t)
	v := watch(t, box, "/stream/1.ts")
	for wrap := range time.Duration(2) {
		must(t, box.Air[0].Skip(start.Add((wrap+1)*period-5*time.Second).Sub(box.Air[0].Now())))
		for pcr := int64(0); pcr < ts.ClockWrap/2; {
			pcr, _ = v.next().PCR()
		}
		if wraps := v.steps(20); wraps != 1 {
			t.Fatalf("the clock wrapped %d times", wraps)
		}
		v.pictures(onePicture, 5)
	}
}

func TestF23StalledClientsHarmNobody(t *testing.T) {
	t.Parallel()
	c := quick(town)
	c.Pool.Patience = 5 * time.Second
	box := c.Start(t)

	a := watch(t, box, "/stream/1.ts")
	watched := make(chan error)
	go func() { watched <- a.drain() }()

	b, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(box.URL, "http://"))
	must(t, err)
	defer b.Close()
	fmt.Fprint(b, "GET /stream/2.ts HTTP/1.1\r\nHost: localhost\r\n\r\n")

	probe, player := watch(t, box, "/stream/2.ts"), watch(t, box, "/stream/2.ts")
	probe.pictures(twoPicture, 1).Close()
	if player.pictures(twoPicture, 50).Close(); player.gaps > 0 {
		t.Errorf("C lost packets %d times", player.gaps)
	}

	for i := range 20 {
		d := watch(t, box, fmt.Sprintf("/stream/%d.ts", 1+i%2))
		if pat, pmt := d.next().PID(), d.next().PID(); pat != 0 || pmt != uint16(0x100+i%2*0x10) {
			t.Errorf("D's stream begins with PIDs %#x and %#x", pat, pmt)
		}
		d.pictures(uint16(onePicture+i%2*0x10), 1).Close()
	}

	status, text := box.Call("GET", "/stream/3.ts", nil, nil)
	contains(t, fmt.Sprint(status, text), "503", "tuners-busy", "no tuner is free for Three", "474 MHz", "One (viewer)")

	box.Await("B to be cut off", func() bool { return box.Pool.Counts().Stalled > 0 })
	box.Await("B's connection to be closed", func() bool {
		_, text := box.Call("GET", "/metrics", nil, nil)
		return strings.Contains(text, "\naerial_streams 1\n")
	})
	a.Close()
	if err := <-watched; errors.Is(err, io.EOF) || a.gaps > 0 || a.seen[onePicture] < 100 {
		t.Errorf("A had %d packets of picture and %d gaps, and ended with %v", a.seen[onePicture], a.gaps, err)
	}
	box.Await("the tuner to be free", func() bool { return tuners(box)[0].Activity == "idle" })
	watch(t, box, "/stream/3.ts").pictures(onePicture, 1)
	if counts := box.Pool.Counts(); counts != (tuner.Counts{Refused: 1, Stalled: 1}) {
		t.Errorf("%+v", counts)
	}
}

func TestF24MediaServers(t *testing.T) {
	t.Parallel()
	c := quick(`market = "au"
bandwidth = 7
standard = "t"
[[multiplex]]
tsid = 1
frequency = 177.5
service = [
  { id = 1, name = 'A "B", <i>&', number = [2, 21], titles = ["<b>News</b>"] },
  { id = 2, name = "Radio", type = "radio", number = 200, titles = ["Music"] },
]`)
	c.Search.Plan, c.Search.Guide = nil, 2*time.Second
	box := c.Start(t)
	ok := func(method, path string, reply any) string {
		t.Helper()
		status, text := box.Call(method, strings.TrimPrefix(path, box.URL), nil, reply)
		if status != http.StatusOK {
			t.Fatalf("%s: %d %s", path, status, text)
		}
		return text
	}
	ids := func() (ids []string) {
		var guide struct {
			Programmes []struct {
				Channel string `xml:"channel,attr"`
				Title   string `xml:"title"`
			} `xml:"programme"`
		}
		must(t, xml.Unmarshal([]byte(ok("GET", "/xmltv.xml", nil)), &guide))
		titles := map[string]string{}
		for _, p := range guide.Programmes {
			titles[p.Channel] = p.Title
		}
		for _, entry := range regexp.MustCompile(`tvg-id="(.*?)".*\n(.*)`).FindAllStringSubmatch(ok("GET", "/playlist.m3u", nil), -1) {
			ids = append(ids, entry[1]+" "+titles[entry[1]])
			watch(t, box, strings.TrimPrefix(entry[2], box.URL)).Close()
		}
		return ids
	}
	want := []string{"65281-1-1 <b>News</b>", "65281-1-1.21 <b>News</b>", "65281-1-2 Music"}
	if got := ids(); !slices.Equal(got, want) {
		t.Errorf("the playlist and the guide have %q", got)
	}

	var discovery struct {
		DeviceID, BaseURL, LineupURL string
		TunerCount                   int
	}
	var device struct {
		Base   string `xml:"URLBase"`
		Serial string `xml:"device>serialNumber"`
	}
	ok("GET", "/discover.json", &discovery)
	must(t, xml.Unmarshal([]byte(ok("GET", "/device.xml", nil)), &device))
	if len(discovery.DeviceID) != 8 || device.Serial != discovery.DeviceID || device.Base != box.URL || discovery.TunerCount < 1 {
		t.Errorf("%+v, %+v", discovery, device)
	}
	contains(t, ok("GET", "/lineup_status.json", nil), `"ScanInProgress":0`, `"ScanPossible":1`)
	box.Await("the last stream to close", func() bool { return tuners(box)[0].Activity == "idle" })
	events := listen(t, box)
	ok("POST", "/lineup.post?scan=start&source=Cable", nil)
	events.await("scan", `"state":"done"`)
	if got := ids(); !slices.Equal(got, want) {
		t.Errorf("after a rescan they have %q", got)
	}
	var channels []struct{ GuideNumber, GuideName, URL string }
	if ok("GET", discovery.LineupURL, &channels); len(channels) != 3 || channels[1].GuideNumber != "21" || channels[1].GuideName != `A "B", <i>&` {
		t.Fatalf("%+v", channels)
	}
	watch(t, box, strings.TrimPrefix(channels[1].URL, box.URL)).pictures(onePicture, 1)
}
