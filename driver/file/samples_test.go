package file

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"github.com/aerial/aerial/phy/iq"
)

const signal = "abcdefghijklmnop"

type files = map[string]string

func meta(global, captures string) string {
	return `{"global": {"core:version": "1.2.0", ` + global + `}, "captures": [` + captures + `], "annotations": []}`
}

const ci16 = `"core:datatype": "ci16_le", "core:sample_rate": 1e7`

var (
	plain  = meta(ci16, `{"core:sample_start": 0}`)
	framed = meta(ci16+`, "core:dataset": "x.dat", "core:trailing_bytes": 2.0`,
		`{"core:sample_start": 0, "core:header_bytes": 3}, {"core:sample_start": 1}, {"core:sample_start": 2, "core:header_bytes": 1}`)
)

// archive packs names and contents, in turn.
func archive(members ...string) string {
	var b strings.Builder
	w := tar.NewWriter(&b)
	for i := 0; i < len(members); i += 2 {
		_ = w.WriteHeader(&tar.Header{Name: members[i], Size: int64(len(members[i+1]))})
		_, _ = io.WriteString(w, members[i+1])
	}
	w.Close()
	return b.String()
}

func openAmong(t *testing.T, name string, all files, o SampleOptions) (*Samples, error) {
	t.Helper()
	dir := t.TempDir()
	for name, content := range all {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return OpenSamples(filepath.Join(dir, name), o)
}

func expect(t *testing.T, s *Samples, want SampleOptions, size int64) {
	t.Helper()
	if got := (SampleOptions{s.Format, s.Rate}); got != want || s.Size != size {
		t.Errorf("%+v and %d bytes, want %+v and %d", got, s.Size, want, size)
	}
	if err := errors.Join(iotest.TestReader(s, []byte(signal)), s.Close()); err != nil {
		t.Error(err)
	}
}

func TestOpenSamples(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	pair := func(meta string) files { return files{"x.sigmf-meta": meta, "x.sigmf-data": signal} }
	none, described := SampleOptions{}, SampleOptions{iq.CS16, 1e7}
	for _, c := range []struct {
		what, path    string
		files         files
		options, want SampleOptions
	}{
		{"raw", "x.cu8", files{"x.cu8": signal}, none, SampleOptions{iq.CU8, 0}},
		{"alias", "x.1.CFile", files{"x.1.CFile": signal}, none, SampleOptions{iq.CF32, 0}},
		{"options over name", "x.cu8", files{"x.cu8": signal}, described, described},
		{"no extension", "x", files{"x": signal}, described, described},
		{"by metadata", "x.sigmf-meta", pair(plain), none, described},
		{"by data", "x.sigmf-data", pair(plain), none, described},
		{"data alone", "x.sigmf-data", files{"x.sigmf-data": signal}, described, described},
		{"capitals", "X.SIGMF-DATA", files{"X.SIGMF-META": plain, "X.SIGMF-DATA": signal}, none, described},
		{"rate over metadata", "x.sigmf-meta", pair(plain), SampleOptions{Rate: 8e6}, SampleOptions{iq.CS16, 8e6}},
		{"format over metadata", "x.sigmf-meta", pair(meta(`"core:datatype": "ri8"`, "")), described, described},
		{"byte order mark", "x.sigmf-meta", pair("\ufeff" + plain + "\r\n"), none, described},
		{"UTF-16", "x.sigmf-meta", pair(utf16), none, described},
		{"loose spelling", "x.sigmf-meta", pair(meta(`"core:datatype": " CI16 ", "core:sample_rate": "10000000", "core:num_channels": 1`, "")), none, described},
		{"beside", "x.bin", files{"x.sigmf-meta": plain, "x.bin": signal}, none, described},
		{"beside, by whole name", "x.cs16", files{"x.cs16.sigmf-meta": plain, "x.cs16": signal}, none, described},
		{"beside another dataset's", "x.cu8", files{"x.sigmf-meta": meta(`"core:dataset": "x.dat"`, ""), "x.cu8": signal}, none, SampleOptions{iq.CU8, 0}},
		{"beside a pair", "x.cu8", files{"x.sigmf-meta": plain, "x.sigmf-data": "", "x.cu8": signal}, none, SampleOptions{iq.CU8, 0}},
		{"headers", "x.sigmf-meta", files{"x.sigmf-meta": framed, "x.dat": "###abcdefgh#ijklmnop##"}, none, described},
		{"headers, by data", "x.dat", files{"x.sigmf-meta": framed, "x.dat": "###abcdefgh#ijklmnop##"}, none, described},
		{"cut in a header", "x.bin", files{"x.sigmf-meta": meta(ci16, `{"core:sample_start": 4, "core:header_bytes": 9}`), "x.bin": signal + "##"}, none, described},
		{"archive", "x.sigmf", files{"x.sigmf": archive("r/r.sigmf-meta", plain, "r/r.sigmf-data", signal)}, none, described},
		{"archive from macOS", "x.sigmf", files{"x.sigmf": archive("./r.sigmf-data", signal, "./._r.sigmf-meta", "?", "./r.sigmf-meta", plain)}, none, described},
	} {
		t.Run(c.what, func(t *testing.T) {
			s, err := openAmong(t, c.path, c.files, c.options)
			if err != nil {
				t.Fatal(err)
			}
			if content := c.files[filepath.Base(s.Path)]; !strings.Contains(content, signal[:8]) {
				t.Errorf("the samples are not in %s", s.Path)
			}
			expect(t, s, c.want, int64(len(signal)))
		})
	}
}

func TestRefusals(t *testing.T) {
	refused := func(path string, all files, o SampleOptions, cause string) {
		t.Helper()
		if _, err := openAmong(t, path, all, o); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want an error with %q", path, err, cause)
		}
	}
	for text, cause := range map[string]string{
		"":                                       "line 1 is not JSON",
		"{\n\"global\":,}":                       "line 2 is not JSON",
		"[]":                                     "cannot be a JSON array",
		"{}":                                     `no "global"`,
		plain + strings.Repeat(" ", maxMetadata): "limit of 32 MiB",
		meta(`"x": `+strings.Repeat("[", 1e6), ""):                                               "exceeded max depth",
		meta(`"core:sample_rate": 1`, ""):                                                        "core:datatype is missing",
		meta(`"core:datatype": 7`, ""):                                                           "core:datatype cannot be a JSON number",
		meta(`"core:datatype": "ci16_be"`, ""):                                                   `"ci16_be" cannot be read`,
		meta(`"core:datatype": "rf32_le"`, ""):                                                   `"rf32_le" cannot be read`,
		meta(`"core:sample_rate": "8 MHz"`, ""):                                                  "core:sample_rate",
		meta(`"core:sample_rate": -1`, ""):                                                       "core:sample_rate",
		meta(`"core:sample_rate": 1e999`, ""):                                                    "core:sample_rate",
		meta(ci16+`, "core:num_channels": 2`, ""):                                                "core:num_channels is 2",
		meta(ci16+`, "core:metadata_only": true`, ""):                                            "no samples",
		meta(ci16+`, "core:dataset": "../x"`, ""):                                                "core:dataset",
		meta(ci16+`, "core:dataset": "\u001b[J"`, ""):                                            `"\x1b[J"`,
		meta(ci16+`, "core:dataset": "gone"`, ""):                                                "samples are missing",
		meta(ci16+`, "core:trailing_bytes": 17`, ""):                                             "shorter than",
		meta(ci16+`, "core:trailing_bytes": 0.5`, ""):                                            "whole number",
		meta(ci16, `{"core:header_bytes": -4}`):                                                  "capture 0: core:header_bytes",
		meta(ci16, `{"core:sample_start": 2, "core:header_bytes": 1}, {"core:header_bytes": 1}`): "out of order",
	} {
		refused("x.sigmf-meta", files{"x.sigmf-meta": text, "x.sigmf-data": signal}, SampleOptions{}, cause)
	}
	whole := archive("r.sigmf-meta", plain, "r.sigmf-data", strings.Repeat(signal, 1000))
	for content, cause := range map[string]string{
		signal:                          "not a whole, uncompressed tar",
		whole[:5000]:                    "not a whole, uncompressed tar",
		archive("r.sigmf-data", signal): "holds no .sigmf-meta",
		archive("r.sigmf-meta", plain):  "lacks the samples",
		archive("r.sigmf-meta", plain, "s.sigmf-meta", plain): "several recordings",
	} {
		refused("x.sigmf", files{"x.sigmf": content}, SampleOptions{}, cause)
	}
	refused(".", nil, SampleOptions{}, "is a directory")
	refused("x.iq", files{"x.iq": signal}, SampleOptions{}, "does not end in .cf32")
	refused("x.sigmf-data", files{"x.sigmf-data": signal}, SampleOptions{}, "no .sigmf-meta describes it")
	refused("x.cu8", files{"x.cu8": signal, "x.sigmf-meta": plain}, SampleOptions{}, "name says cu8, but its SigMF metadata says cs16")
	refused("x.cu8", files{"x.cu8": signal}, SampleOptions{Rate: math.NaN()}, "rate of NaN")
	if _, err := openAmong(t, "x.iq", nil, SampleOptions{}); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
}

func TestStandardInput(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func(stdin *os.File) { os.Stdin = stdin }(os.Stdin)
	os.Stdin = r
	_, _ = w.WriteString(signal)
	w.Close()

	if _, err := OpenSamples("-", SampleOptions{}); !errors.Is(err, ErrNoFormat) {
		t.Errorf("with no format: %v", err)
	}
	s, err := OpenSamples("-", SampleOptions{Format: iq.CS8})
	if err != nil {
		t.Fatal(err)
	}
	expect(t, s, SampleOptions{iq.CS8, 0}, -1)
	if err := r.Close(); err != nil || s.Path != "-" {
		t.Errorf("path %q, and closing standard input: %v", s.Path, err)
	}
}

// FuzzMetadata checks that whatever metadata is accepted yields as many bytes as it promises.
func FuzzMetadata(f *testing.F) {
	f.Add([]byte(plain), uint8(16))
	f.Add([]byte(framed), uint8(22))
	f.Fuzz(func(t *testing.T, text []byte, size uint8) {
		m, err := readMetadata(bytes.NewReader(text), 0)
		if err != nil {
			return
		}
		r, want, err := m.strip(bytes.NewReader(make([]byte, size)), int64(size), m.format)
		if err != nil {
			return
		}
		if got, err := io.Copy(io.Discard, r); got != want || err != nil {
			t.Errorf("read %d bytes of %d: %v", got, want, err)
		}
	})
}

func FuzzArchive(f *testing.F) {
	f.Add([]byte(archive("r.sigmf-meta", plain, "r.sigmf-data", signal)))
	f.Fuzz(func(t *testing.T, p []byte) {
		if r, size, m, err := findRecording(bytes.NewReader(p), 0); err == nil && (r == nil || size < 0 || m.format == 0) {
			t.Errorf("accepted %d bytes of %+v", size, m)
		}
	})
}
