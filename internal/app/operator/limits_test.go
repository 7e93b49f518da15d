package operator_test

import (
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/lab/apptest"
)

func TestSixCharactersNameAPeer(t *testing.T) {
	v := newVillage(t)
	id := apptest.Must(v.hub.Node())(t).ID().String()
	for length, want := range map[int]app.Code{5: app.CodeUnknownPeer, 6: ""} {
		_, err := operator.Sync(t.Context(), v.alice, operator.SyncRequest{With: id[len(id)-length:]})
		apptest.WantCode(t, err, want)
	}
}
