package web

import (
	"slices"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/books"
	"example.com/tally/internal/app/owner"
	"example.com/tally/internal/app/roll"
)

// Keeps reports whether the visitor can change the roll.
func (v *visit) Keeps() bool { return v.Witnessed && v.Account != nil && v.Account.Creator }

// A member is a row of the list: from the roll, or any account.
type member struct {
	roll.Member
	Forked, Overdrawn bool
}

func memberOf(b app.AccountBalance) member {
	return member{roll.Member{Party: b.Party, Credit: b.Credit, Balance: b.Balance, Creator: b.Creator, Beyond: b.Beyond}, b.Forked, b.Overdrawn}
}

type membersPage struct {
	listing[member]
	// Only is "open" or "closed" for the roll, or "all" for every account.
	Only       string
	Applicants listing[roll.Candidate]
}

func (s *Wallet) members(v *visit) error {
	page := membersPage{Only: v.field("only")}
	if !v.Witnessed || page.Only == "all" {
		res, err := books.Balances(v.ctx, s.app, books.BalancesRequest{Page: v.page()})
		if err != nil {
			return err
		}
		for _, account := range res.Accounts {
			page.Rows = append(page.Rows, memberOf(account))
		}
		page.Pager = v.pager(res.Total, pageRows)
		return v.show("members", page)
	}
	req := roll.MembersRequest{Page: v.page(), Only: "closed"}
	if page.Only != "closed" {
		if page.Only, req.Only = "open", "open"; req.Search != "" { // who searches may not know that it is closed
			req.Only = ""
		}
	}
	res, err := roll.Members(v.ctx, s.app, req)
	if err != nil {
		return err
	}
	for _, m := range res.Members {
		page.Rows = append(page.Rows, member{Member: m})
	}
	if page.Pager = v.pager(res.Total, pageRows); res.Waiting > 0 && v.Keeps() {
		waiting, err := roll.Waiting(v.ctx, s.app, roll.WaitingRequest{})
		if err != nil {
			return err
		}
		page.Applicants.Rows, page.Applicants.Pager.Total = head(waiting.Waiting, previewed), res.Waiting
	}
	return v.show("members", page)
}

// payees lists the names that a form completes: the contacts, then the other open members.
func (s *Wallet) payees(v *visit) (names []string, _ error) {
	contacts, err := owner.Contacts(v.ctx, s.app, owner.ContactsRequest{})
	if err != nil {
		return nil, err
	}
	for _, c := range head(contacts.Contacts, listedNames) {
		names = append(names, c.Name)
	}
	members, err := s.app.Roll()
	if err != nil {
		return nil, err
	}
	var listed []string
	for id, l := range members.Listings {
		if l.Name != "" && !l.Closed && (v.Account == nil || id != v.Account.ID) && !slices.Contains(names, l.Name) {
			listed = append(listed, l.Name)
		}
	}
	slices.Sort(listed)
	return head(append(names, listed...), listedNames), nil
}

type memberPage struct {
	member
	Listed  bool
	Pending string
	// Heir is the account that a replacement, not yet confirmed, would go to.
	Heir *memberPage
}

func (s *Wallet) describeMember(v *visit, who string) (*memberPage, error) {
	balance, err := owner.Balance(v.ctx, s.app, owner.BalanceRequest{Who: who})
	if err != nil {
		return nil, err
	}
	page := &memberPage{member: memberOf(balance.AccountBalance), Pending: balance.Pending}
	if v.Witnessed {
		res, err := roll.Members(v.ctx, s.app, roll.MembersRequest{Who: balance.ID.String()})
		if err != nil {
			return nil, err
		} else if page.Listed = len(res.Members) > 0; page.Listed {
			page.Member = res.Members[0]
		}
	}
	return page, nil
}

func (s *Wallet) member(v *visit) error {
	page, err := s.describeMember(v, v.r.PathValue("id"))
	if err != nil {
		return err
	}
	return v.show("member", page)
}

// changeMember does what the form's kind says to one account's record.
func (s *Wallet) changeMember(v *visit) error {
	who, kind := v.r.PathValue("id"), v.field("kind")
	var res roll.Changed
	var err error
	switch kind {
	case "limit":
		res.Outcome, err = s.setLimit(v, who)
	case "rename":
		req := roll.RenameMemberRequest{As: v.As, Who: who}
		if req.Name, err = v.name(); err == nil {
			res, err = roll.Rename(v.ctx, s.app, req)
		}
	case "close":
		res, err = roll.Close(v.ctx, s.app, roll.CloseMemberRequest{As: v.As, Who: who})
	case "reopen":
		res, err = roll.Reopen(v.ctx, s.app, roll.ReopenMemberRequest{As: v.As, Who: who})
	case "replace":
		return s.replace(v, who)
	default:
		return notFound(v)
	}
	if err != nil {
		return s.member(v.refused(err))
	}
	return v.settled(res.Outcome, v.r.URL.Path, "done", kind)
}

// setLimit asks for no confirmation, since on the roll a limit can be changed again.
func (s *Wallet) setLimit(v *visit, who string) (app.Outcome, error) {
	if err := s.app.NeedRoll("change a limit"); err != nil {
		return app.Outcome{}, err
	}
	limit, err := v.limit("amount")
	if err != nil {
		return app.Outcome{}, err
	}
	if who == "" {
		res, err := roll.CreditAll(v.ctx, s.app, roll.CreditAllRequest{As: v.As, Limit: limit})
		return res.Outcome, err
	}
	res, err := owner.Credit(v.ctx, s.app, owner.CreditRequest{As: v.As, To: who, Limit: limit})
	return res.Outcome, err
}

func (s *Wallet) limitForAll(v *visit) error {
	outcome, err := s.setLimit(v, "")
	if err != nil {
		return s.members(v.refused(err))
	}
	return v.settled(outcome, "/members", "done", "limit")
}

// replace shows both accounts first. Without a new id, it carries over what is new.
func (s *Wallet) replace(v *visit, who string) error {
	heir := v.id("id")
	if heir != "" && v.field("sure") == "" {
		page, err := s.describeMember(v, who)
		if err == nil {
			page.Heir, err = s.describeMember(v, heir)
		}
		if err != nil {
			return s.member(v.refused(err))
		}
		return v.show("replace", page)
	}
	res, err := roll.Replace(v.ctx, s.app, roll.ReplaceMemberRequest{As: v.As, Who: who, ID: heir, Force: v.field("merge") != ""})
	if err != nil {
		return s.member(v.refused(err))
	}
	return v.show("replaced", res)
}
