//go:build judge && reference

package browser

import (
	"context"
	"fmt"
	"io"
	"os"
	"testing"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/file"
	"github.com/aerial/aerial/host/scan"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/testbench/internal/reference"
	"github.com/aerial/aerial/testbench/internal/serve"
)

// A newcomer's first minutes, with an aerial and a real broadcast's recording.
func TestCaptureIsInstalledKeyedAndPlayed(t *testing.T) {
	path := reference.Path(t, "streams/h264-aac.ts")
	b := serve.Config{Air: town, NoScan: true, Sources: looped(t, path)}.Start(t)
	p := television(t, b.URL)
	for _, step := range []string{"Another country", "English", "Start the search", "Start watching"} {
		p.WaitText(":focus", step)
		p.Press(right)
	}
	p.tuned("Wattle One")
	for _, c := range b.Pool.Receiver().Lineup().Channels {
		if c.Copies[0].Recording == path {
			p.Press(fmt.Sprint(c.Number), right)
		}
	}
	p.Wait(`document.querySelector("video").videoWidth === 1024`)
	p.playing()
}

// looped offers a file as the command does, which scans it whole and plays it with no filter.
func looped(t *testing.T, path string) []tuner.Source {
	stream, err := file.OpenStream(path)
	if err != nil {
		t.Fatal(err)
	}
	whole := scan.Recording(path, func(_ context.Context, _ driver.Tuning, w io.Writer) (driver.Status, error) {
		packets, err := os.ReadFile(path)
		if err == nil {
			_, err = w.Write(packets)
		}
		return driver.Status{}, err
	})
	return []tuner.Source{{Name: path, Recording: path, Frontend: stream, Loop: true, Scan: whole}}
}
