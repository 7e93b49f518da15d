package recovery_test

import (
	"testing"

	"example.com/tally/feed"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/lab/apptest"
)

func TestMendMoreHeadsThanOneEntryNames(t *testing.T) {
	a := apptest.Founded(t)
	apptest.ForkAlice(t, a, feed.MaxParents)
	res := apptest.Must(recovery.Mend(t.Context(), a, recovery.MendRequest{}))(t)
	if !res.Mended || len(res.Entries) != 2 || len(res.Fork.Branches) != feed.MaxParents+1 {
		t.Errorf("mended: %v, by %d entries, of %d branches", res.Mended, len(res.Entries), len(res.Fork.Branches))
	}
	apptest.Must(owner.Create(t.Context(), a, owner.CreateRequest{Amount: "1"}))(t)
}
