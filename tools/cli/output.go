package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
)

// standardStream is the name of standard input or output.
const standardStream = "-"

// output is a file that is created by the first write, so that a command which has nothing to
// write leaves an old file as it was.
type output struct {
	path   string
	stdout io.Writer
	file   *os.File
}

func newOutput(cmd *cobra.Command, path string) *output {
	return &output{path: path, stdout: cmd.OutOrStdout()}
}

func (o *output) Write(p []byte) (n int, err error) {
	if o.path == standardStream {
		return o.stdout.Write(p)
	}
	if o.file == nil {
		// Not os.Create: a named pipe that is opened for reading too never sees its reader go.
		if o.file, err = os.OpenFile(o.path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666); err != nil {
			return 0, err
		}
	}
	return o.file.Write(p)
}

func (o *output) Close() error {
	if o.file == nil {
		return nil
	}
	return o.file.Close()
}

// reportTo returns where a command's report goes: standard output, unless a stream is there.
func reportTo(cmd *cobra.Command, outputs ...string) io.Writer {
	for _, path := range outputs {
		if path == standardStream {
			return cmd.ErrOrStderr()
		}
	}
	return cmd.OutOrStdout()
}

// checkOutputs refuses, before any work is done, outputs that cannot be made or that would
// overwrite an input or each other. Empty names are passed over.
func checkOutputs(inputs []string, outputs ...string) error {
	for i, path := range outputs {
		if path == "" {
			continue
		}
		for _, other := range outputs[:i] {
			if other != "" && filepath.Clean(other) == filepath.Clean(path) {
				return usagef("%s is named as two outputs", path)
			}
		}
		if path == standardStream {
			continue
		}
		if _, err := os.Stat(filepath.Dir(path)); err != nil {
			return fmt.Errorf("cannot write %s: %w", path, err)
		}
		info, err := os.Stat(path)
		if err == nil && info.IsDir() {
			return fmt.Errorf("cannot write %s: it is a directory", path)
		}
		for _, input := range inputs {
			if in, _ := statInput(input); err == nil && info.Mode().IsRegular() && os.SameFile(in, info) {
				return usagef("%s is both input and output", path)
			}
		}
	}
	return nil
}

func statInput(path string) (os.FileInfo, error) {
	if path == standardStream {
		return os.Stdin.Stat()
	}
	return os.Stat(path)
}

// openInput returns a file or standard input, and its size if it has one, else -1.
func openInput(path string) (*os.File, int64, error) {
	f := os.Stdin
	if path != standardStream {
		var err error
		if f, err = os.Open(path); err != nil {
			return nil, 0, err
		}
	}
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		return f, info.Size(), nil
	}
	return f, -1, nil
}

func writeJSON(w io.Writer, v any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}
