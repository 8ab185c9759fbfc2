package file

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"unicode"

	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/aerial/aerial/phy/iq"
)

const (
	metaExtension    = ".sigmf-meta"
	dataExtension    = ".sigmf-data"
	archiveExtension = ".sigmf"

	maxMetadata = 32 << 20
	maxCount    = 1 << 53 // of bytes or samples: beyond it, JSON numbers are not exact
)

// metadata is what a SigMF file says of its dataset.
type metadata struct {
	format   iq.Format
	rate     float64
	dataset  string // a file name, if it is not the usual one
	headers  []header
	trailing int64
}

// header is a run of bytes, before a sample, that is not part of the signal.
type header struct{ sample, bytes int64 }

// document holds the fields of SigMF's core namespace that bear on reading samples.
type document struct {
	Global *struct {
		Datatype     string  `json:"core:datatype"`
		Rate         number  `json:"core:sample_rate"`
		Channels     *number `json:"core:num_channels"`
		Dataset      string  `json:"core:dataset"`
		Trailing     number  `json:"core:trailing_bytes"`
		MetadataOnly bool    `json:"core:metadata_only"`
	} `json:"global"`
	Captures []struct {
		Start  number `json:"core:sample_start"`
		Header number `json:"core:header_bytes"`
	} `json:"captures"`
}

// number is a JSON number, in quotes or not. Anything else is NaN, to be refused by its field's name.
type number float64

func (n *number) UnmarshalJSON(p []byte) error {
	if json.Unmarshal(bytes.Trim(p, `"`), (*float64)(n)) != nil {
		*n = number(math.NaN())
	}
	return nil
}

func (n number) count(field string) (int64, error) {
	if n < 0 || n > maxCount || float64(n) != math.Trunc(float64(n)) {
		return 0, fmt.Errorf("%s is not a whole number from 0 to 2^53", field)
	}
	return int64(n), nil
}

func loadMetadata(path string, override iq.Format) (*metadata, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	m, err := readMetadata(f, override)
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return m, err
}

// readMetadata parses SigMF metadata. Given an override, it ignores the datatype. If the JSON is sound,
// the result names its dataset even when there is an error.
func readMetadata(r io.Reader, override iq.Format) (*metadata, error) {
	d, err := readDocument(r)
	if err != nil {
		return nil, err
	}
	g := d.Global
	m := &metadata{format: override, rate: float64(g.Rate), dataset: g.Dataset}
	switch {
	case g.MetadataOnly:
		return m, errors.New("core:metadata_only is set: this recording has no samples")
	case g.Channels != nil && *g.Channels != 1:
		return m, fmt.Errorf("core:num_channels is %v: only one channel can be read", *g.Channels)
	case g.Rate < 0 || math.IsNaN(m.rate):
		return m, errors.New("core:sample_rate is not a positive number")
	case !isPlainName(g.Dataset):
		return m, fmt.Errorf("core:dataset %.80q is not the name of a file beside the metadata", g.Dataset)
	}
	if override == 0 {
		if m.format, err = parseDatatype(g.Datatype); err != nil {
			return m, err
		}
	}
	if m.trailing, err = g.Trailing.count("core:trailing_bytes"); err != nil {
		return m, err
	}
	m.headers, err = d.headers()
	return m, err
}

func readDocument(r io.Reader) (*document, error) {
	text, err := io.ReadAll(io.LimitReader(r, maxMetadata+1))
	if err != nil {
		return nil, err
	}
	if len(text) > maxMetadata {
		return nil, fmt.Errorf("the metadata is over the limit of %d MiB", maxMetadata>>20)
	}
	// Windows editors add a byte order mark, or save UTF-16.
	if text, _, err = transform.Bytes(textunicode.BOMOverride(transform.Nop), text); err != nil {
		return nil, err
	}
	var (
		d      document
		syntax *json.SyntaxError
		kind   *json.UnmarshalTypeError
	)
	switch err := json.Unmarshal(text, &d); {
	case errors.As(err, &syntax):
		return nil, fmt.Errorf("line %d is not JSON: %w", 1+bytes.Count(text[:syntax.Offset], []byte("\n")), err)
	case errors.As(err, &kind):
		return nil, fmt.Errorf("%s cannot be a JSON %s", cmp.Or(kind.Field, "SigMF metadata"), kind.Value)
	case err != nil:
		return nil, err
	case d.Global == nil:
		return nil, errors.New(`this is not SigMF metadata: it has no "global" object`)
	}
	return &d, nil
}

func isPlainName(name string) bool {
	return name != "." && name != ".." && !strings.ContainsAny(name, `/\`) && !strings.ContainsFunc(name, unicode.IsControl)
}

func parseDatatype(name string) (iq.Format, error) {
	// Some programs leave out the byte order, or give one for single bytes.
	switch strings.ToLower(strings.TrimSpace(name)) {
	case "cf32_le", "cf32":
		return iq.CF32, nil
	case "ci16_le", "ci16":
		return iq.CS16, nil
	case "ci8", "ci8_le", "ci8_be":
		return iq.CS8, nil
	case "cu8", "cu8_le", "cu8_be":
		return iq.CU8, nil
	case "":
		return 0, fmt.Errorf("%w: core:datatype is missing", ErrNoFormat)
	}
	return 0, fmt.Errorf("core:datatype %.40q cannot be read: only cf32_le, ci16_le, ci8 and cu8 can", name)
}

func (d *document) headers() ([]header, error) {
	var (
		list        []header
		last, total int64
	)
	for i, c := range d.Captures {
		if c.Header == 0 {
			continue
		}
		sample, errSample := c.Start.count("core:sample_start")
		size, errSize := c.Header.count("core:header_bytes")
		switch total += size; {
		case errSample != nil || errSize != nil:
			return nil, fmt.Errorf("capture %d: %w", i, cmp.Or(errSample, errSize))
		case sample < last:
			return nil, fmt.Errorf("capture %d: core:sample_start is out of order", i)
		case total > maxCount:
			return nil, errors.New("core:header_bytes add up to more than 2^53")
		}
		list, last = append(list, header{sample, size}), sample
	}
	return list, nil
}
