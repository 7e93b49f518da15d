// Package doctest checks that what the documentation points at exists.
package doctest

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

var (
	fenced  = regexp.MustCompile("(?ms)^```.*?^```")
	link    = regexp.MustCompile(`\]\(([^):\s]+)\)`)
	heading = regexp.MustCompile(`(?m)^#+ (.*)`)
	unsaid  = regexp.MustCompile(`[^\pL\pN _-]`)
	// A source path starts at a top folder, in backquotes or as a command's argument.
	sourcePath = regexp.MustCompile("(?:`| \\./)((?:\\.ci|cmd|docs|feed|internal|ledger|replica|sign|testvectors)/[\\w./-]*\\w)")
	pagePath   = regexp.MustCompile(`\bdocs/[\w/-]+\.md`)
)

// deadEnds lists the relative links and source paths in a tree's pages that lead
// nowhere, and the pages that its Go files cite in vain.
func deadEnds(t *testing.T, tree fs.FS) (dead []string) {
	read := func(name string) string {
		data, _ := fs.ReadFile(tree, name) // what cannot be read has no headings
		return string(data)
	}
	need := func(from, name, anchor string) {
		if _, err := fs.Stat(tree, name); err != nil {
			dead = append(dead, from+": there is no "+name)
		} else if anchor != "" && !slices.Contains(anchors(read(name)), anchor) {
			dead = append(dead, from+": "+name+" has no heading #"+anchor)
		}
	}
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains([]string{".git", "dist", "doctest", "node_modules"}, entry.Name()):
			return fs.SkipDir
		case path.Ext(name) == ".md":
			for _, match := range link.FindAllStringSubmatch(fenced.ReplaceAllString(read(name), ""), -1) {
				if target, anchor, _ := strings.Cut(match[1], "#"); target == "" {
					need(name, name, anchor)
				} else {
					need(name, path.Join(path.Dir(name), target), anchor)
				}
			}
			for _, match := range sourcePath.FindAllStringSubmatch(read(name), -1) {
				need(name, match[1], "")
			}
		case path.Ext(name) == ".go":
			for _, page := range pagePath.FindAllString(read(name), -1) {
				need(name, page, "")
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return dead
}

func anchors(page string) (all []string) {
	for _, match := range heading.FindAllStringSubmatch(fenced.ReplaceAllString(page, ""), -1) {
		all = append(all, strings.ReplaceAll(unsaid.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return all
}

func TestLinksAndPathsResolve(t *testing.T) {
	for _, dead := range deadEnds(t, os.DirFS("../../..")) {
		t.Error(dead)
	}
}

func TestDeadEndsAreFound(t *testing.T) {
	got := deadEnds(t, fstest.MapFS{
		"docs/a.md": {Data: []byte("# The `keys` file\n[fine](#the-keys-file) [fine](../feed/x.go) [fine](https://example.org)\n" +
			"[page](b.md) [heading](a.md#gone) `feed/x.go` `feed/y.go`\n```\ngo test ./internal/gone\n```\n")},
		"feed/x.go": {Data: []byte("// See docs/a.md and docs/c.md.")},
	})
	want := []string{
		"docs/a.md: there is no docs/b.md",
		"docs/a.md: docs/a.md has no heading #gone",
		"docs/a.md: there is no feed/y.go",
		"docs/a.md: there is no internal/gone",
		"feed/x.go: there is no docs/c.md",
	}
	if !slices.Equal(got, want) {
		t.Errorf("found %q, want %q", got, want)
	}
}
