package server

import (
	_ "embed" // for the API's description
	"fmt"
	"net/http"

	"go.yaml.in/yaml/v4"
)

//go:embed openapi.yaml
var openAPI []byte

// Describe adds to /api/v1/openapi.json. The fragment is YAML or JSON with `paths` and
// `components`, and may refer to what is there already, but not redefine it.
func (s *Server) Describe(fragment []byte) error {
	var more map[string]any
	if err := yaml.Unmarshal(fragment, &more); err != nil {
		return fmt.Errorf("the API's description: %w", err)
	}
	if s.spec == nil {
		s.spec = more
		return nil
	}
	return merge(s.spec, more, "")
}

// merge goes as deep as a path's methods, or a component's name.
func merge(into, from map[string]any, at string) error {
	for key, value := range from {
		if _, taken := into[key]; !taken {
			into[key] = value
			continue
		}
		old, isMap := into[key].(map[string]any)
		added, addsMap := value.(map[string]any)
		if !isMap || !addsMap || at != "" && at != "paths " && at != "components " {
			return fmt.Errorf("the API's description has %s%s already", at, key)
		}
		if err := merge(old, added, at+key+" "); err != nil {
			return err
		}
	}
	return nil
}

func (s *Server) getOpenAPI(w http.ResponseWriter, _ *http.Request) error { return replyOK(w, s.spec) }
