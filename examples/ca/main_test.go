package main

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"os"
	"regexp"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/tools/cli"
)

func TestTheRegisteredSystemDescrambles(t *testing.T) {
	cli.RegisterCA(openHotel)
	ctx, stop := context.WithTimeout(t.Context(), 2*time.Minute)
	defer stop()
	dir := "--data-dir=" + t.TempDir()
	if cli.Run(ctx, []string{"scan", "air.toml", dir}, io.Discard, os.Stderr) != 0 {
		t.Fatal("the scan failed")
	}
	printed, out := io.Pipe()
	go func() {
		cli.Run(ctx, []string{"serve", "air.toml", dir, "--listen=127.0.0.1:0"}, out, os.Stderr)
		out.Close()
	}()
	line, _ := bufio.NewReader(printed).ReadString('\n')
	defer func() { stop(); _, _ = io.Copy(io.Discard, printed) }()

	request, _ := http.NewRequestWithContext(ctx, http.MethodGet, regexp.MustCompile(`http://[\d.:]+`).FindString(line)+"/stream/1.ts", nil)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	for frames := 0; frames < 25; {
		var p ts.Packet
		if _, err := io.ReadFull(response.Body, p[:]); err != nil {
			t.Fatal(err)
		}
		if _, timed := p.PTS(); timed && !p.Scrambled() {
			frames++
		}
	}
}
