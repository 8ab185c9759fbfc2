package serve_test

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/testbench/internal/serve"
	"github.com/aerial/aerial/tools/cli"
)

// command is the real one, running.
type command struct {
	t    *testing.T
	url  string
	stop func() (log string)
}

func startCommand(t *testing.T, args ...string) command {
	t.Helper()
	ctx, cancel := context.WithCancel(context.WithoutCancel(t.Context()))
	out, stdout := io.Pipe()
	var log bytes.Buffer
	code := make(chan int, 1)
	go func() {
		code <- cli.Run(ctx, append(args, "--listen", "127.0.0.1:0"), stdout, &log)
		stdout.Close()
	}()
	stop := sync.OnceValue(func() string {
		if cancel(); <-code != 0 {
			t.Errorf("%v failed: %s", args, &log)
		}
		return log.String()
	})
	t.Cleanup(func() { stop() })
	line, err := bufio.NewReader(out).ReadString('\n')
	must(t, err)
	return command{t, strings.TrimSuffix(line, "/\n"), stop}
}

func (c command) get(path string, headers ...string) (int, io.ReadCloser) {
	r, err := http.NewRequestWithContext(c.t.Context(), "GET", c.url+path, nil)
	must(c.t, err)
	status, _, body := send(c.t, r, headers...)
	return status, body
}

func (c command) text(path string, headers ...string) string {
	_, body := c.get(path, headers...)
	return all(c.t, body)
}

func run(t *testing.T, args ...string) string {
	var out bytes.Buffer
	code := cli.Run(patient(t), args, &out, &out)
	return fmt.Sprintf("exit %d: %s", code, &out)
}

func TestTheDemonstrationHasChannelsAGuideAndAPicture(t *testing.T) {
	t.Parallel()
	c := startCommand(t, "demo", "--serve")
	contains(t, c.text("/playlist.m3u"), "Aerial One", "Kanal Ærø")
	contains(t, c.text("/api/v1/guide/search?q=smørrebrød&limit=1"), "på ti minutter")
	_, stream := c.get("/stream/1.ts")
	view(t, stream).pictures(onePicture, 5)
	contains(t, c.stop(), "7 channels, 2 tuners", "rtsp://127.0.0.1:")
}

func TestOtherCommandsWorkBesideTheServer(t *testing.T) {
	t.Parallel()
	dir := "--data-dir=" + t.TempDir()
	c := startCommand(t, "serve", record(t, 0), dir)
	_, stream := c.get("/stream/1.ts")
	contains(t, run(t, "channels", dir), "exit 0", "One")
	contains(t, run(t, "channels", "move", "1", "42", dir)+run(t, "prefs", "set", "menu-language", "da", dir), "exit 0")
	for end := time.Now().Add(serve.Patience); !strings.Contains(c.text("/playlist.m3u")+c.text("/api/v1/status"), `"dan"`); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatal("the server never saw the change")
		}
	}
	contains(t, c.text("/playlist.m3u"), `tvg-chno="42"`)
	if v := view(t, stream).pictures(onePicture, 25); v.gaps > 0 {
		t.Errorf("%d gaps", v.gaps)
	}
	c.stop()

	again := startCommand(t, "serve", dir) // it finds the file by the line-up
	_, stream = again.get("/stream/42.ts")
	view(t, stream).pictures(onePicture, 1)
}

func TestAFileWithItsTablesOnlyAtTheStartPlays(t *testing.T) {
	t.Parallel()
	path := record(t, 0)
	whole, err := os.ReadFile(path)
	must(t, err)
	var tables [2][]byte
	var rest []byte
	for p := range slices.Chunk(whole, ts.PacketSize) {
		if i := slices.Index([]uint16{0, 0x100}, (*ts.Packet)(p).PID()); i >= 0 {
			tables[i] = p
		} else {
			rest = append(rest, p...)
		}
	}
	must(t, os.WriteFile(path, slices.Concat(tables[0], tables[1], rest), 0o600))
	c := startCommand(t, "serve", path, "--data-dir", t.TempDir())
	for range 2 { // the second viewer comes long after the tables
		_, stream := c.get("/stream/1.ts")
		if v := view(t, stream).pictures(onePicture, 5); v.seen[0x100] == 0 {
			t.Error("there is no PMT")
		}
	}
}

func TestATokenFileReadsHoweverItWasSaved(t *testing.T) {
	t.Parallel()
	utf16 := "\xff\xfe" + strings.Join(strings.Split(token+"\r\n", ""), "\x00") + "\x00"
	for _, text := range []string{token, "\ufeff " + token + "\r\n\r\n", utf16} {
		path := filepath.Join(t.TempDir(), "token")
		must(t, os.WriteFile(path, []byte(text), 0o600))
		c := startCommand(t, "serve", "--token-file", path, "--data-dir", t.TempDir())
		contains(t, c.text("/api/v1/status")+c.text("/api/v1/status", "Authorization", "Bearer "+token), `"code":"token"`, `"may_change":true`)
		if log := c.stop(); strings.Contains(log, token) || strings.Contains(log, "rtsp:") {
			t.Errorf("the log has %s", log)
		}
	}
}

func TestServeNamesItsMistakes(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	junk, short := filepath.Join(dir, "junk.ts"), filepath.Join(dir, "short")
	must(t, os.WriteFile(junk, bytes.Repeat([]byte("junk"), 1000), 0o600))
	must(t, os.WriteFile(short, []byte("secret"), 0o600))
	taken := strings.TrimPrefix(serve.Config{NoScan: true}.Start(t).URL, "http://")
	for _, c := range [][]string{
		{"exit 2", "write a port", "--listen", "localhost"},
		{"exit 1", "--listen chooses another", "--listen", taken},
		{"exit 2", "--satip takes a port", "--satip", "on"},
		{"exit 2", "--max-streams", "--max-streams", "0"},
		{"exit 2", "at least 16", "--token-file", short},
		{"exit 2", "need --open", "--token-file", short, "--ssdp"},
		{"exit 1", "missing.ts", "missing.ts"},
		{"exit 1", "no transport stream packets", junk},
	} {
		contains(t, run(t, append([]string{"serve", "--listen=0", "--data-dir", dir}, c[2:]...)...), c[0], c[1])
	}
	contains(t, run(t, "demo", "--listen", "0"), "exit 2", "is for --serve")
}
