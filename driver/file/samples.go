// Package file reads recordings from files and pipes.
package file

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/aerial/aerial/phy/iq"
)

// ErrNoFormat reports that neither the options, metadata nor a file's name give the sample format.
var ErrNoFormat = errors.New("the sample format is not known")

// SampleOptions override what a recording says of itself. The zero value overrides nothing.
type SampleOptions struct {
	Format iq.Format
	Rate   float64 // samples a second
}

// Samples reads the bytes of a recording's samples, without any headers. A read may end inside a sample.
type Samples struct {
	Path   string // the file that holds the samples, or "-"
	Format iq.Format
	Rate   float64 // samples a second, or 0 if unknown
	Size   int64   // bytes in all, or -1 if unknown

	r    io.Reader
	file *os.File
}

func (s *Samples) Read(p []byte) (int, error) { return s.r.Read(p) }

// Close closes the file, but never standard input.
func (s *Samples) Close() error {
	if s.file == os.Stdin {
		return nil
	}
	return s.file.Close()
}

// OpenSamples opens a recording of I/Q samples. The path is one of:
//   - "-", for standard input;
//   - either half of a SigMF recording, NAME.sigmf-meta or NAME.sigmf-data;
//   - a SigMF archive of one recording, NAME.sigmf;
//   - a raw file or a FIFO, described by a .sigmf-meta beside it, or else by its extension, as
//     [iq.ParseFormat] reads it.
//
// Metadata may have up to 32 MiB.
func OpenSamples(path string, o SampleOptions) (*Samples, error) {
	if o.Rate < 0 || math.IsNaN(o.Rate) || math.IsInf(o.Rate, 0) {
		return nil, fmt.Errorf("a sample rate of %v is impossible", o.Rate)
	}
	if path == "-" {
		if o.Format == 0 {
			return nil, fmt.Errorf("standard input: %w", ErrNoFormat)
		}
		return newSamples(os.Stdin, os.Stdin, remaining(os.Stdin), &metadata{}, o)
	}
	// Opening a FIFO waits for its writer, so all that can be refused is refused first.
	if info, err := os.Stat(path); err != nil {
		return nil, err
	} else if info.IsDir() {
		return nil, fmt.Errorf("%s is a directory", path)
	}
	if hasExtension(path, archiveExtension) {
		return openArchive(path, o)
	}
	data, m, err := describe(path, o)
	if err != nil {
		return nil, err
	}
	f, err := os.Open(data)
	if err != nil {
		return nil, err
	}
	return newSamples(f, f, remaining(f), m, o)
}

// describe returns the file that holds the samples of path, and what is known of them.
func describe(path string, o SampleOptions) (data string, m *metadata, err error) {
	if hasExtension(path, metaExtension) {
		if m, err = loadMetadata(path, o.Format); err != nil {
			return "", nil, err
		}
		data = sibling(stem(path), dataExtension)
		if m.dataset != "" {
			data = filepath.Join(filepath.Dir(path), m.dataset)
		}
		if _, err := os.Stat(data); err != nil {
			return "", nil, fmt.Errorf("%s: its samples are missing: %w", path, err)
		}
		return data, m, nil
	}

	named, _ := iq.ParseFormat(strings.TrimPrefix(filepath.Ext(path), "."))
	m, err = findMetadata(path, o.Format)
	switch {
	case err != nil:
		return "", nil, err
	case m != nil && o.Format == 0 && named != 0 && named != m.format:
		return "", nil, fmt.Errorf("%s: %w: its name says %v, but its SigMF metadata says %v", path, ErrNoFormat, named, m.format)
	case m != nil:
		return path, m, nil
	case named != 0 || o.Format != 0:
		return path, &metadata{format: named}, nil
	case hasExtension(path, dataExtension):
		return "", nil, fmt.Errorf("%s: %w: no %s describes it", path, ErrNoFormat, metaExtension)
	}
	return "", nil, fmt.Errorf("%s: %w: its name does not end in .cf32, .cs16, .cs8 or .cu8", path, ErrNoFormat)
}

// findMetadata returns the metadata beside a file of samples, or nil if there is none for that file.
func findMetadata(path string, override iq.Format) (*metadata, error) {
	for _, base := range []string{path, stem(path)} {
		meta := sibling(base, metaExtension)
		if !isFile(meta) {
			continue
		}
		if !hasExtension(path, dataExtension) && isFile(sibling(base, dataExtension)) {
			continue // it is half of another recording
		}
		m, err := loadMetadata(meta, override)
		if m == nil || m.dataset == "" || strings.EqualFold(m.dataset, filepath.Base(path)) {
			return m, err
		}
	}
	return nil, nil
}

// newSamples reads a dataset of size bytes from r, which reads f. It closes f if it fails.
func newSamples(f *os.File, r io.Reader, size int64, m *metadata, o SampleOptions) (*Samples, error) {
	s := &Samples{Path: f.Name(), Format: cmp.Or(o.Format, m.format), Rate: cmp.Or(o.Rate, m.rate), file: f}
	if f == os.Stdin {
		s.Path = "-"
	}
	var err error
	if s.r, s.Size, err = m.strip(r, size, s.Format); err != nil {
		s.Close()
		return nil, fmt.Errorf("%s: %w", s.Path, err)
	}
	return s, nil
}

// remaining returns the bytes that are left in f, or -1 if it is not a regular file.
func remaining(f *os.File) int64 {
	info, err := f.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return -1
	}
	at, err := f.Seek(0, io.SeekCurrent)
	if err != nil {
		return -1
	}
	return max(0, info.Size()-at)
}

func hasExtension(path, extension string) bool {
	return strings.EqualFold(filepath.Ext(path), extension)
}

func stem(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }

// sibling returns base+extension, with the extension in capitals if only that file exists.
func sibling(base, extension string) string {
	if upper := base + strings.ToUpper(extension); !isFile(base+extension) && isFile(upper) {
		return upper
	}
	return base + extension
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
