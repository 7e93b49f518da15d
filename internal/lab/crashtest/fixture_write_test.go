//go:build unix

package crashtest

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// do runs commands, and returns what the last one printed.
func (d dir) do(lines ...string) (printed []byte) {
	d.t.Helper()
	for _, line := range lines {
		printed = []byte(d.exits(0, strings.Fields(line)...).stdout.String())
	}
	return printed
}

// tell carries all that d holds to another directory.
func (d dir) tell(other dir) {
	d.t.Helper()
	other.exits(0, "bundle", "apply", d.bundle())
}

func (d dir) exchange(other dir) {
	d.t.Helper()
	d.tell(other)
	other.tell(d)
	d.tell(other)
}

// device returns a copy of a witness's directory that has its accounts, and not its office.
func (d dir) device() dir {
	device := d.copied()
	check(d.t, os.Remove(device.file("witness.key")))
	return device
}

// makeFixtures writes a ledger on credit with two witnesses, both of whom must
// approve: the treasurer's directory, and one that only witnesses.
func makeFixtures(t *testing.T, folder string) {
	d := newDir(t)
	d.run(append(slices.Clone(initArgs), "--witnessed")...)
	w := &witnessedManifest{Says: map[string]json.RawMessage{}}
	m := manifest{Passphrase: "a fixture, and no secret", Accounts: map[string]string{}, Balances: map[string]string{}, Witnessed: w}
	w.Refunded = d.tradeOnCredit()

	// The witness joins after an amendment, so that its store's header names a term.
	d.do("amend --add-creator bob")
	server := d.serve("--phones", "127.0.0.1:0")
	witness, applicant := d.invited(), newDir(t)
	applicant.run("join", d.run("invite", "--limit", "5", "--uses", "2").Invite, "--as", "ida")
	await(t, "the applicant", func() bool { return strings.Contains(string(d.do("member waiting")), "ida") })
	w.Invite = d.run("invite", "--name", "Erik", "--limit", "7", "--expires", "never").Invite
	w.PhoneInvite = d.run("invite", "--phone", "--name", "Fatou", "--limit", "8", "--expires", "never").Invite
	server.stop()
	m.Contact, m.Peer = applicant.run("id").ID, witness.run("peer", "list").ID
	d.run("contact", "add", "neighbour", m.Contact)
	w.Witness = witness.run("witness", "id").ID
	witness.tell(d)
	d.run("amend", "--add-witness", w.Witness, "--quorum", "2", "--force")
	d.exchange(witness)

	// One fork splits the witnesses, and is mended. In another, one side comes too late and lapses.
	late, other := d.device(), d.device()
	other.do("give alice 1 --as bob --memo left")
	other.tell(witness)
	d.do("give zoë 2 --as bob --memo right")
	d.exchange(witness)
	d.do("mend --as bob", "give bob 3 --as zoë --memo first")
	d.exchange(witness)
	late.do("give alice 4 --as zoë --memo late")
	late.tell(d)
	d.exchange(witness)

	// Only the witness has seen, and approved, one side of a third. The other is kept apart.
	approved, rival := d.device(), d.device()
	approved.do("give alice 5 --as zoë --memo approved")
	approved.tell(witness)
	rival.do("give bob 6 --as zoë --memo rival")
	d.do("give bob 0.25 --memo promised")

	status := d.run("status")
	m.Ledger, m.Digest, m.Entries, m.Phrase = status.Ledger, status.Digest, status.Entries, d.run("key", "backup").Phrase
	w.WitnessDigest, w.Standings = witness.digest(), d.standings()
	for _, name := range []string{"alice", "bob", "zoë"} {
		account := d.run("balance", "--as", name)
		m.Accounts[name], m.Balances[name] = account.ID, account.Balance
	}
	for _, line := range []string{"member list", "member waiting", "bills --as bob"} {
		w.Says[line] = d.do(line)
	}

	check(t, os.RemoveAll(folder))
	writeFile(t, filepath.Join(folder, "ledger.bundle"), readFile(t, d.bundle()))
	writeFile(t, filepath.Join(folder, "rival.bundle"), readFile(t, rival.bundle()))
	d.saveAs(filepath.Join(folder, "directory"))
	witness.saveAs(filepath.Join(folder, "witness"))
	d.env = []string{"TALLY_PASSPHRASE=" + m.Passphrase}
	d.run("key", "passphrase")
	writeFile(t, filepath.Join(folder, "keys.encrypted"), readFile(t, d.file("keys")))
	text, err := json.MarshalIndent(m, "", "  ")
	check(t, err)
	writeFile(t, filepath.Join(folder, "manifest.json"), append(text, '\n'))
}

// tradeOnCredit writes what a sole witness makes final at once. It returns a payment of 30, of which 4 are refunded.
func (d dir) tradeOnCredit() (refunded string) {
	d.do("account new bob", "account new zoë", "account new dora", "account new heir",
		"member add alice --limit 10", "member add bob --limit 50", "member add zoë --limit 20", "member add dora --limit 5",
		"create 10", "burn 2.50 --memo spoiled", "credit zoë 25", "give dora 2", "ack --as dora")
	d.run("member", "replace", "dora", d.run("id", "--as", "heir").ID, "--force")
	d.run(give("kept")...)
	refunded = d.run("give", "zoë", "30", "--as", "bob", "--memo", "a bicycle").Entry
	d.do("ack --as zoë", "refund --as zoë "+refunded+" 4", "ack --as bob",
		"bill bob 3 --memo dues", "bills pay --as bob", "bill bob 9 --memo mistake", "bills withdraw --memo mistake",
		"bill bob 1.50 --memo unpaid", "bills approve zoë 12 --as bob")
	return refunded
}

func (d dir) saveAs(folder string) {
	eachFile(d.t, d.path, func(name string, data []byte) {
		// Badger makes its statistics file anew, as a megabyte of zeros.
		if base := filepath.Base(name); base != "lock" && base != "DISCARD" {
			writeFile(d.t, filepath.Join(folder, name), data)
		}
	})
}
