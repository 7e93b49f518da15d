package compat

import (
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
)

const module = "example.com/tally"

// apiBreaks lists what apidiff finds incompatible in some packages of two trees.
func apiBreaks(t *testing.T, old, today string, packages ...string) (breaks []string) {
	before, after := loadAPI(t, old, packages), loadAPI(t, today, packages)
	for i, name := range packages {
		for _, change := range apidiff.Changes(before[i], after[i]).Changes {
			if !change.Compatible {
				breaks = append(breaks, name+"."+change.Message)
			}
		}
	}
	return breaks
}

func loadAPI(t *testing.T, source string, packages []string) (loaded []*types.Package) {
	args := []string{"list", "-export", "-f", "{{.ImportPath}} {{.Export}}"}
	for _, name := range packages {
		args = append(args, "./"+name)
	}
	exports := map[string]string{}
	for line := range strings.Lines(tool(t, source, "go", args...)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[path] = file
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exports[path])
	})
	for _, name := range packages {
		loaded = append(loaded, must(compiled.Import(module+"/"+name)))
	}
	for _, pkg := range loaded {
		adoptAliases(pkg)
	}
	return loaded
}

// adoptAliases makes each internal type that pkg exports by an alias look as if
// pkg had declared it. Callers cannot tell the two apart, but apidiff would
// report the move, and would not compare the type's fields and methods.
func adoptAliases(pkg *types.Package) {
	for _, name := range pkg.Scope().Names() {
		alias, ok := pkg.Scope().Lookup(name).(*types.TypeName)
		if !ok || !alias.Exported() {
			continue
		}
		named, ok := types.Unalias(alias.Type()).(*types.Named)
		if ok && named.Obj().Pkg() != nil && strings.Contains(named.Obj().Pkg().Path()+"/", "/internal/") {
			*named.Obj() = *types.NewTypeName(alias.Pos(), pkg, name, named)
		}
	}
}

func TestAPICheck(t *testing.T) {
	const (
		report = "type Report struct{ OK bool }\nfunc (Report) Sum() int { return 0 }\n"
		audit  = "func Audit(string) *Report { return nil }\n"
		front  = "import \"" + module + "/internal/room\"\ntype Report = room.Report\n" + audit
	)
	tree := func(public, internal string) string {
		return writeTree(t, map[string]string{
			"go.mod":                "module " + module + "\ngo 1.26\n",
			"p/p.go":                "package p\n" + public,
			"internal/room/room.go": "package room\n" + internal,
		})
	}
	old := tree(report+audit, "")
	for _, c := range []struct{ name, public, internal, want string }{
		{"a name added", report + audit + "func More() {}", "", ""},
		{"a type moved behind an alias", front, report, ""},
		{"a function gone", report, "", "p.Audit: removed"},
		{"an argument changed", report + strings.Replace(audit, "string", "int", 1), "", "p.Audit: changed"},
		{"a field gone behind an alias", front, strings.Replace(report, "OK", "Fine", 1), "p.Report.OK: removed"},
		{"a method gone behind an alias", front, strings.Replace(report, "Sum", "sum", 1), "Report.Sum: removed"},
	} {
		got := strings.Join(apiBreaks(t, old, tree(c.public, c.internal), "p"), "\n")
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s: found %q, want %q", c.name, got, c.want)
		}
	}
}

func writeTree(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}
