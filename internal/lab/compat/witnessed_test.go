package compat

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// witnessedBreaks lists the ways in which old, which knows only open ledgers, fails to
// refuse a witnessed one with the advice to upgrade, or harms it in the attempt.
func witnessedBreaks(t *testing.T, old, today *version) (breaks []string) {
	if old.run(t, t.TempDir(), "init", "--name", "River", "--symbol", "RVR", "--as", "alice", "--witnessed").exit == 0 {
		t.Skip("this release knows witnessed ledgers")
	}
	home, bundle := t.TempDir(), filepath.Join(t.TempDir(), "bundle")
	do := func(home string, args ...string) answer {
		a := today.run(t, home, args...)
		if a.exit != 0 {
			t.Fatalf("cannot %s: %v", args[0], a.value)
		}
		return a
	}
	refuses := func(what, home string, args ...string) {
		a := old.run(t, home, args...)
		if text := strings.ToLower(a.text("error")); a.exit != 1 || !strings.Contains(text, "upgrade") || strings.Contains(text, "damaged") {
			breaks = append(breaks, fmt.Sprintf("%s of a witnessed %s exits %d with %v", args[0], what, a.exit, a.value))
		}
	}
	do(home, "init", "--name", "River", "--symbol", "RVR", "--as", "alice", "--witnessed")
	do(home, "create", "100")
	do(home, "bundle", "create", bundle)
	digest := do(home, "audit").text("digest")

	for _, command := range []string{"status", "create 5", "serve --listen 127.0.0.1:0 --http 127.0.0.1:0", "check", "check --repair"} {
		refuses("store", home, strings.Fields(command)...)
	}
	if after := do(home, "audit").text("digest"); after != digest {
		breaks = append(breaks, "the witnessed store was changed")
	}
	do(home, "check")

	guest := t.TempDir()
	refuses("bundle", guest, "join", bundle, "--as", "bob")
	refuses("bundle", guest, "audit", bundle)
	today.serve(t, home)
	invite := do(home, "invite").text("invite")
	refuses("invite", guest, "join", invite, "--as", "bob")
	if _, err := os.Stat(filepath.Join(guest, "ledger", "store")); err == nil {
		breaks = append(breaks, "a refused join left a store behind")
	}
	do(guest, "join", invite, "--as", "bob") // the refusal has not used the invite up
	return breaks
}
