package books_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/recovery"
	"example.com/tally/internal/lab/apptest"
)

// Each replica meets its own branch first, and either may have the lower id.
func TestPayerAndPayeeAgreeOnWhatWasAbsorbed(t *testing.T) {
	for amount, want := range map[string][]string{
		"7":  {"give -7 =93 monday", "give 0 =93 tuesday 7"},
		"10": {"give -7 =93 monday", "give -3 =90 tuesday 7"},
	} {
		for day := range 3 {
			here := newTown(t, apptest.RiverRequest, "bob")
			here.create("100")
			there := here.phone()
			here.on("2024-02-01").pay("alice", "bob", "7", "monday")
			there.on(fmt.Sprint("2024-03-1", day)).give("alice", "bob", amount, "tuesday")
			apptest.CarryBundle(t, here.App, there.App)
			apptest.CarryBundle(t, there.App, here.App)
			for _, w := range []*town{here, there} {
				_, lines := checkedStatement(t, w.App, books.StatementRequest{})
				wantLines(t, lines[1:], want...)
				_, lines = checkedStatement(t, w.App, books.StatementRequest{As: "bob"})
				wantLines(t, lines, "ack 7 =7 monday")
				rows := exportRows(t, exported(t, w.App, "csv"))[1:]
				if slices.Sort(rows); amount == "10" {
					wantLines(t, rows, "alice bob 3 tuesday pending", "alice bob 7 monday give")
				} else {
					wantLines(t, rows, "alice bob 7 monday give")
				}
			}
		}
	}
}

func TestMendShowsWhatEachBranchPaid(t *testing.T) {
	here := newTown(t, apptest.RiverRequest, "bob")
	here.create("30")
	there := here.phone()
	here.pay("alice", "bob", "5", "monday")
	there.give("alice", "bob", "5", "tuesday")
	apptest.CarryBundle(t, there.App, here.App)
	res := apptest.Must(recovery.Mend(t.Context(), here.App, recovery.MendRequest{DryRun: true}))(t)
	var got []string
	for _, b := range res.Fork.Branches {
		got = append(got, b.Paid+": "+b.Steps[0].Describe(res.Unit))
	}
	slices.Sort(got)
	wantLines(t, got, `5: give 5.00 RVR to bob, "monday"`, `5: give 5.00 RVR to bob, "tuesday" (5.00 absorbed)`)
}

func TestAuditTellsCreditFromOverspending(t *testing.T) {
	a := forkedHistory(t)
	if audit := apptest.Must(books.Audit(t.Context(), a, books.AuditRequest{}))(t); audit.Overspent != "20" || audit.OnCredit != "0" || audit.BeyondCredit != "20" {
		t.Errorf("got %+v", audit)
	}
}

func TestExportKeepsAContactsNameFromOthers(t *testing.T) {
	a := apptest.Founded(t)
	impostor, bob := apptest.Joined(t, a, "bob"), apptest.Joined(t, a, "robert")
	apptest.CarryBundle(t, impostor, a)
	apptest.Must(owner.AddContact(t.Context(), a, owner.AddContactRequest{Name: "Bob", ID: apptest.Must(bob.Account(""))(t).ID.String()}))(t)
	if journal := exported(t, a, "hledger"); strings.Contains(journal, "accounts:bob") || !strings.Contains(journal, "accounts:account-") {
		t.Error(journal)
	}
}
