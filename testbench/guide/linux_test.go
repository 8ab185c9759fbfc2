//go:build linux

package guide

import (
	"bytes"
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// In the command's environment: the size to which a file may grow, and a wish for its peak memory.
const fileLimit, reportPeak = "GUIDE_TEST_FILE_LIMIT", "GUIDE_TEST_PEAK"

func init() {
	aroundCommand = func(run func() int) int {
		if n, err := strconv.ParseUint(os.Getenv(fileLimit), 10, 64); err == nil {
			must(0, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: n, Max: n}))
		}
		code := run()
		if os.Getenv(reportPeak) != "" { // the figure that a parent gets counts its own memory too
			os.Stderr.Write(must(os.ReadFile("/proc/self/status")))
		}
		return code
	}
}

// The room runs out at each stage in turn: in the journal, inside the old file, and as it grows.
func TestAFullDiskLeavesTheOldOrTheNew(t *testing.T) {
	r := newRescan(t)
	refused := 0
	for room := 0; ; room += 50_000 {
		r.rewind()
		scan := r.process(r.args...)
		scan.Env = append(scan.Env, fmt.Sprint(fileLimit, "=", room))
		out, err := scan.CombinedOutput()
		got := r.summary()
		if err == nil && got == r.new && refused > 0 {
			t.Logf("refused %d times", refused)
			return
		}
		if refused++; scan.ProcessState.ExitCode() != 1 || !bytes.Contains(out, []byte("full")) || got != r.old {
			t.Fatalf("with %d bytes: %v: %s\n%s", room, err, out, got)
		}
	}
}

// cost runs a command, and returns its CPU time and its peak memory in bytes.
func (b box) cost(args ...string) (time.Duration, int64) {
	cmd, status := b.process(args...), new(strings.Builder)
	cmd.Env, cmd.Stderr = append(cmd.Env, reportPeak+"=1"), status
	if err := cmd.Run(); err != nil {
		b.Fatalf("%v: %s", err, status)
	}
	_, peak, _ := strings.Cut(status.String(), "VmHWM:")
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), 1024 * must(strconv.ParseInt(strings.Fields(peak)[0], 10, 64))
}

// BenchmarkYouSee measures whole commands, from the stream on disk to the committed database, at
// YouSee's full size and ten times that. Each figure is the least of the iterations.
func BenchmarkYouSee(b *testing.B) {
	first := map[string][2]float64{}
	for _, scale := range []int{1, 10} {
		scan := []string{"scan", "--market", "dk-yousee", homingChannel(b, "Kanal", 500*scale, 80*scale)}
		data := newBox(b)
		for _, step := range []struct {
			name string
			args []string
		}{
			{"scan", scan}, {"rescan", scan}, {"xmltv", []string{"epg", "--xmltv"}},
			{"now", []string{"epg", "--at", "2024-04-08"}}, {"search", []string{"epg", "--search", "programme 191"}},
		} {
			if scale > 1 && step.args[0] == "epg" { // slow, and no target rests on them
				continue
			}
			b.Run(fmt.Sprintf("%dx/%s", scale, step.name), func(b *testing.B) {
				seconds, megabytes := 1e9, 1e9
				for b.Loop() {
					if step.name == "scan" {
						must(0, os.RemoveAll(data.dir))
					}
					cpu, peak := box{b, data.dir}.cost(step.args...)
					seconds, megabytes = min(seconds, cpu.Seconds()), min(megabytes, float64(peak)/1e6)
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(seconds, "CPU-s")
				b.ReportMetric(megabytes, "peak-MB")
				if base, ok := first[step.name]; ok {
					b.ReportMetric(seconds/base[0], "times-CPU")
					b.ReportMetric(megabytes/base[1], "times-MB")
				}
				first[step.name] = [2]float64{seconds, megabytes}
			})
		}
		if got := data.guide().Len(); got != 500*scale*eventsOfService {
			b.Fatalf("%d events were stored", got)
		}
	}
}
