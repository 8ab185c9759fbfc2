//go:build judge && unix

package streams

import (
	"io"
	"math"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/aerial/aerial/internal/host/inspect"
	"github.com/aerial/aerial/internal/sim/headend"
)

// cpuSeconds returns the least CPU time of three runs, of this process or of its children.
func cpuSeconds(b *testing.B, who int, work func()) float64 {
	used := func() time.Duration {
		var u syscall.Rusage
		if err := syscall.Getrusage(who, &u); err != nil {
			b.Fatal(err)
		}
		return time.Duration(u.Utime.Nano() + u.Stime.Nano())
	}
	best := time.Hour
	for range 3 {
		before := used()
		work()
		best = min(best, used()-before)
	}
	return best.Seconds()
}

// BenchmarkBesideFFmpeg reads one cached file with both: 66 s of four services at 24.88 Mbit/s.
func BenchmarkBesideFFmpeg(b *testing.B) {
	b.Chdir(b.TempDir())
	ffmpeg(b, nil, "-f lavfi -i testsrc2=s=720x576:d=2 -f lavfi -i sine=d=2 -c:v mpeg2video -b:v 5M -minrate 5M -maxrate 5M -bufsize 1835k -c:a mp2 -b:a 192k clip.mkv")
	ffmpeg(b, nil, "-stream_loop 32 -i clip.mkv "+strings.Repeat("-map 0 ", 4)+"-c copy -muxrate 24880000 "+
		"-program st=0:st=1 -program st=2:st=3 -program st=4:st=5 -program st=6:st=7 multiplex.ts")
	var size int64
	var ours, theirs, startUp float64
	for b.Loop() {
		startUp = cpuSeconds(b, syscall.RUSAGE_CHILDREN, func() { ffmpeg(b, nil, "-version") })
		theirs = cpuSeconds(b, syscall.RUSAGE_CHILDREN, func() { ffmpeg(b, nil, "-i multiplex.ts -map 0 -c copy -f null -") })
		ours = cpuSeconds(b, syscall.RUSAGE_SELF, func() {
			f, err := os.Open("multiplex.ts")
			if err != nil {
				b.Fatal(err)
			}
			defer f.Close()
			a := inspect.New(inspect.Options{})
			if size, err = io.Copy(a, f); err != nil || len(a.Report().Services) != 4 {
				b.Fatalf("the services were not found (%v)", err)
			}
		})
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(size)/1e6/ours, "aerial-MB/s")
	b.ReportMetric(float64(size)/1e6/(theirs-startUp), "ffmpeg-MB/s")
}

// BenchmarkDemo reads the demonstration network from memory: with few null packets, and then with
// a quarter of the packets in tables.
func BenchmarkDemo(b *testing.B) {
	for name, o := range map[string]headend.Options{
		"usual":  {BitRate: 1.6e6, Start: noon},
		"tables": {BitRate: 2e6, Start: noon, Intervals: headend.Every(50 * time.Millisecond)},
	} {
		b.Run(name, func(b *testing.B) {
			stream, best := play(b, headend.Demo(noon), o, 400), math.Inf(1)
			for b.Loop() {
				best = min(best, cpuSeconds(b, syscall.RUSAGE_SELF, func() { analyse(stream) }))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(len(stream))/1e6/best, "aerial-MB/s")
		})
	}
}
