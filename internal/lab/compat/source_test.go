package compat

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// A survey is what the product's source says, wherever in the tree it stands.
// It covers the rare fields and codes that no short run of the program shows.
type survey struct {
	// declared holds the names in JSON tags, and the codes: the constants of a
	// named type whose value is a lower-case word.
	declared facts
	// paths holds each string that may be the path of a route.
	paths facts
}

var (
	codeText  = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)
	routeText = regexp.MustCompile(`^(?:[A-Z]+ )?(/[a-z0-9./{}$_-]*)$`)
)

func scan(t *testing.T, source string) survey {
	s := survey{facts{}, facts{}}
	for _, path := range productFiles(t, source) {
		ast.Inspect(must(parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)), s.visit)
	}
	return s
}

func (s survey) visit(node ast.Node) bool {
	switch node := node.(type) {
	case *ast.Field:
		if node.Tag != nil {
			if name, _, _ := strings.Cut(reflect.StructTag(text(node.Tag)).Get("json"), ","); name != "" && name != "-" {
				s.declared.add("JSON field", name)
			}
		}
	case *ast.GenDecl:
		if node.Tok == token.CONST {
			for _, spec := range node.Specs {
				s.addCodes(spec.(*ast.ValueSpec))
			}
		}
	case *ast.BasicLit:
		if match := routeText.FindStringSubmatch(text(node)); match != nil {
			s.paths.add(match[1])
		}
	}
	return true
}

func (s survey) addCodes(spec *ast.ValueSpec) {
	for _, value := range spec.Values {
		typed := spec.Type != nil
		if conversion, ok := value.(*ast.CallExpr); ok && len(conversion.Args) == 1 {
			value, typed = conversion.Args[0], true
		}
		if typed && codeText.MatchString(text(value)) {
			s.declared.add("code", text(value))
		}
	}
}

// text returns the value of a string literal, and "" for anything else.
func text(expr ast.Expr) string {
	if literal, ok := expr.(*ast.BasicLit); ok && literal.Kind == token.STRING {
		return must(strconv.Unquote(literal.Value))
	}
	return ""
}

// productFiles lists the Go files of a tree, less those that only test and measure.
func productFiles(t *testing.T, source string) (paths []string) {
	apart := []string{".git", "node_modules", "testdata", "testvectors", "lab", "bench", "sim", "crashtest"}
	err := filepath.WalkDir(source, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains(apart, entry.Name()):
			return fs.SkipDir
		case strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go"):
			paths = append(paths, path)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return paths
}

func TestSourceCheck(t *testing.T) {
	old := scan(t, writeTree(t, map[string]string{
		"app/app.go": "package app\nconst A, B Code = \"moved\", \"lost\"\nconst file = \"no_code\"\n" +
			"type R struct { X int `json:\"kept,omitempty\"`; Y int `json:\"dropped\"` }",
	}))
	today := scan(t, writeTree(t, map[string]string{
		"room/room.go":      "package room\nconst M = core.Kind(\"moved\")\ntype S struct { Z int `json:\"kept\"` }",
		"room/room_test.go": "package room\nconst B Code = \"lost\"",
	}))
	want := []string{"gone: JSON field dropped", "gone: code lost"}
	if got := old.declared.goneFrom(today.declared); !slices.Equal(got, want) {
		t.Errorf("found %q, want %q", got, want)
	}
}
