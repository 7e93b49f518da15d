package operator_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/lab/apptest"
	"example.com/tally/internal/lab/limits"
)

func TestSixCharactersNameAPeer(t *testing.T) {
	v := newVillage(t)
	id := apptest.Must(v.hub.Node())(t).ID().String()
	for length, want := range map[int]app.Code{5: app.CodeUnknownPeer, 6: ""} {
		_, err := operator.Sync(t.Context(), v.alice, operator.SyncRequest{With: id[len(id)-length:]})
		apptest.WantCode(t, err, want)
	}
}

func TestSizeOfAnInviteFile(t *testing.T) {
	invite := apptest.Must(operator.Invite(t.Context(), newVillage(t).hub, operator.InviteRequest{}))(t).Invite
	path := filepath.Join(t.TempDir(), "invite.txt")
	for over := range 2 {
		blank := strings.Repeat("\n", limits.Of("operator.maxInviteFileBytes")+over-len(invite))
		apptest.Must(0, os.WriteFile(path, []byte(blank+invite), 0o600))(t)
		if err := apptest.Must(operator.JoinFile(path))(t).Check(); (err != nil) != (over == 1) || err != nil && !strings.Contains(err.Error(), "cut short") {
			t.Errorf("%d over the limit: %v", over, err)
		}
	}
}
