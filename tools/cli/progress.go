package cli

import (
	"context"
	"io"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
)

const redrawEvery = 100 * time.Millisecond

// countUp shows how many of some things are done. Its second result takes the bar away.
func countUp(cmd *cobra.Command, things string) (show func(done, total int), end func()) {
	if !showsProgress(cmd) {
		return nil, func() {}
	}
	bar := progressbar.NewOptions(1, progressbar.OptionSetWriter(cmd.ErrOrStderr()), progressbar.OptionSetDescription(things),
		progressbar.OptionShowCount(), progressbar.OptionSetWidth(20), progressbar.OptionSetPredictTime(false))
	return func(done, total int) {
		bar.ChangeMax(total)
		_ = bar.Set(done) // a broken terminal is no reason to fail
	}, func() { _ = bar.Clear() }
}

// watched is an input that ends early on an interrupt, and may show a progress bar.
type watched struct {
	ctx      context.Context
	source   io.Reader
	bar      *progressbar.ProgressBar // nil unless standard error is a terminal
	describe func() string
	read     int64
	redrawn  time.Time
}

// watch wraps a long input of size bytes, or of unknown size if that is negative.
// done takes the bar away.
func watch(cmd *cobra.Command, source io.Reader, size int64, describe func() string) (input io.Reader, done func()) {
	w := &watched{ctx: cmd.Context(), source: source, describe: describe, redrawn: time.Now()}
	if !showsProgress(cmd) || size == 0 {
		return w, func() {}
	}
	w.bar = progressbar.NewOptions64(max(size, -1),
		progressbar.OptionSetWriter(cmd.ErrOrStderr()), progressbar.OptionShowBytes(true), progressbar.OptionSetWidth(20),
		progressbar.OptionClearOnFinish(), progressbar.OptionSetSpinnerChangeInterval(0))
	return w, func() { _ = w.bar.Clear() } // a broken terminal is no reason to fail
}

func (w *watched) Read(p []byte) (int, error) {
	select {
	case <-w.ctx.Done():
		return 0, io.EOF
	default:
	}
	n, err := w.source.Read(p)
	if w.read += int64(n); w.bar != nil && time.Since(w.redrawn) >= redrawEvery {
		w.redrawn = time.Now()
		w.bar.Describe(w.describe())
		_ = w.bar.Set64(w.read)
	}
	return n, err
}
