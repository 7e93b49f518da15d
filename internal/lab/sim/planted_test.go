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

// A bug is a change to one source file. It exists only in a build's overlay.
type bug struct{ name, file, right, wrong string }

var plantedBugs = []bug{
	{"counters summed, not joined", "replica/internal/entrylog/apply.go",
		"raise(&p.given, op.Total)", "raise(&p.given, p.given.Add(op.Amount))"},
	{"heads compared by sequence number", "replica/internal/protocol/reconcile.go",
		"h.Write(heads[i].ID[:])", "h.Write(binary.AppendUvarint(heads[i].Author[:len(sign.ID{})], heads[i].Seq))"},
	{"a seen sequence number skipped", "replica/internal/entrylog/apply.go",
		"err == nil && rec.ID == l.ID", "err == nil"},
	{"a branch judged by the whole feed", "replica/internal/entrylog/apply.go",
		"return finality.Lineage.ForRules(f.History, e)", "before, err := finality.Lineage.ForRules(f.History, e)\nbefore.Balance = a.balance\nreturn before, err"},
	{"signatures not checked", "replica/internal/entrylog/ingest.go",
		"p.Errs[n] != nil {", "false {"},
	{"a live sync skips an entry", "replica/internal/protocol/transfer.go",
		"span{from, to}", "span{from, to + 1}"},
	{"an abandoned update kept", "replica/internal/entrylog/writer.go",
		"err = b.rollback(int(j.from - b.base))", "err = nil"},
	{"one unit overspent", "feed/rules.go",
		"spendable.Cmp(e.Op.Amount) < 0", "spendable.Add(ledger.NewAmount(1)).Cmp(e.Op.Amount) < 0"},
}

const (
	duties   = "replica/internal/witness/duties.go"
	approval = "replica/internal/finality/approval.go"
)

var droppedDuties = []bug{
	{"order", duties, "} else if j.inOrder(m) {", "} else if true {"},
	{"funds", duties, "short.Sign() > 0 {", "false {"},
	{"closed accounts", duties, "if listing.Closed {", "if false {"},
	{"records that bind", duties, "if h := j.heeded[id]; h != nil {", "if h := j.heeded[id]; false {"},
	{"income", duties, "m.Op.Kind == feed.Ack && j.Promised(m.Op.Cites) != nil:", "false:"},
	{"office", duties, "case !j.inOffice(m):", "case false:"},
	{"succession", duties, "} else if !p.Void && j.approved(p.Approvals) {", "} else if false {"},
	{"inheritance", duties, "(inherited || j.approved(m.Approvals))", "j.approved(m.Approvals)"},
	{"hidden approvals", approval, "-approvers)+dishonest >= term.Quorum", "-approvers) >= term.Quorum"},
	{"release", duties, "j.approved(m.Approvals)) && !j.Lapsed(m.promise)", "j.approved(m.Approvals))"},
	{"lateness", approval, "timely+min(late, term.MayBeDishonest())", "timely+late"},
	{"waiting for seals", "replica/internal/witness/witness.go", "!w.Board.HandedOver()", "false"},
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
	t.Run("open", func(t *testing.T) { open.catch(t, plantedBugs, "") })
	t.Run("witnessed", func(t *testing.T) { witnessed.catch(t, droppedDuties, "1-1000") })
}

func (s story) catch(t *testing.T, bugs []bug, seeds string) {
	for _, bug := range bugs {
		t.Run(bug.name, func(t *testing.T) {
			path, source := plant(t, bug.file, bug.right, bug.wrong)
			dir := t.TempDir()
			copied, overlay := filepath.Join(dir, "bug.go"), filepath.Join(dir, "overlay.json")
			check(os.WriteFile(copied, []byte(source), 0o600))
			check(os.WriteFile(overlay, must(json.Marshal(map[string]any{"Replace": map[string]string{path: copied}})), 0o600))

			out, err := exec.CommandContext(t.Context(), "go", "test", "-overlay", overlay, "-vet=off", "-count=1", "-failfast",
				"-run", "^Test"+s.test+"$", ".", "-seeds="+seeds).CombinedOutput()
			caught := regexp.MustCompile(`seed \d+ failed: .*`).Find(out)
			if err == nil || caught == nil {
				t.Fatalf("the seeds did not catch it (%v):\n%s", err, out)
			}
			t.Logf("%s", caught)
		})
	}
}
