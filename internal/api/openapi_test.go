package api

import (
	"encoding"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

// A node is a part of the OpenAPI document.
type node struct{ root, value any }

// at follows keys, and any $ref on the way. What is missing has a nil value.
func (n node) at(keys ...string) node {
	if ref, ok := n.object()["$ref"].(string); ok {
		n = node{n.root, n.root}.at(strings.Split(ref, "/")[1:]...)
	}
	if len(keys) == 0 {
		return n
	}
	return node{n.root, n.object()[keys[0]]}.at(keys[1:]...)
}

func (n node) object() map[string]any { m, _ := n.value.(map[string]any); return m }

func (n node) list() (nodes []node) {
	values, _ := n.value.([]any)
	for _, value := range values {
		nodes = append(nodes, node{n.root, value}.at())
	}
	return nodes
}

// shape writes a schema as shapeOf writes a Go type: one line a field.
func (n node) shape(path string) (lines []string) {
	for _, part := range n.at("allOf").list() {
		lines = append(lines, part.shape(path)...)
	}
	switch kind := n.at("type").value; kind {
	case nil:
	case "array":
		return n.at("items").shape(path + "[]")
	case "object":
		for name := range n.at("properties").object() {
			lines = append(lines, n.at("properties", name).shape(path+"."+name)...)
		}
	default:
		return []string{fmt.Sprint(path, " ", kind)}
	}
	return lines
}

func shapeOf(t reflect.Type, path string) (lines []string) {
	switch {
	case t.Kind() == reflect.Pointer:
		return shapeOf(t.Elem(), path)
	case t.Kind() == reflect.String, t == reflect.TypeFor[[]byte](), t.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		return []string{path + " string"}
	case t.Kind() == reflect.Bool:
		return []string{path + " boolean"}
	case t.Kind() == reflect.Int, t.Kind() == reflect.Int64, t.Kind() == reflect.Uint64:
		return []string{path + " integer"}
	case t.Kind() == reflect.Slice:
		return shapeOf(t.Elem(), path+"[]")
	}
	for _, field := range reflect.VisibleFields(t) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); field.IsExported() && !field.Anonymous && name != "-" {
			lines = append(lines, shapeOf(field.Type, path+"."+name)...)
		}
	}
	return lines
}

// TestOpenAPI holds the served description against the routes: every method,
// path, parameter and field, with its type, in both directions.
func TestOpenAPI(t *testing.T) {
	s := openShop(t)
	var root any
	if err := yaml.Unmarshal(must(io.ReadAll(s.send("GET /v1/openapi.yaml", "", "").Body)), &root); err != nil {
		t.Fatal(err)
	}
	var described, served []string
	paths := node{root, root}.at("paths")
	for path := range paths.object() {
		for method := range paths.at(path).object() {
			op, name := paths.at(path, method), strings.ToUpper(method)+" "+path
			for _, p := range op.at("parameters").list() {
				if p.at("in").value == "query" {
					described = append(described, p.at("schema").shape(fmt.Sprint(name, " request.", p.at("name").value))...)
				}
			}
			described = append(described, op.at("requestBody", "content", "application/json", "schema").shape(name+" request")...)
			for kind := range op.at("responses", "200", "content").object() {
				described = append(described, op.at("responses", "200", "content", kind, "schema").shape(name+" result")...)
			}
			described = append(described, op.at("responses", "default", "content", "application/json", "schema").shape(name+" failure")...)
		}
	}
	for _, rt := range routes(s.app) {
		name := rt.method + " " + rt.path
		served = slices.Concat(served, shapeOf(rt.request, name+" request"), shapeOf(rt.result, name+" result"),
			[]string{name + " failure.error.code string", name + " failure.error.message string"})
	}
	for _, line := range served {
		if !slices.Contains(described, line) {
			t.Errorf("served, but not in openapi.yaml: %s", line)
		}
	}
	for _, line := range described {
		if !slices.Contains(served, line) {
			t.Errorf("in openapi.yaml, but not served: %s", line)
		}
	}
}
