package surface

import (
	"fmt"
	"go/ast"
	"go/build"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"slices"
	"strings"
	"sync"
	"testing/fstest"
)

const module = "github.com/aerial/aerial/"

// platforms are those of `make dist`.
var platforms = []string{"linux/amd64", "linux/arm64", "linux/arm", "darwin/amd64", "darwin/arm64", "windows/amd64"}

// source is a module's Go files. Its own packages are checked from their text, so that one run
// sees every platform. Others come compiled for this machine, and what that lacks is invalid.
type source struct {
	fs.FS
	positions *token.FileSet
	parsed    map[string]*ast.File
	others    types.Importer
}

func newSource(files fs.FS) *source {
	positions := token.NewFileSet()
	return &source{files, positions, map[string]*ast.File{}, importer.ForCompiler(positions, "gc", func(pkg string) (io.ReadCloser, error) {
		return os.Open(compiled()[pkg])
	})}
}

var aerial = newSource(os.DirFS("../.."))

// compiled has the export data of the command's dependencies, which this test is built from too.
var compiled = sync.OnceValue(func() map[string]string {
	list := exec.Command("go", "list", "-deps", "-export", "-f", "{{.ImportPath}} {{.Export}}", module+"tools/cli", "testing")
	list.Stderr = os.Stderr
	files := map[string]string{}
	for line := range strings.Lines(string(must(list.Output()))) {
		pkg, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		files[pkg] = file
	}
	return files
})

// invented returns a module of the files in a text, where each follows a line "-- NAME".
func invented(text string) *source {
	files := fstest.MapFS{}
	for _, part := range strings.Split(text, "\n-- ")[1:] {
		name, content, _ := strings.Cut(part, "\n")
		files[name] = &fstest.MapFile{Data: []byte(content)}
	}
	return newSource(files)
}

// find returns the module's files that match a pattern, but for tests.
func (s *source) find(pattern string) (found []string) {
	must(0, fs.WalkDir(s, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		if entry.IsDir() {
			if _, err := fs.Stat(s, name+"/go.mod"); err == nil || name == "build" || entry.Name() == "testdata" || entry.Name()[0] == '.' {
				return fs.SkipDir
			}
		} else if must(path.Match(pattern, entry.Name())) && !strings.HasSuffix(name, "_test.go") {
			found = append(found, name)
		}
		return nil
	}))
	return found
}

func (s *source) parse(name string) *ast.File {
	if s.parsed[name] == nil {
		s.parsed[name] = must(parser.ParseFile(s.positions, name, must(fs.ReadFile(s, name)), parser.SkipObjectResolution))
	}
	return s.parsed[name]
}

func isInternal(pkg string) bool { return slices.Contains(strings.Split(pkg, "/"), "internal") }

// program is a source as one platform sees it.
type program struct {
	*source
	context  build.Context
	packages map[string]*types.Package
	files    map[string][]*ast.File
	info     *types.Info // if it is nil, functions' bodies are passed over
}

func (s *source) on(platform string) *program {
	p := &program{source: s, context: build.Default, packages: map[string]*types.Package{}, files: map[string][]*ast.File{}}
	p.context.GOOS, p.context.GOARCH, _ = strings.Cut(platform, "/")
	p.context.CgoEnabled, p.context.JoinPath = false, path.Join
	p.context.OpenFile = func(name string) (io.ReadCloser, error) { return s.Open(name) }
	return p
}

// Import implements [types.Importer].
func (p *program) Import(pkg string) (*types.Package, error) {
	dir, ours := strings.CutPrefix(pkg, module)
	if !ours {
		return p.others.Import(pkg)
	}
	if p.packages[dir] == nil {
		for _, name := range must(fs.Glob(p, dir+"/*.go")) {
			if !strings.HasSuffix(name, "_test.go") && must(p.context.MatchFile(dir, path.Base(name))) {
				p.files[dir] = append(p.files[dir], p.parse(name))
			}
		}
		config := types.Config{
			Importer: p, Sizes: types.SizesFor("gc", p.context.GOARCH), IgnoreFuncBodies: p.info == nil,
			Error: func(error) {}, // it matters only if an invalid type is described
		}
		p.packages[dir], _ = config.Check(pkg, p.positions, p.files[dir], p.info)
	}
	if len(p.files[dir]) == 0 {
		return nil, fmt.Errorf("%s has no files", dir)
	}
	return p.packages[dir], nil
}

// public returns the packages that another module can import.
func (p *program) public() (all []*types.Package) {
	for _, name := range p.find("*.go") {
		if dir := path.Dir(name); !isInternal(dir) && p.parse(name).Name.Name != "main" {
			if pkg, err := p.Import(module + dir); err == nil && !slices.Contains(all, pkg) {
				all = append(all, pkg)
			}
		}
	}
	return all
}
