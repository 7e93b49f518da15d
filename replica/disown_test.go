package replica

import (
	"testing"

	"example.com/tally/feed"
	"example.com/tally/replica/internal/verify"
	"example.com/tally/sign"
)

func TestOnlyItsAuthorCanDisownAnInvalidEntry(t *testing.T) {
	s := newSite(t)
	s.write(func(tx *Tx) (Receipt, error) { return tx.Name(alice, "alice") })
	wrong := follow(alice, giveOp(bob, 1, 7), s.write(create(10)).Entry)
	peer := s.clone()
	if intake, _ := peer.log.Ingest(t.Context(), verify.Entries([]*feed.Entry{wrong})); intake.Refused != 1 {
		t.Fatalf("%+v", intake)
	}
	disown := func(key sign.Key) {
		check(t, s.Update(t.Context(), func(tx *Tx) error { return lender{}.Disown(tx, key, wrong.ID, "someone") }))
		meet(s, peer)
	}
	disown(bob)
	peer.audit(FindingInvalidEntry)
	disown(alice)
	if report := peer.audit(); findingKinds(report.History) == "" || report.Names[alice.ID()] != "alice" {
		t.Fatalf("%+v", report)
	}
}
