package surface

import (
	"fmt"
	"go/types"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// names describes the exported names of one platform.
type names struct {
	facts, leaks facts
	aliases      map[*types.TypeName]*types.TypeName // the public names of internal types
	pkg          *types.Package                      // being described
	subject      string                              // likewise
}

// describeNames also returns the places where a signature names a type that a user cannot.
func describeNames(s *source) (all, leaks facts) {
	all, leaks = facts{}, facts{}
	holdsOn := map[string][]string{}
	for _, platform := range platforms {
		n := &names{facts: facts{}, leaks: leaks, aliases: map[*types.TypeName]*types.TypeName{}}
		var exported []types.Object
		for _, pkg := range s.on(platform).public() {
			for _, name := range pkg.Scope().Names() {
				if o := pkg.Scope().Lookup(name); o.Exported() {
					exported = append(exported, o)
					n.noteAlias(o)
				}
			}
		}
		for _, o := range exported {
			n.describe(o)
		}
		for line := range n.facts {
			holdsOn[line] = append(holdsOn[line], platform)
		}
	}
	for line, some := range holdsOn {
		if len(some) == len(platforms) {
			all[line] = true
			continue
		}
		for _, platform := range some {
			all[line+onlyOn+platform] = true
		}
	}
	return all, leaks
}

func hidden(o *types.TypeName) bool {
	return o.Pkg() != nil && (!o.Exported() || isInternal(o.Pkg().Path()))
}

func (n *names) noteAlias(o types.Object) {
	if alias, ok := o.(*types.TypeName); ok && alias.IsAlias() {
		if named, ok := types.Unalias(o.Type()).(*types.Named); ok && hidden(named.Obj()) && n.aliases[named.Obj()] == nil {
			n.aliases[named.Obj()] = alias
		}
	}
}

func (n *names) add(format string, args ...any) {
	n.facts.add("%s: %s", strings.TrimPrefix(n.pkg.Path(), module), fmt.Sprintf(format, args...))
}

func (n *names) describe(o types.Object) {
	n.pkg, n.subject = o.Pkg(), o.Name()
	switch o := o.(type) {
	case *types.Const:
		value := " = " + o.Val().ExactString()
		if strings.HasPrefix(o.Name(), "Max") || strings.HasPrefix(o.Name(), "Default") {
			value = "" // a limit may be raised, and a default tuned
		}
		n.add("const %s %s%s", o.Name(), n.spell(o.Type()), value)
	case *types.Var:
		n.add("var %s %s", o.Name(), n.spell(o.Type()))
	case *types.Func:
		n.add("func %s%s%s", o.Name(), n.parameters(o.Signature().TypeParams()), n.signature(o.Signature()))
	case *types.TypeName:
		if named, ok := types.Unalias(o.Type()).(*types.Named); ok && (!o.IsAlias() || n.aliases[named.Obj()] == o) {
			n.describeType(o.Name(), named)
		} else {
			n.add("type %s = %s", o.Name(), n.spell(o.Type()))
		}
	}
}

func (n *names) describeType(name string, t *types.Named) {
	head := "type " + name + n.parameters(t.TypeParams())
	if _, ok := t.Underlying().(*types.Struct); !ok {
		n.add("%s %s", head, n.spell(t.Underlying())) // an interface's one line has all its methods
	} else {
		n.add("%s struct", head)
		n.describeFields(name, t, t, nil)
		if types.Comparable(t) {
			n.add("type %s is comparable", name)
		}
	}
	byValue := types.NewMethodSet(t)
	for m := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if receiver := name; m.Obj().Exported() {
			if byValue.Lookup(nil, m.Obj().Name()) == nil {
				receiver = "*" + name
			}
			n.add("method (%s) %s%s", receiver, m.Obj().Name(), n.signature(m.Type().(*types.Signature)))
		}
	}
}

// describeFields goes through a part of t, and through whatever that embeds.
func (n *names) describeFields(name string, t *types.Named, part types.Type, seen []types.Type) {
	if pointer, ok := types.Unalias(part).(*types.Pointer); ok {
		part = pointer.Elem()
	}
	s, ok := part.Underlying().(*types.Struct)
	if !ok || slices.Contains(seen, part) {
		return
	}
	for i := range s.NumFields() {
		f := s.Field(i)
		if found, _, _ := types.LookupFieldOrMethod(t, true, nil, f.Name()); found == f && f.Exported() {
			notes := ""
			if len(seen) > 0 {
				notes = ", promoted"
			}
			if tag, ok := reflect.StructTag(s.Tag(i)).Lookup("json"); ok {
				notes += ", json " + tag
			}
			n.add("field %s.%s %s%s", name, f.Name(), n.spell(f.Type()), notes)
		}
		if f.Embedded() {
			n.describeFields(name, t, f.Type(), append(seen, part))
		}
	}
}

func (n *names) list(all []types.Type) string {
	spelt := make([]string, len(all))
	for i, t := range all {
		spelt[i] = n.spell(t)
	}
	return strings.Join(spelt, ", ")
}

func (n *names) parameters(list *types.TypeParamList) string {
	var spelt []string
	for p := range list.TypeParams() {
		spelt = append(spelt, n.spell(p)+" "+n.spell(p.Constraint().Underlying())) // a user can write it out
	}
	if spelt == nil {
		return ""
	}
	return "[" + strings.Join(spelt, ", ") + "]"
}

// signature leaves out the parameters' names, which no caller sees.
func (n *names) signature(s *types.Signature) string {
	var in, out []string
	for v := range s.Params().Variables() {
		in = append(in, n.spell(v.Type()))
	}
	if s.Variadic() {
		in[len(in)-1] = "..." + in[len(in)-1][len("[]"):]
	}
	for v := range s.Results().Variables() {
		out = append(out, n.spell(v.Type()))
	}
	results := strings.Join(out, ", ")
	if len(out) > 1 {
		results = "(" + results + ")"
	}
	return strings.TrimSpace("(" + strings.Join(in, ", ") + ") " + results)
}

// spell writes a type as a user would.
func (n *names) spell(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Basic:
		if t.Kind() == types.Invalid {
			n.leaks.add("%s.%s has a type that cannot be resolved", n.pkg.Path(), n.subject)
		}
		return types.Typ[t.Kind()].Name() // byte is uint8
	case *types.Named:
		if t.TypeArgs().Len() > 0 {
			return n.name(t.Obj()) + "[" + n.list(slices.Collect(t.TypeArgs().Types())) + "]"
		}
		return n.name(t.Obj())
	case *types.TypeParam:
		return fmt.Sprint("T", t.Index())
	case *types.Pointer:
		return "*" + n.spell(t.Elem())
	case *types.Slice:
		return "[]" + n.spell(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), n.spell(t.Elem()))
	case *types.Map:
		return "map[" + n.spell(t.Key()) + "]" + n.spell(t.Elem())
	case *types.Chan:
		return [...]string{types.SendRecv: "chan ", types.SendOnly: "chan<- ", types.RecvOnly: "<-chan "}[t.Dir()] + n.spell(t.Elem())
	case *types.Signature:
		return "func" + n.signature(t)
	case *types.Struct:
		var fields []string
		for f := range t.Fields() {
			fields = append(fields, f.Name()+" "+n.spell(f.Type()))
		}
		return "struct{" + strings.Join(fields, "; ") + "}"
	case *types.Union:
		var terms []string
		for term := range t.Terms() {
			terms = append(terms, map[bool]string{true: "~"}[term.Tilde()]+n.spell(term.Type()))
		}
		return strings.Join(terms, " | ")
	case *types.Interface:
		return n.spellInterface(t)
	}
	panic(fmt.Sprintf("no spelling for %T", t))
}

func (n *names) spellInterface(t *types.Interface) string {
	members := facts{}
	for m := range t.Methods() {
		if m.Exported() {
			members[m.Name()+n.signature(m.Signature())] = true
		} else {
			members["sealed"] = true
		}
	}
	if t.IsComparable() {
		members["comparable"] = true
	}
	for e := range t.EmbeddedTypes() {
		if i, ok := e.Underlying().(*types.Interface); !ok || !i.IsMethodSet() {
			members[n.spell(e)] = true
		}
	}
	return "interface{" + strings.Join(slices.Sorted(maps.Keys(members)), "; ") + "}"
}

func (n *names) name(o *types.TypeName) string {
	if alias := n.aliases[o]; alias != nil {
		o = alias
	} else if hidden(o) {
		n.leaks.add("%s.%s names %s.%s", n.pkg.Path(), n.subject, o.Pkg().Path(), o.Name())
	}
	if o.Pkg() == nil || o.Pkg() == n.pkg {
		return o.Name()
	}
	return strings.TrimPrefix(o.Pkg().Path(), module) + "." + o.Name()
}

func TestGoNames(t *testing.T) {
	all, leaks := describeNames(aerial)
	for _, leak := range slices.Sorted(maps.Keys(leaks)) {
		t.Errorf("%s, which no other module can", strings.ReplaceAll(leak, module, ""))
	}
	hold(t, "go", all)
}

const sampleModule = `
-- internal/wire/wire.go
package wire
type Access struct{ Address uint16 }
type Secret int
type Base struct{}
func (Base) Reset() {}
-- box/box.go
package box
import "` + module + `internal/wire"
const (Slow Speed = iota; Fast; MaxTuners = 8)
var ErrBusy error
type Speed uint8
type Access = wire.Access
type base = wire.Base
type Tuner interface{ Tune(hz int) error }
type Box struct{ base; Name string; tuners int }
func (b Box) Run(a ...Access) {}
func Open[T any](path string) (*Box, error)
-- box/device_windows.go
package box
func Handle() uintptr
`

func TestBreaksOfGoNamesAreCaught(t *testing.T) {
	try(t, sampleModule, func(text string) facts {
		all, leaks := describeNames(invented(text))
		if len(leaks) > 0 {
			t.Error(leaks)
		}
		return all
	},
		edit{"func Open", "func open", breaks},
		edit{"path string", "path []byte", breaks},
		edit{"(*Box, error)", "*Box", breaks},
		edit{"T any", "T comparable", breaks},
		edit{"...Access", "[]Access", breaks},
		edit{"(b Box)", "(b *Box)", breaks},
		edit{"Name string", "Title string", breaks},
		edit{"Name string", "Name string `json:\"name\"`", breaks},
		edit{"tuners int", "tuners []int", breaks}, // a Box is no longer comparable
		edit{"iota; Fast", "iota; Medium; Fast", breaks},
		edit{"Speed uint8", "Speed int", breaks},
		edit{"ErrBusy error", "ErrBusy string", breaks},
		edit{"error }", "error; Close() }", breaks},
		edit{"error }", "error; seal() }", breaks},
		edit{"Address uint16", "Address uint32", breaks}, // through an alias
		edit{"Reset()", "Reset(hard bool)", breaks},      // through embedding
		edit{"uintptr", "int", breaks},
		edit{"device_windows.go", "device_linux.go", breaks},
		edit{"-- box/", "-- internal/box/", breaks},
		edit{"device_windows.go", "device.go", adds},
		edit{"Name string", "Name, Maker string", adds},
		edit{"func Handle", "func Close()\nfunc Handle", adds},
		edit{"path string", "name string", invisible},
		edit{"tuners int", "slots int", invisible},
		edit{"MaxTuners = 8", "MaxTuners = 16", invisible},
		edit{"internal/wire", "internal/link/wire", invisible},
	)
}

func TestLeaksAreCaught(t *testing.T) {
	for _, e := range [][2]string{
		{"path string", "path wire.Secret"},
		{"path string", "path missing"},
		{"Name string", "Name map[int]func() *wire.Secret"},
		{"Address uint16", "Address Secret"},
		{"Reset()", "Reset(Secret)"},
		{"hz int", "hz wire.Secret"},
		{"{ base;", "{ wire.Base;"},
		{"func Handle() uintptr", "type handle int\nfunc Handle() handle"},
	} {
		if _, leaks := describeNames(invented(strings.Replace(sampleModule, e[0], e[1], 1))); len(leaks) == 0 {
			t.Errorf("%q does not leak", e[1])
		}
	}
}
