package treasurer

import (
	"strings"
	"testing"

	"example.com/tally/internal/app"
	"example.com/tally/internal/lab/apptest"
)

func TestACorrectedListPaysNobodyAgain(t *testing.T) {
	// list takes rows, and then the batch, the memo and whether only new rows are wanted.
	list := func(rows, batch, memo string, onlyNew bool) PayoutRequest {
		req := PayoutRequest{FileRequest: fileOf("to,amount,memo,date\n" + strings.ReplaceAll(rows, " / ", "\n")), Memo: memo}
		req.Batch, req.OnlyNew = batch, onlyNew
		return req
	}
	plain := func(rows string) PayoutRequest { return list(rows, "", "", false) }
	for name, c := range map[string]struct {
		first, then     PayoutRequest
		refusal, warned string // whom each names
		nuria, pau      string
	}{
		"a memo by flag":     {first: list("Nuria,30", "", "May", false), then: list("Nuria,30 / Pau,20", "", "", true), nuria: "30", pau: "20"},
		"the batch's case":   {first: list("Nuria,30", "may", "", false), then: list("Nuria,30", "May", "", false), nuria: "30"},
		"no batch":           {first: list("Nuria,30", "may", "", false), then: plain("Nuria,30"), refusal: "Nuria was paid 30.00", nuria: "30"},
		"an amount":          {first: plain("Nuria,30 / Pau,20"), then: plain("Nuria,30 / Pau,25"), refusal: "Pau was paid 20.00", nuria: "30", pau: "20"},
		"an amount, and new": {first: plain("Nuria,30 / Pau,20"), then: list("Nuria,30 / Pau,25", "", "", true), refusal: "Pau was paid 20.00", nuria: "30", pau: "20"},
		"a slip in the memo": {first: plain("Nuria,30,May rnet"), then: plain("Nuria,30,May rent"), refusal: "Nuria was paid 30.00", nuria: "30"},
		"a date":             {first: plain("Nuria,30"), then: plain("Nuria,30,,2025-05-31"), refusal: "Nuria was paid 30.00", nuria: "30"},
		"an earlier date":    {first: plain("Nuria,30,,2025-05-31"), then: plain("Nuria,30,,2025-05-30"), refusal: "Nuria was paid 30.00", nuria: "30"},
		"a batch, and new":   {first: plain("Nuria,30"), then: list("Nuria,30 / Pau,20", "may", "", true), refusal: "Nuria was paid 30.00", nuria: "30"},
		"batches, and new":   {first: list("Nuria,30", "may", "", true), then: list("Nuria,30", "june", "", true), warned: "Nuria", nuria: "60"},
		"next month":         {first: plain("Nuria,30,May rent,2025-05-31"), then: plain("Nuria,30,June rent / Pau,1"), warned: "Nuria was paid 30.00 RVR on 2025-05-31", nuria: "60", pau: "1"},
		"the next batch":     {first: list("Nuria,30", "may", "", false), then: list("Nuria,30", "june", "", false), warned: "Nuria", nuria: "60"},
		"other amounts":      {first: plain("Nuria,30"), then: plain("Nuria,31"), warned: "Nuria", nuria: "61"},
	} {
		t.Run(name, func(t *testing.T) {
			a := apptest.Founded(t)
			importText(t, a, "from,to,amount\n,alice,500\n,Nuria,1\n,Pau,1\nNuria,,1\nPau,,1")
			if res := apptest.Must(Payout(t.Context(), a, c.first))(t); res.PaidAgainRows != 0 || !res.Final {
				t.Errorf("the first list: %+v", res)
			}
			res, err := Payout(t.Context(), a, c.then)
			if (err != nil) != (c.refusal != "") || err != nil && !strings.Contains(err.Error(), c.refusal) {
				t.Errorf("want a refusal with %q, got %v", c.refusal, err)
			}
			if (res.PaidAgainRows == 1) != (c.warned != "") || c.warned != "" && !strings.Contains(res.PaidAgain[0].Describe(res.Unit), c.warned) {
				t.Errorf("want a warning with %q, got %+v", c.warned, res.PaidAgain)
			}
			if got := apptest.BalancesByName(t, a); got["Nuria"]+got["Pau"] != "" {
				t.Fatalf("gifts were acknowledged: %v", got)
			}
			for name, want := range map[string]string{"Nuria": c.nuria, "Pau": c.pau} {
				got := ""
				for _, p := range apptest.Must(a.Replica().Pending(accountOf(t, a, name).ID))(t) {
					got = a.Decimal(p.Amount)
				}
				if got != want {
					t.Errorf("%s was given %q, want %q", name, got, want)
				}
			}
		})
	}
}

func TestALongListIsPaidWhole(t *testing.T) {
	a := apptest.Founded(t)
	importText(t, a, "to,amount\nalice,9000\nPau,1")
	req := PayoutRequest{FileRequest: FileRequest{Path: apptest.SavedFile(t, []byte("to,amount\nnobody,1"+strings.Repeat("\nPau,1", windowRows+200)))}}
	_, err := Payout(t.Context(), a, req)
	apptest.WantCode(t, err, app.CodeInvalidRows)
	req.SkipInvalid = true
	for range 2 {
		if res := apptest.Must(Payout(t.Context(), a, req))(t); res.Paid+res.Repeated != windowRows+200 || apptest.BalancesByName(t, a)["alice"] != "4800" {
			t.Errorf("paid %d, repeated %d", res.Paid, res.Repeated)
		}
	}
}
