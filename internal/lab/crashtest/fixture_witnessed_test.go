//go:build unix

package crashtest

import (
	"encoding/base64"
	"encoding/json"
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/phone/invites"
	"example.com/tally/replica/p2p"
	"example.com/tally/sign"
)

// A witnessedManifest is what the fixtures of a witnessed ledger add to a manifest.
type witnessedManifest struct {
	Witness       string                     `json:"witness"`
	WitnessDigest string                     `json:"witness_digest"`
	Refunded      string                     `json:"refunded"`
	Invite        string                     `json:"invite"`
	PhoneInvite   string                     `json:"phone_invite"`
	Standings     map[string]int             `json:"standings"`
	Says          map[string]json.RawMessage `json:"says"` // by command
}

// standings counts the log's entries under their standing and kind, and gives under their memo too.
func (d dir) standings() map[string]int {
	var log struct {
		Entries []struct{ Kind, Standing, Memo string }
	}
	check(d.t, json.Unmarshal(d.do("log --all"), &log))
	counts := map[string]int{}
	for _, e := range log.Entries {
		if counts[e.Standing+" "+e.Kind]++; e.Kind == "give" && !strings.Contains(e.Memo, " ") && e.Memo != "" {
			counts[e.Standing+" give: "+e.Memo]++
		}
	}
	return counts
}

func (d dir) wantStandings(wanted ...string) {
	d.t.Helper()
	counts := d.standings()
	for _, want := range wanted {
		if counts[want] == 0 {
			d.t.Errorf("the log has no %s: %v", want, counts)
		}
	}
}

// includes reports whether JSON values are equal, but for the fields that got has besides.
func includes(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		got, ok := got.(map[string]any)
		for name, field := range want {
			ok = ok && includes(got[name], field)
		}
		return ok
	case []any:
		got, ok := got.([]any)
		for i, item := range want {
			ok = ok && i < len(got) && includes(got[i], item)
		}
		return ok && len(got) == len(want)
	}
	return got == want
}

func openWitnessed(t *testing.T, folder string, want witnessedManifest) {
	d := dir{t: t, path: filepath.Join(folder, "directory")}.copied()
	if got := d.standings(); !maps.Equal(got, want.Standings) {
		t.Errorf("the log holds %v", got)
	}
	for _, held := range []string{"final member", "final bill", "final amend", "final seal", "final vouch", "final mend", "promised give", "lapsed give"} {
		if want.Standings[held] == 0 {
			t.Errorf("the fixture has no %s", held)
		}
	}
	for line, said := range want.Says {
		var then, now any
		check(t, json.Unmarshal(said, &then))
		if check(t, json.Unmarshal(d.do(line), &now)); !includes(now, then) {
			t.Errorf("%s says %v, and said %v", line, now, then)
		}
	}
	d.refuses("refund_too_large", "refund", want.Refunded, "26.01", "--as", "zoë")

	witness := dir{t: t, path: filepath.Join(folder, "witness")}.copied()
	witness.run("peer", "remove", d.run("peer", "list").ID) // or it would call a port that is no longer the test's
	if audit := witness.run("audit"); audit.Digest != want.WitnessDigest || witness.run("witness", "id").ID != want.Witness {
		t.Fatalf("the witness has another key, or the digest %s", audit.Digest)
	}
	// The directory approves the rival, so only the witness's memory keeps it from being final.
	d.exits(0, "bundle", "apply", filepath.Join(folder, "rival.bundle"))
	if said := string(d.do("balance --as zoë")); !strings.Contains(said, `"approvals":1`) {
		t.Errorf("the directory has not approved the rival: %s", said)
	}
	d.tell(witness)
	witness.wantStandings("final give: promised", "promised give: approved", "promised give: rival")

	d.redeemOldInvites(want)
	d.tell(witness)
	witness.tell(d)
	members := string(d.do("member list"))
	if !strings.Contains(members, `"Erik"`) || !strings.Contains(members, `"Fatou"`) {
		t.Errorf("the invites have not enrolled their redeemers: %s", members)
	}
}

func (d dir) redeemOldInvites(want witnessedManifest) {
	t := d.t
	server := d.serve()
	invite, err := p2p.ParseInvite(want.Invite)
	check(t, err)
	invite.Addresses = []string{server.reply().Address}
	newDir(t).run("join", invite.String(), "--as", "erik")
	server.stop()

	_, fragment, _ := strings.Cut(want.PhoneInvite, "#")
	link, err := base64.RawURLEncoding.DecodeString(fragment)
	check(t, err)
	a, err := app.Open(d.path)
	check(t, err)
	defer func() { check(t, a.Close()) }()
	_, err = invites.Redeem(t.Context(), a, link[:16], sign.GenerateKey().ID())
	check(t, err)
}
