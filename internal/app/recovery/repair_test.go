package recovery_test

import (
	"os"
	"path/filepath"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/lab/apptest"
)

func TestARebuildTellsHowFarItIs(t *testing.T) {
	a := apptest.Founded(t)
	apptest.Must(owner.Create(t.Context(), a, owner.CreateRequest{Amount: "5"}))(t)
	entries := int64(a.Replica().Len())
	apptest.Must(0, a.Close())(t)
	apptest.Must(0, os.Remove(filepath.Join(app.StoreDir(a.Dir()), "MANIFEST")))(t)

	var last app.Progress
	ctx := app.WithCaller(t.Context(), app.Caller{Progress: func(p app.Progress) {
		if p.Label == "Rebuilding the store" {
			last = p
		}
	}})
	if res := apptest.Must(recovery.Repair(ctx, a.Dir(), recovery.CheckRequest{}))(t); !res.Rebuilt || last.Done != entries || last.Total != entries {
		t.Fatalf("of %d entries it told %+v, and returned %+v", entries, last, res)
	}
}
