package testvectors_test

import (
	"encoding/json"
	"slices"
	"testing"

	"example.com/tally/feed"
	"example.com/tally/ledger"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

type report struct {
	Digest                           feed.ID
	Balances                         map[sign.ID]string
	Created, Burned, Held, Overspent string
	InFlight                         string `json:"in_flight"`
	Findings, History                []finding
}

type finding struct {
	Kind    replica.FindingKind
	Account sign.ID
	Entries []feed.ID
	Amount  string
	Paid    map[sign.ID]string
	Fork    *fork
}

type fork struct {
	Base, Mend               feed.ID
	Branches                 int
	MeetBalance              string `json:"meet_balance"`
	Spent, Received, Balance string
	Absorbed                 []absorbed
}

type absorbed struct {
	Kind   string
	To     sign.ID
	Amount string
}

func summarize(found []replica.Finding) []finding {
	all := []finding{}
	for _, f := range found {
		s := finding{Kind: f.Kind, Account: f.Account}
		if !f.Amount.IsZero() {
			s.Amount = f.Amount.String()
		}
		for _, l := range f.Entries {
			s.Entries = append(s.Entries, l.ID)
		}
		slices.SortFunc(s.Entries, feed.ID.Compare)
		for _, p := range f.Paid {
			if s.Paid == nil {
				s.Paid = map[sign.ID]string{}
			}
			s.Paid[p.To] = p.Amount.String()
		}
		if k := f.Fork; k != nil {
			s.Fork = &fork{k.Base.ID, k.Mend.ID, len(k.Branches), k.MeetBalance.String(), k.Spent.String(), k.Received.String(), k.Balance.String(), nil}
			for _, a := range k.Absorbed {
				s.Fork.Absorbed = append(s.Fork.Absorbed, absorbed{a.Kind.String(), a.To, a.Amount.String()})
			}
		}
		all = append(all, s)
	}
	return all
}

// check compares everything but the balances, which an audit does not list.
func (want report) check(t *testing.T, what string, r *replica.Report) {
	t.Helper()
	got := report{
		r.Digest, want.Balances, r.Created.String(), r.Burned.String(), r.Held.String(), r.Overspent.String(),
		r.InFlight.String(), summarize(r.Findings), summarize(r.History),
	}
	wantEqual(t, what, string(must(json.Marshal(got))), string(must(json.Marshal(want))))
}

func (want report) checkState(t *testing.T, what string, s *feed.State) {
	t.Helper()
	wantEqual(t, what+": digest", s.Digest(), want.Digest)
	balances, got := s.Ledger.Balances(), map[sign.ID]string{}
	for _, list := range []map[sign.ID]ledger.Amount{balances, s.Credit} {
		for id := range list {
			got[id] = balances[id].String()
		}
	}
	wantEqual(t, what+": balances", got, want.Balances)
}
