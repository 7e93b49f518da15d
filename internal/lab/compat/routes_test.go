package compat

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

// routes asks a served ledger for each of some paths, by GET and by POST, and
// notes which it knows. It adds all that the served OpenAPI file describes.
func routes(t *testing.T, v *version, paths facts) facts {
	home := t.TempDir()
	v.run(t, home, "init", "--name", "River", "--symbol", "RVR", "--as", "alice")
	ready, stop := v.serve(t, home)
	defer stop()
	token := strings.TrimSpace(string(must(os.ReadFile(filepath.Join(home, "ledger", "api-token")))))
	client := http.Client{Timeout: patience, CheckRedirect: func(*http.Request, []*http.Request) error {
		return http.ErrUseLastResponse
	}}
	ask := func(method, path string) *http.Response {
		req := must(http.NewRequestWithContext(t.Context(), method, strings.TrimSuffix(ready.text("url"), "/")+path, nil))
		req.Header.Set("Authorization", "Bearer "+token)
		res := must(client.Do(req))
		t.Cleanup(func() { _ = res.Body.Close() })
		return res
	}

	found := facts{}
	wildcards := strings.NewReplacer("{$}", "", "{pos}", "1", "{name}", "wallet.css")
	for _, method := range []string{http.MethodGet, http.MethodPost} {
		if status := ask(method, "/no-such-route").StatusCode; status != http.StatusNotFound {
			t.Fatalf("%s answers %d to a %s of no route, so its routes cannot be told", v.name, status, method)
		}
		for path := range paths {
			status := ask(method, wildcards.Replace(path)).StatusCode
			if status != http.StatusNotFound && status != http.StatusMethodNotAllowed && status != http.StatusTemporaryRedirect {
				found.add("route", method, path)
			}
		}
	}
	var description map[string]any
	if err := yaml.Unmarshal(must(io.ReadAll(ask(http.MethodGet, "/v1/openapi.yaml").Body)), &description); err != nil {
		t.Fatal(err)
	}
	found.addDescribed(description, "openapi", description["paths"])
	t.Logf("%s: %d facts", v.name, len(found))
	return found
}

// addDescribed notes every operation, parameter and field under a node of an
// OpenAPI document, with its type, however the schemas are named and composed.
func (f facts) addDescribed(document map[string]any, path string, node any) {
	switch node := node.(type) {
	case []any:
		for _, item := range node {
			f.addDescribed(document, path, item)
		}
	case map[string]any:
		if name, ok := node["name"].(string); ok { // a parameter
			path += " " + name
		}
		for key, value := range node {
			word, isWord := value.(string)
			switch {
			case key == "$ref":
				var target any = document
				for _, step := range strings.Split(word, "/")[1:] {
					target = target.(map[string]any)[step]
				}
				f.addDescribed(document, path, target)
			case key == "type" && isWord:
				f.add(path, "is", word)
			case key == "allOf", key == "schema", key == "content", key == "properties":
				f.addDescribed(document, path, value)
			default:
				f.addDescribed(document, path+" "+key, value)
			}
		}
	}
}
