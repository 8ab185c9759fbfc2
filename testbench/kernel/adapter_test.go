//go:build judge && linux

package kernel

import (
	"bufio"
	"context"
	"io"
	"maps"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/linuxdvb"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

var stickChannel = driver.Tuning{Frequency: 586 * driver.MHz}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func patient(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	return ctx
}

// follower requires that no packet is missing from any PID, and that none comes twice.
type follower map[uint16]uint8

// read returns the PIDs of so many packets.
func (last follower) read(t *testing.T, f driver.Frontend, packets int) []uint16 {
	t.Helper()
	seen, ctx := map[uint16]bool{}, patient(t)
	for buffer := make([]byte, packets*ts.PacketSize); len(buffer) > 0; {
		n, err := f.Read(ctx, buffer)
		must(t, err)
		for p := range slices.Chunk(buffer[:n], ts.PacketSize) {
			pid, counter := (*ts.Packet)(p).PID(), (*ts.Packet)(p).Counter()
			step := uint8(min(len((*ts.Packet)(p).Payload()), 1)) // a bare PCR does not count
			if before, known := last[pid]; known && pid != ts.NullPID && counter != (before+step)%16 {
				t.Fatalf("PID %d: counter %d follows %d", pid, counter, before)
			}
			last[pid], seen[pid] = counter, true
		}
		buffer = buffer[n:]
	}
	return slices.Sorted(maps.Keys(seen))
}

func testAdapter(t *testing.T) {
	expect(t, aerial("inspect dvb:0 --frequency 586M"), 1, "there is no "+frontendPath)
	s := plugInStick(t)
	testAdapterCommands(t)
	ctx, said := patient(t), ""
	f, err := linuxdvb.Open(linuxdvb.Name{}, func(message string) { said += message })
	must(t, err)
	defer f.Close()
	expect(t, aerial("inspect dvb:0 --frequency 586M"), 1, "is in use")
	if must(t, f.PowerAntenna(ctx, true)); !strings.Contains(said, "cannot power the aerial") {
		t.Errorf("it said %q", said)
	}

	// The kernel filters, and the filter changes with no harm to the PIDs that stay.
	some, stream := []uint16{si.PIDPAT, si.PIDEIT}, follower{}
	must(t, f.SetFilter(ctx, driver.PIDs(some...)))
	must(t, f.Tune(ctx, stickChannel))
	pids := stream.read(t, f, 200)
	status, err := f.Status(ctx)
	if t.Logf("%+v", status); err != nil || !slices.Equal(pids, some) || status.Packets != 200 ||
		!status.Locked || status.Mode != "DVB-T, 8 MHz" || status.SSI != 80 || status.SQI != 60 {
		t.Errorf("PIDs %v: %v", pids, err)
	}
	must(t, f.SetFilter(ctx, nil))
	if pids := stream.read(t, f, 1000); len(pids) < 10 {
		t.Errorf("the whole stream has PIDs %v", pids)
	}
	must(t, f.SetFilter(ctx, driver.PIDs(si.PIDEIT)))
	stream.read(t, f, 100)

	must(t, f.SetFilter(ctx, nil))
	s.flood(26_000)
	follower{}.read(t, f, 100)
	if status, err := f.Status(ctx); err != nil || status.Overflowed != 24_000 {
		t.Errorf("after a flood: %+v, %v", status, err)
	}

	must(t, f.Tune(ctx, driver.Tuning{Frequency: 594 * driver.MHz}))
	brief, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	n, _ := f.Read(brief, make([]byte, ts.PacketSize))
	if status, err := f.Status(ctx); n != 0 || err != nil || status.Locked {
		t.Errorf("an empty channel gives %d bytes: %+v, %v", n, status, err)
	}

	must(t, f.Tune(ctx, stickChannel))
	follower{}.read(t, f, 100)
	for s.unplug(); err == nil; {
		_, err = f.Read(ctx, make([]byte, 100*ts.PacketSize))
	}
	if !strings.Contains(err.Error(), "unplugged") {
		t.Error(err)
	}
	// The kernel can remove the adapter only once it has been let go. It is not plugged in again,
	// since this driver then refuses every open.
	await(t, "!"+bridgePath)
}

func testAdapterCommands(t *testing.T) {
	const data = " --data-dir /tmp/adapter"
	expect(t, asNobody(aerial("inspect dvb:0 --frequency 586M")), 1, "no permission", "video")
	expect(t, aerial("inspect dvb:0 --frequency 586M --standard t2"), 1, `"WideView USB DVB-T" does not receive DVB-T2`)
	expect(t, aerial("extract dvb:0 --frequency 586M --duration 500ms --service 257 -o /tmp/service.ts"), 0, "of service 257", "SSI 80")
	expect(t, aerial("scan dvb:0 --frequency 586M --guide 0"+data), 0, "6 channels")

	server := aerial("serve dvb:0 --listen 127.0.0.1:8080" + data)
	stdout, err := server.StdoutPipe()
	server.Stderr = t.Output()
	must(t, err)
	must(t, server.Start())
	defer func() {
		must(t, server.Process.Signal(os.Interrupt))
		must(t, server.Wait())
	}()
	_, err = bufio.NewReader(stdout).ReadString('\n')
	must(t, err)
	request, err := http.NewRequestWithContext(patient(t), http.MethodGet, "http://127.0.0.1:8080/stream/65281-1-257.ts", nil)
	must(t, err)
	response, err := http.DefaultClient.Do(request)
	must(t, err)
	defer response.Body.Close()
	start := make([]byte, 20*ts.PacketSize)
	if _, err := io.ReadFull(response.Body, start); err != nil || ts.Detect(start) != ts.PacketSize {
		t.Errorf("%s, %v: %.100q", response.Status, err, start)
	}
}
