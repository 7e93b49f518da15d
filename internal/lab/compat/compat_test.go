package compat

import (
	"flag"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var released = flag.Bool("released", false, "compare with the released commits, which needs git and its history")

const root = "../../.."

// A check lists what a user of old would lose by moving to today.
type check func(t *testing.T, old, today *version) []string

var checks = []struct {
	name string
	run  check
}{
	{"api", func(t *testing.T, old, today *version) []string {
		return apiBreaks(t, old.source, today.source, "sign", "ledger", "feed", "replica", "replica/p2p")
	}},
	{"commands", keeps(commandsAndFlags)},
	{"results", keeps(results)},
	{"source", keeps(func(t *testing.T, v *version) facts { return scan(t, v.source).declared })},
	{"routes", func(t *testing.T, old, today *version) []string {
		paths := scan(t, old.source).paths
		return routes(t, old, paths).goneFrom(routes(t, today, paths))
	}},
	{"sync", func(t *testing.T, old, today *version) []string {
		return slices.Concat(syncBreaks(t, old, today), syncBreaks(t, today, old))
	}},
	{"store", func(t *testing.T, old, today *version) []string {
		return slices.Concat(storeBreaks(t, old, today), storeBreaks(t, today, old))
	}},
}

// facts are what a version offers, a line of text each.
type facts map[string]bool

func (f facts) add(words ...string) { f[strings.Join(words, " ")] = true }

func (f facts) goneFrom(today facts) (gone []string) {
	for _, fact := range slices.Sorted(maps.Keys(f)) {
		if !today[fact] {
			gone = append(gone, "gone: "+fact)
		}
	}
	return gone
}

// keeps checks that all that observe finds in the release is still found today.
func keeps(observe func(*testing.T, *version) facts) check {
	return func(t *testing.T, old, today *version) []string {
		before := observe(t, old)
		if len(before) == 0 {
			t.Fatal("found nothing in the release to compare")
		}
		t.Logf("%d facts", len(before))
		return before.goneFrom(observe(t, today))
	}
}

func TestReleases(t *testing.T) {
	commits := releases(t)
	today := build(t, "today", root)
	for _, commit := range commits {
		t.Run(commit[:7], func(t *testing.T) {
			old := build(t, "the release", checkOut(t, commit))
			for _, c := range checks {
				t.Run(c.name, func(t *testing.T) {
					for _, loss := range c.run(t, old, today) {
						t.Error(loss)
					}
				})
			}
			t.Run("witnessed", func(t *testing.T) {
				for _, loss := range witnessedBreaks(t, old, today) {
					t.Error(loss)
				}
			})
		})
	}
}

// releases returns the released commits, or skips the test if it was not asked for.
func releases(t *testing.T) (commits []string) {
	if !*released {
		t.Skip("needs -released")
	}
	for line := range strings.Lines(string(must(os.ReadFile("releases.txt")))) {
		if words := strings.Fields(line); len(words) > 0 && !strings.HasPrefix(line, "#") {
			commits = append(commits, words[0])
		}
	}
	if len(commits) == 0 {
		t.Fatal("releases.txt names no commit")
	}
	return commits
}

// checkOut returns a temporary folder with the files of a commit.
func checkOut(t *testing.T, commit string) string {
	dir := t.TempDir()
	tool(t, root, "git", "clone", "--quiet", "--shared", "--no-checkout", ".", dir)
	tool(t, dir, "git", "checkout", "--quiet", commit)
	return dir
}

// A version is a source tree and the program built from it.
type version struct{ name, source, program string }

func build(t *testing.T, name, source string) *version {
	v := &version{name, source, filepath.Join(t.TempDir(), "tally")}
	tool(t, source, "go", "build", "-buildvcs=false", "-ldflags=-w", "-o", v.program, "./cmd/tally")
	return v
}

// tool runs a command that must succeed, and returns its output.
func tool(t *testing.T, dir, name string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, &stderr)
	}
	return string(out)
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
