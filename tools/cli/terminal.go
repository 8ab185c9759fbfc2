package cli

import (
	"io"
	"os"
	"sync/atomic"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// checkedWriter keeps the first error of standard output, so that a command whose report was lost,
// as to a full disk, does not succeed.
type checkedWriter struct {
	to    io.Writer
	first atomic.Pointer[error]
}

func (w *checkedWriter) Write(p []byte) (int, error) {
	n, err := w.to.Write(p)
	if err != nil {
		w.first.CompareAndSwap(nil, new(err))
	}
	return n, err
}

func (w *checkedWriter) err() error {
	if first := w.first.Load(); first != nil {
		return *first
	}
	return nil
}

// unchecked returns the stream itself, for a program that is to inherit it.
func unchecked(w io.Writer) io.Writer {
	if checked, ok := w.(*checkedWriter); ok {
		return checked.to
	}
	return w
}

func isTerminal(stream io.Writer) bool {
	f, ok := unchecked(stream).(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

func showsProgress(cmd *cobra.Command) bool { return isTerminal(cmd.ErrOrStderr()) }

// canAsk says whether there is a person to answer a question.
func canAsk(cmd *cobra.Command) bool { return isTerminal(cmd.ErrOrStderr()) && isTerminal(os.Stdin) }
