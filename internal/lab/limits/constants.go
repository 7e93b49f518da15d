// Package limits helps to test the limits. Its own test holds each constant to the figure in
// docs/reference/limits.md, so a test that aims at a constant aims at what is documented.
package limits

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// Of returns a constant such as "protocol.maxRefused", for a test outside its package.
// It panics if there is none.
func Of(name string) int { return int(value(name)) }

func value(name string) int64 {
	pkg, name, _ := strings.Cut(name, ".")
	n, _ := constant.Int64Val(evaluate(pkg, ast.NewIdent(name)))
	return n
}

var durations = map[string]time.Duration{"Millisecond": time.Millisecond, "Second": time.Second, "Minute": time.Minute, "Hour": time.Hour}

// evaluate knows as much of Go as the limits are written in.
func evaluate(pkg string, e ast.Expr) constant.Value {
	switch e := e.(type) {
	case *ast.BasicLit:
		return constant.MakeFromLiteral(e.Value, e.Kind, 0)
	case *ast.Ident:
		return evaluate(pkg, declaration(pkg, e.Name))
	case *ast.SelectorExpr:
		if pkg = fmt.Sprint(e.X); pkg == "time" {
			return constant.MakeInt64(int64(durations[e.Sel.Name]))
		}
		return evaluate(pkg, e.Sel)
	case *ast.BinaryExpr:
		x, y := evaluate(pkg, e.X), evaluate(pkg, e.Y)
		if bits, _ := constant.Uint64Val(y); e.Op == token.SHL {
			return constant.Shift(x, e.Op, uint(bits))
		}
		return constant.BinaryOp(x, e.Op, y)
	case *ast.CallExpr:
		if fmt.Sprint(e.Fun) == "max" && len(e.Args) == 2 {
			x, y := evaluate(pkg, e.Args[0]), evaluate(pkg, e.Args[1])
			if constant.Compare(x, token.LSS, y) {
				return y
			}
			return x
		}
	}
	panic(fmt.Sprintf("a limit of %s is written with a %T", pkg, e))
}

func declaration(pkg, name string) ast.Expr {
	for _, path := range sources()[pkg] {
		text, err := os.ReadFile(path)
		if err != nil || !strings.Contains(string(text), name) {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, text, parser.SkipObjectResolution)
		if err != nil {
			panic(err)
		}
		for node := range ast.Preorder(file) {
			if spec, ok := node.(*ast.ValueSpec); ok && len(spec.Values) == len(spec.Names) {
				for i, declared := range spec.Names {
					if declared.Name == name {
						return spec.Values[i]
					}
				}
			}
		}
	}
	panic(fmt.Sprintf("there is no limit %s.%s", pkg, name))
}

// sources lists the product's files by the name of their folder.
var sources = sync.OnceValue(func() map[string][]string {
	root, files := ".", map[string][]string{}
	for range 8 {
		if _, err := os.Stat(filepath.Join(root, "go.mod")); err != nil {
			root = filepath.Join(root, "..")
		}
	}
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Name() == "lab" || entry.Name() == "node_modules" || entry.Name() == ".git" && entry.IsDir() {
			return fs.SkipDir
		}
		if strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") {
			folder := filepath.Base(filepath.Dir(path))
			files[folder] = append(files[folder], path)
		}
		return nil
	})
	return files
})
