package main

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// TestOtherPeoplesTextNeverComesOutRaw joins a ledger whose charter, names,
// memos and refs are all hostile, and reads it in every way there is.
func TestOtherPeoplesTextNeverComesOutRaw(t *testing.T) {
	const hostile = "=\x1b[2J\r\u009b\u202e\nX"
	check := func(_ any, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	one := ledger.NewAmount(1)
	mallory, dir := sign.NewKey([32]byte{7}), t.TempDir()
	charter, err := feed.NewCharter(hostile, hostile, 0, mallory.ID())
	check(nil, err)
	founded, err := operator.Found(t.Context(), dir, charter, "alice")
	check(nil, err)
	r, err := replica.Open(app.StoreDir(dir))
	check(nil, err)
	check(nil, r.Update(t.Context(), func(tx *replica.Tx) error {
		check(tx.Name(mallory, hostile))
		check(tx.Create(mallory, one, replica.Note{Memo: hostile, Ref: hostile}))
		check(tx.Give(mallory, founded.Account.ID, one, replica.Note{Memo: hostile}))
		return nil
	}))
	fork, err := feed.Sign(mallory, feed.Body{Ledger: charter.ID(), Seq: 1, Op: feed.Op{Kind: feed.Name, Name: hostile}})
	check(nil, err)
	check(r.Ingest(t.Context(), fork))
	check(nil, r.Close())

	id, bundle := mallory.ID().String(), filepath.Join(t.TempDir(), "bundle")
	for _, line := range []string{
		"status", "balances", "balances --csv", "balance " + id, "pending", "ack " + id, "ack", "ack --force", "log", "log --csv",
		"statement", "statement --csv", "give " + id + " 9", "audit", "bundle create " + bundle, "audit " + bundle, "account list",
	} {
		for _, mode := range []string{"--json=false", "--json"} {
			out, _ := exec.Command("tally", append(strings.Fields(line), "--dir", dir, mode)...).CombinedOutput()
			if len(out) == 0 || bytes.ContainsAny(out, "\x1b\r\u009b\u202e") || bytes.Contains(out, []byte("\nX")) || bytes.Contains(out, []byte(",=")) {
				t.Errorf("tally %s %s printed %q", line, mode, out)
			}
			if line == "log" && !bytes.Contains(out, []byte(`\u202e`)) {
				t.Errorf("tally log %s does not spell the text out: %q", mode, out)
			}
		}
	}
}
