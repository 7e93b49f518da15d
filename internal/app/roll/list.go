package roll

import (
	"context"
	"slices"

	"example.com/tally/internal/app"
	"example.com/tally/sign"
)

// A Member is an account under its name on the roll.
type Member struct {
	app.Party
	// Credit is how far below zero its balance may go.
	Credit  string `json:"credit"`
	Balance string `json:"balance"`
	Creator bool   `json:"creator"`
	// Beyond means that it owes more than that, as it may once the limit is lowered.
	Beyond bool `json:"beyond,omitempty"`
	// Promised means that the witnesses have yet to approve this record.
	Promised bool `json:"promised"`
	// Succeeds is the account that it has replaced, and Successor the one that carries on for it.
	Succeeds  *sign.ID `json:"succeeds,omitempty"`
	Successor *sign.ID `json:"successor,omitempty"`
	// Uncarried is set when Replace, run again, would pay this much, or bill it if it is negative.
	Uncarried string `json:"uncarried,omitempty"`
}

func (d *draft) member(id sign.ID) (Member, error) {
	account, err := d.app.Replica().Account(id)
	l := d.listings[id]
	_, promised := d.promised[id]
	m := Member{
		Party: d.party(id), Credit: d.app.Decimal(l.Limit), Balance: d.app.Decimal(account.Balance),
		Creator: d.term.IsCreator(id), Promised: promised, Beyond: app.BeyondLimit(account, l),
	}
	if l.Succeeds != (sign.ID{}) {
		m.Succeeds = &l.Succeeds
	}
	if latest := d.latest(id); latest != id {
		m.Successor = &latest
	}
	return m, err
}

// MembersRequest lists the roll, by name.
type MembersRequest struct {
	app.Page
	// Who picks one account.
	Who string `json:"who"`
	// Only is "open" or "closed", or empty for both.
	Only string `json:"only"`
}

// MembersResult is a page of the roll.
type MembersResult struct {
	Members []Member `json:"members"`
	// Total counts the members on all pages, and Waiting those who wait to be admitted.
	Total   int `json:"total"`
	Waiting int `json:"waiting"`
	app.Unit
}

// Members lists the roll. Anyone can.
func Members(ctx context.Context, a *app.App, req MembersRequest) (MembersResult, error) {
	if req.Only != "" && req.Only != "open" && req.Only != "closed" {
		return MembersResult{}, app.Errorf(app.CodeInvalid, `only is "open" or "closed", not "%s"`, req.Only)
	}
	d, err := readDraft(a, "list the members")
	if err != nil {
		return MembersResult{}, err
	}
	var only sign.ID
	if req.Who != "" {
		if only, err = d.resolve(req.Who); err != nil {
			return MembersResult{}, err
		}
	}
	ids := slices.DeleteFunc(d.ids(), func(id sign.ID) bool {
		return req.Who != "" && id != only || req.Only != "" && d.listings[id].Closed != (req.Only == "closed")
	})
	page, total := app.PageOf(ids, req.Page, d.party)
	waiting, err := d.waiting()
	if err != nil {
		return MembersResult{}, err
	}
	res := MembersResult{Members: make([]Member, len(page)), Total: total, Waiting: len(waiting), Unit: a.Unit()}
	for i, id := range page {
		m := &res.Members[i]
		if *m, err = d.member(id); err != nil {
			return res, err
		}
		if m.Succeeds != nil && !m.Closed {
			e, err := readEstate(ctx, a, id)
			if err != nil {
				return res, err
			} else if due := e.due(); !due.IsZero() && e.unsettled.Entry == nil {
				m.Uncarried = a.Decimal(due)
			}
		}
	}
	return res, nil
}
