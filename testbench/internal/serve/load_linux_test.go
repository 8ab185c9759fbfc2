package serve_test

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

const cpu = "process_cpu_seconds_total"

// process is the aerial binary, serving. It is apart from its clients, so that its costs are its own.
type process struct {
	b   *testing.B
	url string
	pid int
}

func startProcess(b *testing.B, scan bool, source string) process {
	dir := b.TempDir()
	aerial := filepath.Join(dir, "aerial")
	commands := [][]string{{"go", "build", "-o", aerial, "../../../tools/aerial"}}
	if scan {
		commands = append(commands, []string{aerial, "scan", "--data-dir", dir, source})
	}
	for _, args := range commands {
		if out, err := exec.CommandContext(b.Context(), args[0], args[1:]...).CombinedOutput(); err != nil {
			b.Fatalf("%v: %v\n%s", args, err, out)
		}
	}
	cmd := exec.CommandContext(b.Context(), aerial, "serve", "--data-dir", dir, "--listen", "0", source)
	out, err := cmd.StdoutPipe()
	must(b, err)
	must(b, cmd.Start())
	b.Cleanup(func() { _ = cmd.Wait() }) // the context has killed it
	line, err := bufio.NewReader(out).ReadString('\n')
	must(b, err)
	return process{b, strings.TrimSuffix(line, "/\n"), cmd.Process.Pid}
}

func (p process) get(path string) io.ReadCloser {
	r, err := http.NewRequestWithContext(p.b.Context(), "GET", p.url+path, nil)
	must(p.b, err)
	response, err := http.DefaultClient.Do(r)
	if must(p.b, err); response.StatusCode != http.StatusOK {
		p.b.Fatalf("%s: %s", path, all(p.b, response.Body))
	}
	return response.Body
}

func (p process) figure(text, name string) float64 {
	v, err := strconv.ParseFloat(regexp.MustCompile(`(?m)^` + name + `\s+(\S+)`).FindStringSubmatch(text)[1], 64)
	must(p.b, err)
	return v
}

func (p process) metric(name string) float64 {
	body := p.get("/metrics")
	defer body.Close()
	return p.figure(all(p.b, body), name)
}

func (p process) peakMB() float64 {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.pid))
	must(p.b, err)
	return p.figure(string(text), "VmHWM:") * 1024 / 1e6
}

func hold(b *testing.B, value, limit float64, unit string) {
	if b.Logf("%.2f %s", value, unit); value > limit {
		b.Errorf("that is over the limit of %g", limit)
	}
}

func holdTimes(b *testing.B, times []time.Duration, limit float64, what string) {
	slices.Sort(times)
	hold(b, times[len(times)/2].Seconds()*1000, limit, fmt.Sprintf("ms for %s at the median, from %v to %v", what, times[0].Round(time.Millisecond), times[len(times)-1].Round(time.Millisecond)))
}

// The multiplex has eight services of 5 Mbit/s, for four seconds. Each packet of a service is numbered.
const loadServices, packetsInTick, ticks, tick = 8, 136, 100, 40 * time.Millisecond

func numberedMultiplex(b *testing.B) string {
	var stream []byte
	writers, pat := map[uint16]*ts.Packetiser{}, si.PAT{TransportStreamID: 1}
	table := func(pid uint16, t interface{ Sections() ([][]byte, error) }) {
		sections, err := t.Sections()
		if must(b, err); writers[pid] == nil {
			writers[pid] = &ts.Packetiser{PID: pid}
		}
		stream = writers[pid].AppendSections(stream, sections...)
	}
	for sid := uint16(1); sid <= loadServices; sid++ {
		pat.Programmes = append(pat.Programmes, si.Programme{ServiceID: sid, PID: sid << 8})
	}
	for n := range ticks * packetsInTick {
		if n%(10*packetsInTick) == 0 { // as seldom as TR 101 290 allows
			table(si.PIDPAT, pat)
			for _, p := range pat.Programmes {
				table(p.PID, si.PMT{ServiceID: p.ServiceID, PCRPID: p.PID + 1, Streams: []si.Stream{{Type: si.StreamH264, PID: p.PID + 1}}})
			}
		}
		for _, service := range pat.Programmes {
			var p ts.Packet
			pcr := int64(n/packetsInTick) * int64(tick) * ts.ClockRate / int64(time.Second)
			p.Fill(ts.Header{PID: service.PID + 1, Counter: uint8(n), HasPCR: n%packetsInTick == 0, PCR: pcr}, binary.BigEndian.AppendUint32(nil, uint32(n)))
			stream = append(stream, p[:]...)
		}
	}
	path := filepath.Join(b.TempDir(), "load.ts")
	must(b, os.WriteFile(path, stream, 0o600))
	return path
}

func BenchmarkLoad(b *testing.B) {
	const readers, stalled, length = 200, 20, 30 * time.Second
	p := startProcess(b, false, numberedMultiplex(b))
	path := func(i int) string { return fmt.Sprintf("/stream/%d.ts", 1+i%loadServices) }
	var received, gaps, ended atomic.Int64
	var reading sync.WaitGroup
	defer reading.Wait()
	for i := range readers {
		body := p.get(path(i))
		defer body.Close()
		reading.Go(func() {
			defer ended.Add(1)
			in, last := bufio.NewReaderSize(body, 256<<10), -1
			for raw, err := in.Peek(ts.PacketSize); err == nil; raw, err = in.Peek(ts.PacketSize) {
				if (*ts.Packet)(raw).PID()&1 == 1 {
					n := int(binary.BigEndian.Uint32(raw[ts.PacketSize-4:]))
					if last >= 0 && n != (last+1)%(ticks*packetsInTick) {
						gaps.Add(1)
					}
					if last = n; n%packetsInTick == 0 {
						received.Add(packetsInTick)
					}
				}
				_, _ = in.Discard(ts.PacketSize) // it has been peeked at
			}
		})
	}
	for i := range stalled {
		conn, err := new(net.Dialer).DialContext(b.Context(), "tcp", strings.TrimPrefix(p.url, "http://"))
		must(b, err)
		defer conn.Close()
		fmt.Fprintf(conn, "GET %s HTTP/1.1\r\nHost: localhost\r\n\r\n", path(i))
	}

	began, before, packets := time.Now(), p.metric(cpu), received.Load()
	var tables, pictures []time.Duration
	for i := 0; time.Since(began) < length; i++ {
		time.Sleep(317 * time.Millisecond) // out of step with the server
		asked := time.Now()
		v := view(b, p.get(path(i)))
		v.next()
		tables = append(tables, time.Since(asked))
		for v.next().PID()&1 == 0 {
			continue
		}
		pictures = append(pictures, time.Since(asked))
		v.Close()
	}
	took := time.Since(began).Seconds()
	b.ReportMetric(0, "ns/op")
	b.Logf("%.2f Mbit/s for each client", float64(received.Load()-packets)*ts.PacketSize*8/took/readers/1e6)
	hold(b, (p.metric(cpu)-before)/took, 1, "cores")
	hold(b, p.peakMB(), 300, "MB")
	hold(b, float64(gaps.Load()+ended.Load()), 0, "losses")
	holdTimes(b, tables, 100, "a zap's PAT")
	holdTimes(b, pictures, 100, "its first video")
	if n := p.metric("aerial_streams_stalled_total"); n != stalled {
		b.Errorf("%g of %d stalled clients were cut off", n, stalled)
	}
}

func BenchmarkGuidePage(b *testing.B) {
	const multiplexes, services = 25, 20
	var air strings.Builder
	for m := range multiplexes {
		fmt.Fprintf(&air, "[[multiplex]]\ntsid = %d\nfrequency = %d\n", m+1, 474+8*m)
		for n := m*services + 1; n <= (m+1)*services; n++ {
			fmt.Fprintf(&air, "[[multiplex.service]]\nid = %d\nnumber = %[1]d\nname = 'Kanal %[1]d'\nrepeat = true\n"+
				"event = [{ title = 'Smørrebrød på ti minutter', genre = 0x70, summary = '%s' }]\n", n, strings.Repeat("Blåbærgrød. ", 12))
		}
	}
	path := filepath.Join(b.TempDir(), "air.toml")
	must(b, os.WriteFile(path, []byte(air.String()), 0o600))
	p := startProcess(b, true, path)
	var times []time.Duration
	before := p.metric(cpu)
	for i := range 48 {
		from, asked := time.Now().Add(time.Duration(3*i)*time.Hour), time.Now()
		body := p.get("/api/v1/guide?from=" + from.UTC().Format(time.RFC3339))
		page := all(b, body)
		times = append(times, time.Since(asked))
		if body.Close(); strings.Count(page, `"title"`) < 6*multiplexes*services {
			b.Fatalf("the page from %v has %d programmes", from, strings.Count(page, `"title"`))
		}
	}
	b.ReportMetric(0, "ns/op")
	b.Logf("%.1f ms of CPU for a page, of %g events", 1000*(p.metric(cpu)-before)/float64(len(times)), p.metric("aerial_guide_events"))
	holdTimes(b, times, 50, "a page")
}
