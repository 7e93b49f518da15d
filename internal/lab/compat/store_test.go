package compat

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// storeBreaks has two versions take turns on one directory. Each leaves merged tables
// and loose ones, and then the log of a crash, which the other must read whole.
func storeBreaks(t *testing.T, first, second *version) (breaks []string) {
	home := t.TempDir()
	fail := func(format string, args ...any) {
		if breaks == nil {
			breaks = []string{fmt.Sprintf("in a store that %s began: ", first.name) + fmt.Sprintf(format, args...)}
		}
	}
	do := func(v *version, args ...string) (a answer) {
		if breaks == nil {
			if a = v.run(t, home, args...); a.exit != 0 {
				fail("%s cannot %s: %v", v.name, args[0], a.value)
			}
		}
		return a
	}
	tables := func() int { return len(must(filepath.Glob(filepath.Join(home, "ledger", "store", "*.sst")))) }
	handOver := func(to *version, digest string) {
		if got := do(to, "audit").text("digest"); got != digest {
			fail("%s finds the digest %s, not %s", to.name, got, digest)
		}
		do(to, "check")
	}

	do(first, "init", "--name", "River", "--symbol", "RVR", "--as", "alice")
	for turn, pair := range [][2]*version{{first, second}, {second, first}} {
		writer, reader := pair[0], pair[1]
		do(writer, "import", history(t, turn))
		for merged, runs := false, 0; !merged && breaks == nil; runs++ {
			if runs == 100 {
				t.Fatalf("%s never merges its tables", writer.name)
			}
			before := tables()
			do(writer, "create", "1", "--as", "alice")
			merged = tables() < before
		}
		do(writer, "create", "1", "--as", "alice")
		handOver(reader, do(writer, "status").text("digest"))

		server := writer.command(t.Context(), home, "serve", "--json", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0")
		ready := bufio.NewReader(must(server.StdoutPipe()))
		if err := server.Start(); err != nil {
			t.Fatal(err)
		}
		if _, err := ready.ReadString('\n'); err != nil {
			fail("%s cannot serve", writer.name)
		}
		do(writer, "create", "1", "--as", "alice")
		digest := do(writer, "status").text("digest")
		_ = server.Process.Kill()
		_ = server.Wait() // it reports the kill
		handOver(reader, digest)
	}
	member := do(first, "id", "--as", "member1").text("id")

	// Only entries from elsewhere are sure to go to the value log.
	bundle, digest := filepath.Join(t.TempDir(), "bundle"), do(first, "status").text("digest")
	do(first, "bundle", "create", bundle)
	home = t.TempDir()
	do(first, "join", bundle)
	handOver(second, digest)
	if got := do(second, "balance", member).text("balance"); got != "4000" {
		fail("a member has %s, not 4000", got)
	}
	return breaks
}

// history writes a file to import, in which each of ten members gains 2,000.
func history(t *testing.T, turn int) string {
	var csv strings.Builder
	csv.WriteString("from,to,amount,memo\n")
	for i := range 2000 {
		fmt.Fprintf(&csv, ",member%d,10,turn %d row %d\n", i%10, turn, i)
	}
	path := filepath.Join(t.TempDir(), "history.csv")
	if err := os.WriteFile(path, []byte(csv.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
