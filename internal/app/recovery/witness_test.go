package recovery_test

import (
	"os"
	"path/filepath"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/lab/apptest"
)

func TestRepairGuardsAWitnessWithNoAccount(t *testing.T) {
	req, dir := apptest.RiverRequest, t.TempDir()
	req.Witnessed = true
	apptest.Must(operator.Init(t.Context(), dir, req))(t)
	alice := apptest.Opened(t, dir)
	hub := apptest.Joined(t, alice, "")
	apptest.Must(operator.WitnessID(t.Context(), hub, operator.WitnessIDRequest{}))(t)
	apptest.CarryBundle(t, hub, alice)
	apptest.Must(0, hub.Close())(t)
	for _, table := range apptest.Must(filepath.Glob(filepath.Join(app.StoreDir(hub.Dir()), "*.sst")))(t) {
		apptest.Must(0, os.Truncate(table, 0))(t)
	}
	if res := apptest.Must(recovery.Repair(t.Context(), hub.Dir(), recovery.CheckRequest{}))(t); res.OK || res.Lost == 0 {
		t.Fatalf("the repair lost %d entries, and ok is %v", res.Lost, res.OK)
	}
	hub = apptest.Opened(t, hub.Dir())
	apptest.Must(0, hub.CatchUp(t.Context()))(t)
	if apptest.WantCode(t, hub.Writable(), app.CodeGuarded); hub.Witnessing() {
		t.Fatal("it witnesses under the guard")
	}
	if apptest.CarryBundle(t, alice, hub); !hub.Witnessing() {
		t.Fatalf("it does not witness with its entries back: %v", hub.Writable())
	}
}
