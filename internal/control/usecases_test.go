package control

import (
	"context"
	"slices"
	"strings"
	"testing"

	"example.com/tally/internal/app"
)

// A released command and today's serve share a directory, and so do the reverse.
func TestReleasedNamesAreOffered(t *testing.T) {
	const released = `Accounts Ack AddContact AllowWrites ApplyBundle Audit Balance Balances Burn Check Contacts Create CreateBundle
		Credit Export Give Identity Import Invite Join Link Log Mend NewAccount Passphrase Payout Peers Pending
		RemoveContact RemovePeer State Statement Status Sync`
	for name := range strings.FieldsSeq(released) {
		if !slices.ContainsFunc(offered, named("app."+name+"Request")) {
			t.Errorf("a released command that sends app.%sRequest would be refused", name)
		}
	}
}

func TestUnlistedUseCaseIsRefusedWithoutAServe(t *testing.T) {
	unlisted := probe(func(context.Context) (string, error) { return "ran", nil })
	if res, err := Call(t.Context(), newLedger(t, "1"), unlisted.run, probeRequest{}); app.CodeOf(err) != app.CodeFailed {
		t.Errorf("got %q, %v", res, err)
	}
}

func TestNoTwoUseCasesShareAName(t *testing.T) {
	for i, o := range offered {
		if slices.ContainsFunc(offered[:i], named(o.name)) {
			t.Errorf("serve cannot tell apart two requests named %s", o.name)
		}
	}
}
