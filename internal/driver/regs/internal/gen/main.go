// Gen makes the RTL package, the Go constants and the manual's page from the register map.
// Its argument is the root of the repository.
package main

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"go/format"
	"log"
	"os"
	"path/filepath"
	"strings"
	"text/template"

	"github.com/pelletier/go-toml/v2"
)

//go:embed *.tmpl
var templates embed.FS

type registerMap struct {
	Major, Minor uint32
	Register     []register
	Counters     struct {
		Address uint16
		List    []register
	}
}

type register struct {
	Name, Access, Doc string
	Address           uint16
	Reset             uint32
	Field             []field
}

type field struct {
	Name, Doc  string
	LSB, Width int
}

// Bits returns the width, which is 1 unless the map says otherwise.
func (f field) Bits() int { return max(f.Width, 1) }

func (f field) MSB() int { return f.LSB + f.Bits() - 1 }

func (f field) Mask() uint32 { return uint32((uint64(1)<<f.Bits() - 1) << f.LSB) }

// Mask returns the bits that exist.
func (r register) Mask() (mask uint32) {
	if len(r.Field) == 0 {
		return ^mask
	}
	for _, f := range r.Field {
		mask |= f.Mask()
	}
	return mask
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: gen ROOT")
	}
	root := os.Args[1]
	m, err := load(filepath.Join(root, "hdl/link/registers.toml"))
	if err != nil {
		log.Fatal(err)
	}
	for name, path := range map[string]string{
		"go.tmpl": "internal/driver/regs/map.go",
		"sv.tmpl": "hdl/link/aerial_regs_pkg.sv",
		"md.tmpl": "docs/registers.md",
	} {
		if err := render(m, name, filepath.Join(root, path)); err != nil {
			log.Fatal(err)
		}
	}
}

func load(path string) (*registerMap, error) {
	var m registerMap
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	err = toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(&m)
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		return nil, fmt.Errorf("%s: an unknown key:\n%s", path, unknown.String())
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for i, c := range m.Counters.List {
		c.Address, c.Access = m.Counters.Address+uint16(4*i), "counter"
		m.Register = append(m.Register, c)
	}
	for i, r := range m.Register {
		if r.Name == "version" {
			m.Register[i].Reset = m.Major<<16 | m.Minor
		}
		if r.Address%4 != 0 || i > 0 && r.Address <= m.Register[i-1].Address {
			return nil, fmt.Errorf("%s: %s: addresses must be multiples of 4, and rise", path, r.Name)
		}
		for j, f := range r.Field {
			if f.MSB() > 31 || j > 0 && f.LSB <= r.Field[j-1].MSB() {
				return nil, fmt.Errorf("%s: %s.%s: fields must rise within 32 bits", path, r.Name, f.Name)
			}
		}
	}
	return &m, nil
}

func render(m *registerMap, name, path string) error {
	t, err := template.New(name).Funcs(template.FuncMap{"camel": camel}).ParseFS(templates, name)
	if err != nil {
		return err
	}
	var b bytes.Buffer
	if err := t.Execute(&b, m); err != nil {
		return err
	}
	text := b.Bytes()
	if filepath.Ext(path) == ".go" {
		if text, err = format.Source(text); err != nil {
			return err
		}
	}
	return os.WriteFile(path, text, 0o644)
}

// camel turns irq_status into IRQStatus.
func camel(name string) string {
	words := strings.Split(name, "_")
	for i, w := range words {
		switch w {
		case "axi", "bch", "crc", "fec", "fft", "irq", "ldpc", "pid", "spi", "ts", "usb":
			words[i] = strings.ToUpper(w)
		default:
			words[i] = strings.ToUpper(w[:1]) + w[1:]
		}
	}
	return strings.Join(words, "")
}
