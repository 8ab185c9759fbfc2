package soak

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
)

var seed = flag.Uint64("seed", 1, "decides what happens, and when")

// resource is something that can leak.
type resource struct {
	name string
	// slack is the growth that is put down to chance.
	slack int
	read  func() int
}

// Files come first, because a collection closes those that were forgotten.
var resources = []resource{
	{"open files", 0, openFiles},
	{"goroutines", 0, runtime.NumGoroutine},
	{"KiB of live heap", 256, liveHeap},
}

// openFiles is 0 on Windows, which has no such list.
func openFiles() int {
	files, _ := os.ReadDir("/dev/fd")
	return len(files)
}

func liveHeap() int {
	runtime.GC()
	runtime.GC() // a sync.Pool keeps its contents through one
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return int(m.HeapAlloc >> 10)
}

// gauge holds readings of each resource, taken at even steps and in like states.
type gauge map[string][]int

// fewestReadings gives each quarter of a run three.
const fewestReadings = 12

func (g gauge) read() {
	for _, r := range resources {
		g[r.name] = append(g[r.name], r.read())
	}
}

// flat compares the last quarter of the run with the second; in the first, buffers and caches fill.
// Medians are compared, so that a reading which catches some work under way counts for nothing.
func (g gauge) flat() (summary string, err error) {
	var parts []string
	for _, r := range resources {
		readings := g[r.name]
		if len(readings) < fewestReadings {
			return "", fmt.Errorf("%d readings are too few to show a leak", len(readings))
		}
		n := len(readings) / 4
		early, late := median(readings[n:2*n]), median(readings[len(readings)-n:])
		if parts = append(parts, fmt.Sprintf("%s %d, then %d", r.name, early, late)); late > early+r.slack {
			err = errors.Join(err, fmt.Errorf("%s grew from %d to %d: %v", r.name, early, late, readings))
		}
	}
	return strings.Join(parts, "; "), err
}

func median(values []int) int { return slices.Sorted(slices.Values(values))[len(values)/2] }

func (g gauge) requireFlat(t *testing.T) {
	t.Helper()
	summary, err := g.flat()
	if t.Log(summary); err != nil {
		t.Error(err)
	}
}

func TestTheGaugeFindsAPlantedLeak(t *testing.T) {
	leaks := map[string]func(*testing.T){
		"nothing": func(*testing.T) {},
		"KiB of live heap": func(t *testing.T) {
			kept := make([]byte, 64<<10)
			t.Cleanup(func() { runtime.KeepAlive(kept) })
		},
		"goroutines": func(t *testing.T) {
			gone := make(chan struct{})
			go func() { gone <- struct{}{} }()
			t.Cleanup(func() { <-gone })
		},
	}
	if runtime.GOOS != "windows" {
		leaks["open files"] = func(t *testing.T) {
			f := must(os.Open(os.DevNull))
			t.Cleanup(func() { f.Close() })
		}
	}
	for name, leak := range leaks {
		t.Run(name, func(t *testing.T) {
			g := gauge{}
			for range fewestReadings {
				leak(t)
				g.read()
			}
			_, err := g.flat()
			if (err == nil) != (name == "nothing") || err != nil && !strings.HasPrefix(err.Error(), name+" grew") {
				t.Errorf("the verdict is %v", err)
			}
		})
	}
}

// must is for what only a mistake in the rig can make fail.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
