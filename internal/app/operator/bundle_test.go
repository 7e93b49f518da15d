package operator_test

import (
	"testing"

	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/lab/apptest"
)

func TestAlteredOrCutBundleChangesNothing(t *testing.T) {
	a := apptest.Founded(t)
	b := apptest.Joined(t, a, "")
	apptest.Must(owner.Create(t.Context(), a, owner.CreateRequest{Amount: "10"}))(t)
	whole := apptest.BundleBytes(t, a)
	for i := 0; i < len(whole); i += 7 {
		altered := append([]byte{}, whole...)
		altered[i] ^= 1
		for _, data := range [][]byte{whole[:i], altered} {
			if _, err := operator.ApplyBundle(t.Context(), b, operator.ApplyBundleRequest{Path: apptest.SavedFile(t, data)}); err == nil || b.Replica().Len() != 1 {
				t.Fatalf("damage at byte %d: %v, with %d entries", i, err, b.Replica().Len())
			}
		}
	}
}
