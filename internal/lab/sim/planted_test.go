package sim

import (
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var planted = flag.Bool("planted", false, "build the simulator with each planted bug, and expect it to fail")

// plantedBugs are changes to one source file each. They exist only in a build's overlay.
var plantedBugs = []struct{ name, file, right, wrong string }{
	{"counters summed, not joined", "replica/internal/entrylog/apply.go",
		"raise(&p.given, op.Total)", "raise(&p.given, p.given.Add(op.Amount))"},
	{"heads compared by sequence number", "replica/internal/protocol/reconcile.go",
		"h.Write(heads[i].ID[:])", "h.Write(binary.AppendUvarint(heads[i].Author[:len(sign.ID{})], heads[i].Seq))"},
	{"a seen sequence number skipped", "replica/internal/entrylog/apply.go",
		"err == nil && rec.ID == l.ID", "err == nil"},
	{"a branch judged by the whole feed", "replica/internal/entrylog/apply.go",
		"return f.ForRules(e)", "before, err := f.ForRules(e)\nbefore.Balance = a.balance\nreturn before, err"},
	{"signatures not checked", "replica/internal/entrylog/ingest.go",
		"p.Errs[n] != nil {", "false {"},
	{"a live sync skips an entry", "replica/internal/protocol/transfer.go",
		"span{from, to}", "span{from, to + 1}"},
	{"an abandoned update kept", "replica/internal/entrylog/writer.go",
		"err = b.rollback(int(j.from - b.base))", "err = nil"},
	{"one unit overspent", "feed/rules.go",
		"spendable.Cmp(e.Op.Amount) < 0", "spendable.Add(ledger.NewAmount(1)).Cmp(e.Op.Amount) < 0"},
}

// plant returns the bug's file, and its text with the bug in it.
func plant(t *testing.T, file, right, wrong string) (path, source string) {
	path = must(filepath.Abs(filepath.Join("..", "..", "..", file)))
	source = string(must(os.ReadFile(path)))
	if n := strings.Count(source, right); n != 1 {
		t.Fatalf("%s holds %q %d times; move this bug to where that code is now", file, right, n)
	}
	return path, strings.Replace(source, right, wrong, 1)
}

func TestPlantedBugsAreCaught(t *testing.T) {
	if !*planted {
		t.Skip("it builds the replica once for each bug; run it with -planted")
	}
	for _, bug := range plantedBugs {
		t.Run(bug.name, func(t *testing.T) {
			path, source := plant(t, bug.file, bug.right, bug.wrong)
			dir := t.TempDir()
			copied, overlay := filepath.Join(dir, "bug.go"), filepath.Join(dir, "overlay.json")
			check(os.WriteFile(copied, []byte(source), 0o600))
			check(os.WriteFile(overlay, must(json.Marshal(map[string]any{"Replace": map[string]string{path: copied}})), 0o600))

			out, err := exec.CommandContext(t.Context(), "go", "test", "-overlay", overlay, "-vet=off", "-count=1", "-run", "^TestSeeds$", ".").CombinedOutput()
			caught := regexp.MustCompile(`seed \d+ failed: .*`).Find(out)
			if err == nil || caught == nil {
				t.Fatalf("the quick set did not catch it (%v):\n%s", err, out)
			}
			t.Logf("%s", caught)
		})
	}
}
