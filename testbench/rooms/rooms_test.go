// Package rooms holds the test of the import rule.
package rooms

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const module = "github.com/aerial/aerial/"

// mayImport holds the other rooms that each room may import.
var mayImport = map[string][]string{
	"dvb":       {},
	"phy":       {"dvb"},
	"driver":    {"phy", "dvb"},
	"host":      {"driver", "phy", "dvb"},
	"sim":       {"driver", "phy", "dvb"},
	"hdl":       {"driver", "phy", "dvb"}, // the generators of its tables
	"tools":     {"testbench", "host", "sim", "driver", "phy", "dvb"},
	"examples":  {"tools", "testbench", "host", "sim", "driver", "phy", "dvb"}, // a module of its own
	"testbench": {"tools", "host", "sim", "driver", "phy", "dvb"},
}

// outsideWorld holds the packages that the rooms without I/O leave alone.
var outsideWorld = []string{"os", "os/exec", "net", "net/http", "syscall"}

// violation says what is wrong with an import in a file, if anything.
func violation(file, imported string) string {
	// What several rooms share and no user needs lies under internal, in a room of the same name.
	file = strings.TrimPrefix(file, "internal/")
	room, _, _ := strings.Cut(file, "/")
	allowed, known := mayImport[room]
	test := strings.HasSuffix(file, "_test.go")
	local, ours := strings.CutPrefix(imported, module)
	other, _, _ := strings.Cut(strings.TrimPrefix(local, "internal/"), "/")
	switch {
	case !known:
		return "is in no room"
	case ours && other != room && !slices.Contains(allowed, other) && (!test || other != "testbench" || room != "sim"):
		// A model's lockstep test lies beside it, as models are internal.
		return "may not import " + local
	case (room == "dvb" || room == "phy") && !test && slices.Contains(outsideWorld, imported) &&
		!strings.Contains(file, "gen/") && !strings.HasPrefix(file, "phy/kernel/"):
		return "may do no I/O, but imports " + imported
	}
	return ""
}

// Files are parsed, not built, so that every build tag and platform is covered.
func TestEachRoomImportsOnlyThoseToItsRight(t *testing.T) {
	root, files := os.DirFS("../.."), 0
	err := fs.WalkDir(root, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (path == "build" || path == ".git") {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(path, ".go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), "../../"+path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		files++
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			if v := violation(path, imported); v != "" {
				t.Errorf("%s %s", path, v)
			}
		}
		return nil
	})
	if err != nil || files < 100 {
		t.Fatalf("read %d files: %v", files, err)
	}
}

func TestTheRuleRefuses(t *testing.T) {
	for _, c := range [][2]string{
		{"dvb/ts/packet.go", module + "phy/iq"},
		{"internal/host/inspect/report.go", module + "internal/sim/air"},
		{"internal/host/inspect/report_test.go", module + "internal/sim/air"},
		{"internal/sim/air/signal.go", module + "internal/host/inspect"},
		{"internal/sim/air/signal.go", module + "testbench/internal/oracle"},
		{"phy/iq/format.go", "os"},
		{"internal/phy/ldpc/code.go", module + "driver"},
		{"util/strings.go", "strings"},
	} {
		if violation(c[0], c[1]) == "" {
			t.Errorf("%s may import %s", c[0], c[1])
		}
	}
}
