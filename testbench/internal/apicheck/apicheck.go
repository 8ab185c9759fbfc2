// Package apicheck holds a running server to its own OpenAPI description.
package apicheck

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"

	"github.com/aerial/aerial/testbench/internal/serve"
)

// Client makes requests as one browser would, and fails the test on any reply that the description
// does not allow. A key that it does not list is such a failure.
type Client struct {
	t      *testing.T
	box    *serve.Box
	http   *http.Client
	router routers.Router
	unseen map[string]bool // the operations that reply with JSON or nothing, until one has succeeded
}

// New checks the description itself, and that it has just the server's routes under /api/.
func New(t *testing.T, box *serve.Box) *Client {
	t.Helper()
	c := &Client{t: t, box: box, unseen: map[string]bool{}}
	jar, err := cookiejar.New(nil)
	c.must(err)
	c.http = &http.Client{Jar: jar, Timeout: serve.Patience}

	var tree any
	box.Call("GET", "/api/v1/openapi.json", nil, &tree)
	closeObjects(tree)
	text, err := json.Marshal(tree)
	c.must(err)
	spec, err := openapi3.NewLoader().LoadFromData(text)
	c.must(err)
	c.router, err = legacy.NewRouter(spec) // which validates it
	c.must(err)

	var described []string
	for path, item := range spec.Paths.Map() {
		for method, operation := range item.Operations() {
			described = append(described, method+" "+path)
			if ok := operation.Responses.Status(http.StatusOK); ok == nil || ok.Value.Content.Get("application/json") != nil {
				c.unseen[method+" "+path] = true
			}
		}
	}
	routes := slices.DeleteFunc(box.Server.Routes(), func(route string) bool { return !strings.Contains(route, " /api/") })
	for _, route := range slices.Concat(routes, described) {
		if served, listed := slices.Contains(routes, route), slices.Contains(described, route); served != listed {
			t.Errorf("%s: served %t, described %t", route, served, listed)
		}
	}
	return c
}

func closeObjects(tree any) {
	switch node := tree.(type) {
	case []any:
		for _, child := range node {
			closeObjects(child)
		}
	case map[string]any:
		if node["type"] == "object" && node["properties"] != nil && node["additionalProperties"] == nil {
			node["additionalProperties"] = false
		}
		for _, child := range node {
			closeObjects(child)
		}
	}
}

func (c *Client) must(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

// Do makes a request under /api/v1, which must get this status, and decodes the answer into reply
// unless that is nil. A request that is to succeed must itself fit the description.
func (c *Client) Do(status int, method, path string, body, reply any) (text string) {
	c.t.Helper()
	r := c.box.Request(method, "/api/v1"+path, body)
	route, parameters, err := c.router.FindRoute(r)
	c.must(err)
	options := &openapi3filter.Options{AuthenticationFunc: openapi3filter.NoopAuthenticationFunc, IncludeResponseStatus: true}
	asked := &openapi3filter.RequestValidationInput{Request: r, PathParams: parameters, Route: route, Options: options}
	if status < http.StatusBadRequest {
		c.must(openapi3filter.ValidateRequest(c.t.Context(), asked))
		delete(c.unseen, method+" "+route.Path)
	}
	response, err := c.http.Do(r)
	c.must(err)
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	if c.must(err); response.StatusCode != status {
		c.t.Fatalf("%s %s: status %d, not %d: %s", method, path, response.StatusCode, status, content)
	}
	if err := openapi3filter.ValidateResponse(c.t.Context(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: asked, Status: status, Header: response.Header, Body: io.NopCloser(bytes.NewReader(content)), Options: options,
	}); err != nil {
		c.t.Errorf("%s %s: %.600v", method, path, err)
	}
	if reply != nil {
		c.must(json.Unmarshal(content, reply))
	}
	return string(content)
}

// Unseen returns the operations that have not yet succeeded, but for those that stream.
func (c *Client) Unseen() []string { return slices.Sorted(maps.Keys(c.unseen)) }
