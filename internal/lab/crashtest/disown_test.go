//go:build unix

package crashtest

import (
	"encoding/json"
	"slices"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/internal/app"
)

// signInvalid has alice's next entry be a copy of her last, as if the store had forgotten its effect.
func (d dir) signInvalid() (invalid, valid string) {
	t := d.t
	a, err := app.Open(d.path)
	check(t, err)
	defer func() { check(t, a.Close()) }()
	signer, err := a.Signer(t.Context(), "alice")
	check(t, err)
	last, err := a.Replica().At(a.Replica().Len() - 1)
	check(t, err)
	e, err := feed.Sign(signer.Key, feed.Body{Ledger: last.Ledger, Seq: last.Seq + 1, Parents: []feed.ID{last.ID}, Op: last.Op})
	check(t, err)
	if intake, _ := a.Replica().Ingest(t.Context(), e); intake.Refused != 1 {
		t.Fatalf("%+v", intake)
	}
	return e.ID.String(), last.ID.String()
}

func TestDisown(t *testing.T) {
	for _, mode := range []string{"alone", "served"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			d := founded(t, "100")
			d.run(give("first")...)
			invalid, valid := d.signInvalid()
			if mode == "served" {
				d.serve()
			}
			disowns := func(want ...string) {
				t.Helper()
				var res struct{ Entries []struct{ Entry string } }
				p := d.exits(0, "disown")
				check(t, json.Unmarshal([]byte(p.stdout.String()), &res))
				if !slices.EqualFunc(res.Entries, want, func(got struct{ Entry string }, id string) bool { return got.Entry == id }) {
					t.Fatalf("want %v from %s", want, p)
				}
			}
			d.exits(3, "audit")
			d.refuses("invalid_request", "disown", valid)
			d.refuses("invalid_request", "disown", invalid[:8])
			disowns(invalid)
			disowns()
			if !d.run("audit").OK || d.run("balance").Balance != "99" {
				t.Fatal("the finding is still there, or the balance has changed")
			}
			d.flip("accounts", len(readFile(t, d.file("accounts")))-20)
			d.refuses("damaged", "disown")
		})
	}
}
