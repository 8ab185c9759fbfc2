package surface

import (
	"cmp"
	"go/ast"
	"go/constant"
	"go/types"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// outputs names what each function writes as JSON, beside the API. The keys come from its types, and
// not from a run, which would show only those that its input happens to fill. Each function of
// the command that writes JSON must be here. If one is renamed, its output keeps its name.
var outputs = map[string]string{
	"tools/cli.writeJSON":                         "",
	"tools/cli.newBoardInfo":                      "board info",
	"tools/cli.newBoardRegs":                      "board regs",
	"tools/cli.newBoardSelftest":                  "board selftest",
	"tools/cli.caCommand.list":                    "ca",
	"tools/cli.channelsCommand.run":               "channels",
	"tools/cli.newCI":                             "ci",
	"testbench/conformance.Report.WriteJSON":      "conformance",
	"tools/cli.demodCommand.run":                  "demod",
	"tools/cli.commentator.tell":                  "demod --figures",
	"host/epg.Listing.WriteJSON":                  "epg, each event",
	"tools/cli.inspectCommand.run":                "inspect",
	"tools/cli.inspectCommand.runAir":             "inspect, of an air file",
	"tools/cli.modulateCommand.report":            "modulate",
	"tools/cli.prefsCommand.get":                  "prefs get",
	"tools/cli.prefsCommand.tracks":               "prefs tracks",
	"tools/cli.bookCommand":                       "record, of a new timer",
	"tools/cli.desk.listRecordings":               "record list",
	"tools/cli.newRecordStorage":                  "record storage",
	"tools/cli.desk.listTimers":                   "record timers",
	"tools/cli.scanCommand.run":                   "scan",
	"tools/cli.newUpdateStatus":                   "update status",
	"internal/host/server.Server.getDiscovery":    "/discover.json",
	"internal/host/server.Server.getLineup":       "/lineup.json",
	"internal/host/server.Server.getLineupStatus": "/lineup_status.json",
}

// encoders are the functions whose last argument becomes JSON.
var encoders = []string{
	"encoding/json.Marshal", "encoding/json.Encoder.Encode", "tools/cli.writeJSON", "internal/host/server.replyOK",
}

func nameOf(f *types.Func) string {
	return strings.NewReplacer("(", "", "*", "", ")", "", module, "").Replace(f.FullName())
}

// shapes describes values as encoding/json writes them.
type shapes struct {
	facts, faults facts
	info          *types.Info
	encoded       map[string][]ast.Expr // by the function that encodes them
}

func describeJSON(s *source, outputs map[string]string) (all, faults facts) {
	p := s.on(platforms[0])
	p.info = &types.Info{Types: map[ast.Expr]types.TypeAndValue{}, Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{}}
	must(p.Import(module + "tools/cli"))
	sh := &shapes{facts{}, facts{}, p.info, map[string][]ast.Expr{}}
	for _, file := range slices.Concat(slices.Collect(maps.Values(p.files))...) {
		for _, d := range file.Decls {
			if f, ok := d.(*ast.FuncDecl); ok {
				sh.findEncoded(f)
			}
		}
	}
	for function := range sh.encoded {
		if _, named := outputs[function]; !named && strings.HasPrefix(function, "tools/cli.") {
			sh.faults.add("%s writes JSON, and is not among the outputs", function)
		}
	}
	for function, output := range outputs {
		if output != "" {
			sh.function(output+": $", function)
		}
	}
	return sh.facts, sh.faults
}

func (sh *shapes) findEncoded(f *ast.FuncDecl) {
	for node := range ast.Preorder(f) {
		call, ok := node.(*ast.CallExpr)
		if !ok {
			continue
		}
		name, _ := call.Fun.(*ast.Ident)
		if selector, ok := call.Fun.(*ast.SelectorExpr); ok {
			name = selector.Sel
		}
		if callee, ok := sh.info.Uses[name].(*types.Func); ok && slices.Contains(encoders, nameOf(callee)) {
			caller := nameOf(sh.info.Defs[f.Name].(*types.Func))
			sh.encoded[caller] = append(sh.encoded[caller], call.Args[len(call.Args)-1])
		}
	}
}

func (sh *shapes) function(at, name string) {
	if len(sh.encoded[name]) == 0 {
		sh.faults.add("%s writes no JSON", name)
	}
	for _, e := range sh.encoded[name] {
		sh.expression(at, e)
	}
}

// expression sees the keys of a literal map, which its type does not show.
func (sh *shapes) expression(at string, e ast.Expr) {
	literal, ok := e.(*ast.CompositeLit)
	if _, isMap := sh.info.TypeOf(e).Underlying().(*types.Map); !ok || !isMap {
		sh.value(at, sh.info.TypeOf(e), nil)
		return
	}
	sh.facts.add("%s object", at)
	for _, element := range literal.Elts {
		pair := element.(*ast.KeyValueExpr)
		key := at + "." + constant.StringVal(sh.info.Types[pair.Key].Value)
		sh.facts.add("%s is always there", key)
		sh.expression(key, pair.Value)
	}
}

func method(t types.Type, name string) *types.Func {
	found, _, _ := types.LookupFieldOrMethod(t, true, nil, name)
	f, _ := found.(*types.Func)
	return f
}

// value describes a type, unless it is one of those that it lies within.
func (sh *shapes) value(at string, t types.Type, within []types.Type) {
	switch pointer, ok := t.Underlying().(*types.Pointer); {
	case ok:
		sh.value(at, pointer.Elem(), within)
	case slices.Contains(within, t):
		sh.facts.add("%s repeats what it lies in", at)
	case t.String() == "time.Time":
		sh.facts.add("%s time", at)
	case method(t, "MarshalJSON") != nil:
		sh.function(at, nameOf(method(t, "MarshalJSON")))
	case method(t, "MarshalText") != nil:
		sh.facts.add("%s string", at)
	default:
		sh.plain(at, t.Underlying(), append(within, t))
	}
}

func (sh *shapes) plain(at string, t types.Type, within []types.Type) {
	switch t := t.(type) {
	case *types.Basic:
		kind := map[types.BasicInfo]string{types.IsBoolean: "boolean", types.IsInteger: "integer", types.IsFloat: "number", types.IsString: "string"}
		if word := kind[t.Info()&^(types.IsUnsigned|types.IsUntyped)]; word != "" {
			sh.facts.add("%s %s", at, word)
			return
		}
	case *types.Struct:
		sh.facts.add("%s object", at)
		sh.fields(at, t, true, within)
		return
	case *types.Map:
		sh.facts.add("%s object", at)
		sh.value(at+".*", t.Elem(), within)
		return
	case interface{ Elem() types.Type }:
		if _, isSlice := t.(*types.Slice); isSlice && types.Identical(t.Elem().Underlying(), types.Typ[types.Byte]) {
			sh.facts.add("%s base64", at)
		} else {
			sh.facts.add("%s array", at)
			sh.value(at+"[]", t.Elem(), within)
		}
		return
	}
	sh.faults.add("%s has no fixed shape, being %v", at, t)
}

func (sh *shapes) fields(at string, s *types.Struct, always bool, within []types.Type) {
	for i := range s.NumFields() {
		f, t := s.Field(i), s.Field(i).Type()
		key, options, _ := strings.Cut(reflect.StructTag(s.Tag(i)).Get("json"), ",")
		pointer, isPointer := t.(*types.Pointer)
		if isPointer {
			t = pointer.Elem()
		}
		if inner, ok := t.Underlying().(*types.Struct); ok && f.Embedded() && key == "" {
			sh.fields(at, inner, always && !isPointer, within)
		} else if f.Exported() && key != "-" {
			key = at + "." + cmp.Or(key, f.Name())
			if always && !isPointer && !strings.Contains(options, "omit") {
				sh.facts.add("%s is always there", key)
			}
			if strings.Contains(options, "string") {
				t = types.Typ[types.String]
			}
			sh.value(key, t, within)
		}
	}
}

func TestJSONOutputs(t *testing.T) {
	all, faults := describeJSON(aerial, outputs)
	for fault := range faults {
		t.Error(fault)
	}
	hold(t, "json", all)
}

const sampleCommand = `
-- tools/cli/cli.go
package cli
import "encoding/json"
type signal struct{ CN float64 "json:\"cn_db\"" }
type channel struct{}
func (channel) MarshalJSON() ([]byte, error) { return json.Marshal(map[string]any{"name": "One"}) }
type report struct {
	signal
	Packets int64 "json:\"packets\""
	Channels []channel "json:\"channels,omitempty\""
}
func demod() { json.NewEncoder(nil).Encode(&report{}) }
`

func TestBreaksOfJSONAreCaught(t *testing.T) {
	named := map[string]string{"tools/cli.demod": "demod", "tools/cli.channel.MarshalJSON": ""}
	try(t, sampleCommand, func(text string) facts {
		all, faults := describeJSON(invented(text), named)
		if len(faults) > 0 {
			t.Error(faults)
		}
		return all
	},
		edit{"cn_db", "cn", breaks},
		edit{"int64", "string", breaks},
		edit{"int64", "*int64", breaks},
		edit{`packets\"`, `packets,omitempty\"`, breaks},
		edit{`packets\"`, `packets,string\"`, breaks},
		edit{"[]channel", "channel", breaks},
		edit{`"name"`, `"title"`, breaks},
		edit{`"One"`, "1", breaks},
		edit{"\tsignal\n", "\tSignal signal\n", breaks},
		edit{"\tsignal\n", "\tsignal\nLock string\n", adds},
		edit{"Packets int64", "Count uint32", invisible},
	)
	for _, e := range [][2]string{{"int64", "any"}, {"func demod", "func other() { json.Marshal(1) }\nfunc demod"}, {"Encode(&report{})", "SetEscapeHTML(false)"}} {
		if _, faults := describeJSON(invented(strings.Replace(sampleCommand, e[0], e[1], 1)), named); len(faults) == 0 {
			t.Errorf("%q escapes the record", e[1])
		}
	}
}
