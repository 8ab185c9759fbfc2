package file

import (
	"archive/tar"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"strings"

	"github.com/aerial/aerial/phy/iq"
)

// strip returns the samples of a dataset, and their size. Either size is -1 if unknown.
func (m *metadata) strip(r io.Reader, size int64, format iq.Format) (io.Reader, int64, error) {
	if m.trailing > 0 {
		if size < 0 {
			return nil, 0, errors.New("core:trailing_bytes cannot be found in a pipe")
		}
		if size -= m.trailing; size < 0 {
			return nil, 0, fmt.Errorf("it is shorter than its %d core:trailing_bytes", m.trailing)
		}
		r = io.LimitReader(r, size)
	}
	if len(m.headers) == 0 {
		return r, size, nil
	}
	sampleSize := int64(format.Size())
	for _, h := range m.headers {
		// A recording that was cut short may end before a header, or inside it.
		size -= max(0, min(h.bytes, size-h.sample*sampleSize))
	}
	return &headerSkipper{r: r, headers: m.headers, sampleSize: sampleSize}, size, nil
}

// headerSkipper reads a dataset without the headers of its captures.
type headerSkipper struct {
	r          io.Reader
	headers    []header // still to come
	sampleSize int64
	at         int64 // bytes of samples read
}

func (s *headerSkipper) Read(p []byte) (int, error) {
	for ; len(s.headers) > 0; s.headers = s.headers[1:] {
		h := &s.headers[0]
		if before := h.sample*s.sampleSize - s.at; before > 0 {
			p = p[:min(int64(len(p)), before)]
			break
		}
		n, err := io.CopyN(io.Discard, s.r, h.bytes)
		if h.bytes -= n; err != nil {
			return 0, err
		}
	}
	n, err := s.r.Read(p)
	s.at += int64(n)
	return n, err
}

// openArchive opens the one recording in a tar file.
func openArchive(name string, o SampleOptions) (*Samples, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	r, size, m, err := findRecording(f, o.Format)
	if err != nil {
		f.Close()
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return newSamples(f, r, size, m, o)
}

// findRecording goes through an archive twice, for the metadata may follow its dataset.
func findRecording(f io.ReadSeeker, override iq.Format) (data io.Reader, size int64, m *metadata, err error) {
	var metaName string
	isMeta := func(name string) bool { return hasExtension(name, metaExtension) }
	for archive := tar.NewReader(f); ; {
		member, err := nextMember(archive, isMeta)
		if err != nil {
			return nil, 0, nil, err
		}
		if member == nil {
			break
		}
		if m != nil {
			return nil, 0, nil, fmt.Errorf("it holds several recordings, %.80q and %.80q: unpack it and name one", metaName, member.Name)
		}
		metaName = path.Clean(member.Name)
		if m, err = readMetadata(archive, override); err != nil {
			return nil, 0, nil, fmt.Errorf("%.80q: %w", metaName, err)
		}
	}
	if m == nil {
		return nil, 0, nil, fmt.Errorf("it holds no %s file", metaExtension)
	}

	if _, err := f.Seek(0, io.SeekStart); err != nil {
		return nil, 0, nil, fmt.Errorf("an archive must be a regular file: %w", err)
	}
	dataName := path.Join(path.Dir(metaName), cmp.Or(m.dataset, stem(path.Base(metaName))+dataExtension))
	archive := tar.NewReader(f)
	member, err := nextMember(archive, func(name string) bool { return strings.EqualFold(name, dataName) })
	if member == nil {
		return nil, 0, nil, cmp.Or(err, fmt.Errorf("it lacks the samples, %.80q", dataName))
	}
	return archive, member.Size, m, nil
}

// nextMember advances to the next file that is wanted. It returns nil at the archive's end.
func nextMember(archive *tar.Reader, wanted func(name string) bool) (*tar.Header, error) {
	for {
		member, err := archive.Next()
		switch {
		case errors.Is(err, io.EOF):
			return nil, nil
		case err != nil:
			return nil, fmt.Errorf("it is not a whole, uncompressed tar archive: %w", err)
		case strings.HasPrefix(path.Base(member.Name), "._"): // macOS keeps a file's attributes in such a twin
		case member.FileInfo().Mode().IsRegular() && wanted(path.Clean(member.Name)):
			return member, nil
		}
	}
}
