//go:build judge && linux

package linuxdvb

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// claims returns, in C, all that abi.go says of the headers on an architecture.
func claims(t *testing.T, arch string) (all []string) {
	files, sizes := token.NewFileSet(), types.SizesFor("gc", arch)
	file, err := parser.ParseFile(files, "abi.go", nil, parser.ParseComments)
	if err != nil {
		t.Fatal(err)
	}
	checked, err := (&types.Config{Importer: importer.Default(), Sizes: sizes}).Check("abi", files, []*ast.File{file}, nil)
	if err != nil {
		t.Fatal(err)
	}
	comments := map[int]string{}
	for _, c := range file.Comments {
		comments[files.Position(c.Pos()).Line] = strings.TrimSpace(c.Text())
	}
	inC := func(o types.Object) string { return comments[files.Position(o.Pos()).Line] }
	for _, name := range checked.Scope().Names() {
		switch o := checked.Scope().Lookup(name).(type) {
		case *types.Const:
			if !slices.Contains([]string{"ioNone", "ioRead", "ioWrite"}, name) {
				all = append(all, fmt.Sprintf("(%s) == %vULL", inC(o), o.Val()))
			}
		case *types.TypeName:
			fields := slices.Collect(o.Type().Underlying().(*types.Struct).Fields())
			all = append(all, fmt.Sprintf("sizeof(struct %s) == %d", inC(o), sizes.Sizeof(o.Type())))
			for i, offset := range sizes.Offsetsof(fields) {
				if f := fields[i]; f.Name() != "_" {
					all = append(all, fmt.Sprintf("offsetof(struct %s, %s) == %d && sizeof(((struct %[1]s *)0)->%[2]s) == %[4]d",
						inC(o), inC(f), offset, sizes.Sizeof(f.Type())))
				}
			}
		}
	}
	return all
}

// The structures hold no 64-bit field but packed ones, so x86's compiler speaks for Arm too.
func TestABIAgreesWithTheKernelsHeaders(t *testing.T) {
	dir := t.TempDir()
	// dmx.h includes this without need, and the real one would want a 32-bit C library.
	if err := os.WriteFile(filepath.Join(dir, "time.h"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	compile := func(arch, bits string) ([]byte, error) {
		source := "#include <stddef.h>\n#include <linux/ioctl.h>\n#include <linux/dvb/frontend.h>\n#include <linux/dvb/dmx.h>\n"
		for _, claim := range claims(t, arch) {
			source += fmt.Sprintf("_Static_assert(%s, %[1]q);\n", claim)
		}
		gcc := exec.Command("gcc", bits, "-fsyntax-only", "-I", dir, "-idirafter", "/usr/include/x86_64-linux-gnu", "-xc", "-")
		gcc.Stdin = strings.NewReader(source)
		return gcc.CombinedOutput()
	}
	for arch, bits := range map[string]string{"amd64": "-m64", "arm64": "-m64", "386": "-m32", "arm": "-m32"} {
		if out, err := compile(arch, bits); err != nil {
			t.Errorf("%s: %v\n%s", arch, err, out)
		}
	}
	if out, _ := compile("arm", "-m64"); !strings.Contains(string(out), "FE_SET_PROPERTY") {
		t.Errorf("32-bit layouts pass for 64-bit ones:\n%s", out)
	}
	t.Logf("%d claims on each", len(claims(t, "arm")))
}
