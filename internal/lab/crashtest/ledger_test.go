//go:build unix

package crashtest

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
	"example.com/tally/replica"
)

const (
	// bulkRows makes enough entries for the value log of a store that receives them.
	bulkRows = 520
	// bigRows makes more entries than one commit holds.
	bigRows = 6000
)

var initArgs = []string{"init", "--name", "River", "--symbol", "RVR", "--decimals", "2", "--as", "alice"}

// founded returns a new ledger, in which alice has funds and bob is a local account.
func founded(t *testing.T, funds string) dir {
	t.Helper()
	return newDir(t).found(funds)
}

func (d dir) found(funds string) dir {
	d.t.Helper()
	d.run(initArgs...)
	d.run("account", "new", "bob")
	d.run("create", funds)
	return d
}

// invited returns a new directory that has joined d, which is being served.
func (d dir) invited(flags ...string) dir {
	d.t.Helper()
	guest := newDir(d.t)
	guest.run(append([]string{"join", d.run("invite").Invite}, flags...)...)
	return guest
}

func (d dir) bundle() string {
	d.t.Helper()
	path := filepath.Join(d.t.TempDir(), "ledger.bundle")
	d.run("bundle", "create", path)
	return path
}

func (d dir) digest() string {
	d.t.Helper()
	return d.run("status").Digest
}

// copied returns a copy of a directory that is not in use.
func (d dir) copied() dir {
	d.t.Helper()
	to := newDir(d.t)
	copyFolder(d.t, d.path, to.path)
	return to
}

func copyFolder(t *testing.T, from, to string) {
	t.Helper()
	eachFile(t, from, func(name string, data []byte) { writeFile(t, filepath.Join(to, name), data) })
}

func eachFile(t *testing.T, root string, visit func(name string, data []byte)) {
	t.Helper()
	check(t, fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			visit(name, readFile(t, filepath.Join(root, name)))
		}
		return err
	}))
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return data
}

func writeFile(t *testing.T, path string, data []byte) string {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	check(t, os.WriteFile(path, data, 0o600))
	return path
}

// history writes a file to import, in which each row has a memo of its own.
func history(t *testing.T, label string, rows int) string {
	const members = 50
	var csv strings.Builder
	csv.WriteString("from,to,amount,memo\n")
	for i := range rows {
		if i < members {
			fmt.Fprintf(&csv, ",member%d,10000,%s-%d\n", i, label, i)
		} else {
			fmt.Fprintf(&csv, "member%d,member%d,1.%02d,%s-%d\n", i%members, (7*i+1)%members, i%100, label, i)
		}
	}
	return writeFile(t, filepath.Join(t.TempDir(), "history.csv"), []byte(csv.String()))
}

// give pays bob one token, under a label that is both its memo and its ref.
func give(label string) []string {
	return []string{"give", "bob", "1", "--memo", label, "--ref", label}
}

// verify demands all that must hold after any crash: the store opens unaided,
// the audit passes, no feed has forked, no payment is there twice, and those
// reported are there. It returns the memos of all gives.
func (d dir) verify(reported ...string) map[string]bool {
	t := d.t
	t.Helper()
	if !d.run("audit").OK {
		t.Fatal("the audit fails")
	}
	r, err := replica.Open(app.StoreDir(d.path))
	check(t, err)
	defer func() { check(t, r.Close()) }()
	paid, taken := map[string]bool{}, map[feed.Link]bool{}
	for record, err := range r.Log(0) {
		check(t, err)
		place := feed.Link{Author: record.Author, Seq: record.Seq}
		if taken[place] {
			t.Fatalf("%s has used sequence number %d twice", record.Author, record.Seq)
		}
		taken[place] = true
		if memo := record.Op.Memo; record.Op.Kind == feed.Give && memo != "" {
			if paid[memo] {
				t.Fatalf("payment %s is there twice", memo)
			}
			paid[memo] = true
		}
	}
	for _, memo := range reported {
		if !paid[memo] {
			t.Fatalf("payment %s was reported, and is gone", memo)
		}
	}
	return paid
}

// fillValueLog imports a history by way of a copy, since only entries from
// elsewhere go to the value log.
func (d dir) fillValueLog() {
	importer := d.copied()
	importer.exits(0, "import", history(d.t, "row", bulkRows))
	writeFile(d.t, d.file("accounts"), readFile(d.t, importer.file("accounts")))
	d.exits(0, "bundle", "apply", importer.bundle())
}
