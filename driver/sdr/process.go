package sdr

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
)

// grace is how long a program has to release its radio before it is killed.
const grace = 2 * time.Second

// capture runs the program until it ends or stalls, and says which. It calls flowing at the first samples.
func (t *Tuner) capture(ctx context.Context, args []string, flowing func()) error {
	samples, theirs, err := os.Pipe()
	if err != nil {
		return err
	}
	defer samples.Close()
	widen(samples)
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)

	var words lastWords
	cmd := exec.CommandContext(ctx, t.path, args...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = theirs, &words, grace
	if t.radio.OwnPipe {
		cmd.Stdout, cmd.ExtraFiles = &words, []*os.File{theirs}
	}
	cmd.Cancel = func() error {
		if cmd.Process.Signal(os.Interrupt) != nil { // as on Windows
			return cmd.Process.Kill()
		}
		return nil
	}
	if err := errors.Join(cmd.Start(), theirs.Close()); err != nil {
		return err
	}
	exited := make(chan error, 1)
	go func() { exited <- cmd.Wait() }()

	stalled := errors.New("gives no samples")
	watchdog := time.AfterFunc(t.timing.start, func() { stop(stalled) })
	defer watchdog.Stop()
	// This frees a program that is blocked in a write, and the pump if a child of the program holds the pipe.
	defer context.AfterFunc(ctx, func() { _ = samples.Close() })()
	t.pump(samples, func(first bool) {
		if watchdog.Reset(t.timing.stall); first {
			flowing()
		}
	})

	outcome := errors.New("has ended")
	if err := <-exited; errors.Is(context.Cause(ctx), stalled) {
		outcome = stalled
	} else if err != nil {
		outcome = fmt.Errorf("has ended (%w)", err)
	}
	return fmt.Errorf("%s %w%s", filepath.Base(t.path), outcome, words.quote())
}

// pump queues whole chunks, so that a program that dies within a sample does not shift those of the next.
func (t *Tuner) pump(samples io.Reader, arrived func(first bool)) {
	for first := true; ; first = false {
		chunk := t.queue.spare()
		if _, err := io.ReadFull(samples, chunk); err != nil {
			return
		}
		t.queue.put(chunk)
		arrived(first)
	}
}

// lastWords keeps the end of what a program says.
type lastWords struct {
	mu   sync.Mutex
	text []byte
}

func (w *lastWords) Write(p []byte) (int, error) {
	const kept = 8 << 10
	w.mu.Lock()
	defer w.mu.Unlock()
	w.text = append(w.text, p[max(len(p)-kept, 0):]...)
	w.text = w.text[:copy(w.text, w.text[max(len(w.text)-kept, 0):])]
	return len(p), nil
}

var complaint = regexp.MustCompile(`(?i)\b(fail|couldn't|cannot|unable|timeout|denied|busy)|error:|not found`)

// quote returns the last complaint, or else the last line. Many programs follow an error with their manual.
func (w *lastWords) quote() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	text, _, _ := strings.Cut(string(w.text), "\nUsage:")
	lines := strings.FieldsFunc(strings.TrimSpace(text), func(r rune) bool { return r == '\n' || r == '\r' })
	if len(lines) == 0 {
		return ""
	}
	slices.Reverse(lines)
	return fmt.Sprintf(": %.200q", strings.TrimSpace(lines[max(slices.IndexFunc(lines, complaint.MatchString), 0)]))
}
