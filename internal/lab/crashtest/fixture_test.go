//go:build unix

package crashtest

import (
	"encoding/binary"
	"encoding/json"
	"flag"
	"hash/crc32"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var writeFixtures = flag.String("write-fixtures", "", "write testdata/`NAME` with this version of tally; never replace those of a released one")

// A manifest is what a version of tally said of the fixtures that it wrote.
type manifest struct {
	Phrase     string            `json:"phrase"`
	Passphrase string            `json:"passphrase"`
	Ledger     string            `json:"ledger"`
	Digest     string            `json:"digest"`
	Entries    uint64            `json:"entries"`
	Accounts   map[string]string `json:"accounts"`
	Balances   map[string]string `json:"balances"`
	Contact    string            `json:"contact"`
	Peer       string            `json:"peer"`

	Witnessed *witnessedManifest `json:"witnessed"` // from version 2 on
}

// TestFixtures opens the files of every version so far.
func TestFixtures(t *testing.T) {
	t.Parallel()
	if *writeFixtures != "" {
		makeFixtures(t, filepath.Join("testdata", filepath.Base(*writeFixtures)))
	}
	versions, err := filepath.Glob("testdata/v*")
	if err != nil || !slices.Contains(versions, "testdata/v1") || !slices.Contains(versions, "testdata/v2") {
		t.Fatalf("found the fixtures %v: %v", versions, err)
	}
	for _, folder := range versions {
		t.Run(filepath.Base(folder), func(t *testing.T) { openFixtures(t, folder) })
	}
}

func openFixtures(t *testing.T, folder string) {
	var want manifest
	check(t, json.Unmarshal(readFile(t, filepath.Join(folder, "manifest.json")), &want))
	bundle := filepath.Join(folder, "ledger.bundle")
	matches := func(d dir) {
		t.Helper()
		status, audit := d.run("status"), d.run("audit")
		if status.Ledger != want.Ledger || status.Digest != want.Digest || audit.Digest != want.Digest || audit.Entries != want.Entries {
			t.Fatalf("status %+v, audit %+v", status, audit)
		}
		for name, id := range want.Accounts {
			if got := d.run("balance", "--as", name); got.ID != id || got.Balance != want.Balances[name] {
				t.Fatalf("%s is %s, with %s", name, got.ID, got.Balance)
			}
		}
	}

	d := dir{t: t, path: filepath.Join(folder, "directory")}.copied()
	d.run("check")
	matches(d)
	log := d.exits(0, "log").stdout.String()
	limit := "credit"
	if want.Witnessed != nil {
		limit = "member"
	}
	for _, kind := range []string{"create", "burn", "give", "ack", limit, "name", "mend"} {
		if !strings.Contains(log, `"`+kind+`"`) {
			t.Errorf("the log has no %s", kind)
		}
	}
	for command, id := range map[string]string{"contact": want.Contact, "peer": want.Peer} {
		if p := d.exits(0, command, "list"); id == "" || !strings.Contains(p.stdout.String(), id) {
			t.Errorf("%q is not in %s", id, p)
		}
	}
	if want.Witnessed != nil {
		openWitnessed(t, folder, *want.Witnessed)
	}
	if !d.run(give("kept")...).Repeated || d.run(give("plain")...).Repeated || d.run("key", "backup").Phrase != want.Phrase {
		t.Fatal("an old ref or the phrase is forgotten")
	}
	writeFile(t, d.file("keys"), readFile(t, filepath.Join(folder, "keys.encrypted")))
	d.refuses("passphrase", give("locked")...)
	d.env = []string{"TALLY_PASSPHRASE=" + want.Passphrase}
	d.run(give("encrypted")...)
	d.run("audit")
	d.run("check")

	if got := newDir(t).run("audit", bundle).Digest; got != want.Digest {
		t.Fatalf("the bundle has the digest %s", got)
	}
	restored := newDir(t)
	restored.run("restore", writeFile(t, filepath.Join(t.TempDir(), "phrase"), []byte(want.Phrase)))
	restored.run("join", bundle)
	matches(restored)
}

func TestNewerStoreIsRefusedUntouched(t *testing.T) {
	t.Parallel()
	d := founded(t, "1")
	for _, name := range []string{"store/header", "store/header.copy"} {
		header := readFile(t, d.file(name))
		header = header[:len(header)-crc32.Size]
		header[len("TALLYSTO")] = 0x7f
		writeFile(t, d.file(name), binary.BigEndian.AppendUint32(header, crc32.ChecksumIEEE(header)))
	}
	contents := func() (all []string) {
		eachFile(t, d.path, func(name string, data []byte) { all = append(all, name, string(data)) })
		return all
	}
	before := contents()
	for _, line := range []string{"balance", "create 1", "check", "check --repair"} {
		d.refuses("version", strings.Fields(line)...)
	}
	if !slices.Equal(before, contents()) {
		t.Fatal("a newer store was changed")
	}
}
