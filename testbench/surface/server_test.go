package surface

import (
	"fmt"
	"go/ast"
	"io/fs"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v4"

	"github.com/aerial/aerial/testbench/internal/serve"
)

// object is a part of an OpenAPI description.
type object = map[string]any

func member(v any, keys ...string) object {
	o, _ := v.(object)
	for _, key := range keys {
		o, _ = o[key].(object)
	}
	return o
}

func items(v any) []any {
	list, _ := v.([]any)
	return list
}

// api describes the server's OpenAPI files. Package apicheck holds the server to them.
type api struct {
	facts
	files []object
}

// plainRoute matches the pattern of a route, as a Go literal.
var plainRoute = regexp.MustCompile(`^"((GET|HEAD|POST|PUT|PATCH|DELETE) /\S*)"$`)

// describedEvent matches an event's name in a description: in a sentence, or with its data in a table.
var describedEvent = regexp.MustCompile("The event `(\\w+)`|\\| `(\\w+)` (\\| [^|]+) \\|")

func describeRoutes(s *source) facts {
	a := api{facts: facts{}}
	for _, name := range s.find("openapi.yaml") {
		var file object
		text := must(fs.ReadFile(s, name))
		must(0, yaml.Unmarshal(text, &file))
		a.files = append(a.files, file)
		for _, m := range describedEvent.FindAllStringSubmatch(string(text), -1) {
			a.add("event %s%s%s", m[1], m[2], strings.Replace(m[3], "|", " gives", 1))
		}
	}
	for _, file := range a.files {
		for name, schema := range member(file, "components", "schemas") {
			a.schema("schema "+name, schema, false)
		}
		for path, item := range member(file, "paths") {
			for method, operation := range member(item) {
				if method != "parameters" {
					a.operation(strings.ToUpper(method)+" "+path, member(operation), items(member(item)["parameters"]))
				}
			}
		}
	}
	for _, name := range s.find("*.go") {
		if !strings.HasPrefix(name, "internal/host/") {
			continue
		}
		for node := range ast.Preorder(s.parse(name)) {
			if literal, ok := node.(*ast.BasicLit); ok {
				if m := plainRoute.FindStringSubmatch(literal.Value); m != nil && !strings.Contains(m[1], " /api/") {
					a.facts[m[1]] = true
				}
			}
		}
	}
	return a.facts
}

// resolve follows a reference, into whichever file has it.
func (a api) resolve(v any) object {
	ref, ok := member(v)["$ref"].(string)
	if !ok {
		return member(v)
	}
	for _, file := range a.files {
		if found := member(file, strings.Split(ref, "/")[1:]...); found != nil {
			return a.resolve(found)
		}
	}
	panic("nothing is at " + ref)
}

func (a api) operation(route string, o object, shared []any) {
	var needs []any
	for _, p := range slices.Concat(shared, items(o["parameters"])) {
		p := a.resolve(p)
		a.schema(fmt.Sprint(route, " ", p["in"], " ", p["name"]), p["schema"], true)
		if p["required"] == true && p["in"] != "path" {
			needs = append(needs, p["name"])
		}
	}
	body := a.resolve(o["requestBody"])
	if body["required"] == true {
		needs = append(needs, "a body")
	}
	a.facts[route+needing(needs)] = true
	for media, content := range member(body, "content") {
		a.schema(route+" takes "+media+" $", member(content, "schema"), true)
	}
	for status, response := range member(o, "responses") {
		a.add("%s gives %s", route, status)
		for media, content := range member(a.resolve(response), "content") {
			a.schema(route+" gives "+status+" "+media+" $", member(content, "schema"), false)
		}
	}
}

// needing puts all that a request must have on one line, so that one more is a break.
func needing(all []any) string {
	names := facts{}
	for _, name := range all {
		names.add("%v", name)
	}
	if len(names) == 0 {
		return ""
	}
	return ", needing " + strings.Join(slices.Sorted(maps.Keys(names)), ", ")
}

// schema describes a value. In a reply a named schema stands for itself, as it has its own lines.
func (a api) schema(at string, v any, request bool) {
	if ref, ok := member(v)["$ref"].(string); ok && !request {
		a.add("%s %s", at, ref[strings.LastIndex(ref, "/")+1:])
		return
	}
	s, kind := a.resolve(v), ""
	for _, key := range []string{"type", "format"} {
		if word, ok := s[key].(string); ok {
			kind += " " + word
		}
	}
	switch {
	case request:
		kind += needing(items(s["required"]))
		if s["nullable"] == true {
			a.add("%s may be null", at)
		}
	case s["nullable"] == true:
		kind += " or null"
	}
	a.facts[at+kind] = true
	for _, word := range items(s["enum"]) {
		a.add("%s may be %q", at, fmt.Sprint(word))
	}
	if usual, ok := s["default"]; ok {
		a.add("%s defaults to %v", at, usual)
	}
	for key, property := range member(s, "properties") {
		a.schema(at+"."+key, property, request)
		if !request && slices.Contains(items(s["required"]), any(key)) {
			a.add("%s.%s is always there", at, key)
		}
	}
	for key, suffix := range map[string]string{"items": "[]", "additionalProperties": ".*"} {
		if inner := member(s, key); inner != nil {
			a.schema(at+suffix, inner, request)
		}
	}
	for _, part := range slices.Concat(items(s["allOf"]), items(s["anyOf"]), items(s["oneOf"])) {
		a.schema(at, part, request)
	}
}

func TestRoutes(t *testing.T) { hold(t, "routes", describeRoutes(aerial)) }

const sampleServer = `
-- internal/host/server/players.go
package server
var _ = "GET /playlist.m3u"
-- internal/host/server/openapi.yaml
components:
  schemas:
    Timer: {type: object, required: [id], properties: {id: {type: integer}, state: {type: string, enum: [due, over]}}}
-- internal/host/pvr/openapi.yaml
paths:
  /api/v1/timers:
    post:
      summary: Book
      description: The event ` + "`recorder`" + ` tells of it.
      parameters: [{name: force, in: query, schema: {type: boolean}}]
      requestBody: {content: {application/json: {schema: {type: object, properties: {channel: {type: string}}}}}}
      responses: {"201": {content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Timer"}}}}}}
`

func TestBreaksOfRoutesAreCaught(t *testing.T) {
	try(t, sampleServer, func(text string) facts { return describeRoutes(invented(text)) },
		edit{"/playlist.m3u", "/channels.m3u", breaks},
		edit{"/timers", "/bookings", breaks},
		edit{"`recorder`", "`timers`", breaks},
		edit{"post:", "put:", breaks},
		edit{`"201"`, `"200"`, breaks},
		edit{"force", "anyway", breaks},
		edit{"in: query", "in: query, required: true", breaks},
		edit{"channel: {type: string}", "channel: {type: integer}", breaks},
		edit{"properties: {channel", "required: [channel], properties: {channel", breaks},
		edit{"state:", "stage:", breaks},
		edit{"type: integer", "type: integer, nullable: true", breaks},
		edit{"required: [id], ", "", breaks},
		edit{"due, over", "due", breaks},
		edit{"due, over", "due, over, missed", adds},
		edit{"{channel:", "{title: {type: string}, channel:", adds},
		edit{"Book", "Book a recording", invisible},
	)
}

var (
	metricType   = regexp.MustCompile(`(?m)^# TYPE (aerial_\w+ \w+)$`)
	metricLabels = regexp.MustCompile(`(?m)^(aerial_\w+)\{(.*)\} `)
	labelValue   = regexp.MustCompile(`="[^"]*"`)
)

func describeMetrics(text string) facts {
	all := facts{}
	for _, m := range metricType.FindAllStringSubmatch(text, -1) {
		all[m[1]] = true
	}
	for _, m := range metricLabels.FindAllStringSubmatch(text, -1) {
		all.add("%s by %s", m[1], labelValue.ReplaceAllString(m[2], ""))
	}
	return all
}

// Some metrics are there only while a tuner has a signal.
func TestMetrics(t *testing.T) {
	box := serve.Start(t, "[[multiplex]]\ntsid = 1\nfrequency = 474\nservice = { id = 1, name = 'One', number = 1 }")
	stream, err := http.DefaultClient.Do(box.Request("GET", "/stream/1.ts", nil))
	if err != nil {
		t.Fatal(err)
	}
	defer stream.Body.Close()
	var text string
	box.Await("a lock, and a request that has been counted", func() bool {
		_, text = box.Call("GET", "/metrics", nil, nil)
		return strings.Contains(text, `aerial_tuner_locked{tuner="0"} 1`) && strings.Contains(text, `status="200"`)
	})
	hold(t, "metrics", describeMetrics(text))
	try(t, text, describeMetrics,
		edit{"aerial_channels", "aerial_services", breaks},
		edit{"aerial_channels gauge", "aerial_channels counter", breaks},
		edit{"tuner=", "frontend=", breaks},
		edit{`tuner="0"`, `tuner="1"`, invisible},
	)
}
