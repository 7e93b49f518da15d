package roll

import (
	"context"
	"slices"
	"strings"

	"example.com/tally/internal/app"
	"example.com/tally/internal/display"
	"example.com/tally/sign"
)

// Changed is a member after a change to the roll.
type Changed struct {
	Member
	// Unchanged means that the roll said so already, and nothing was written.
	Unchanged bool `json:"unchanged"`
	// Notes say what the change leaves to be done.
	Notes []string `json:"notes"`
	app.Outcome
	app.Unit
}

// amend writes one change unless the draft has it already, and reports on the member.
func (c *clerk) amend(ctx context.Context, next change, notes ...string) (res Changed, err error) {
	l, listed := c.listings[next.id]
	res = Changed{Unchanged: listed && l.Membership == next.Membership, Notes: append([]string{}, notes...), Unit: c.app.Unit()}
	if c.restsOn(next.id); !res.Unchanged {
		if err := c.write(ctx, next); err != nil {
			return Changed{}, err
		}
	}
	if res.Outcome, err = c.settle(ctx); err != nil {
		return Changed{}, err
	}
	res.Member, err = c.member(next.id)
	res.Promised = !res.Final
	return res, err
}

// current is the change to id that changes nothing.
func (d *draft) current(id sign.ID) change { return change{id, d.listings[id].Membership} }

// AddMemberRequest puts an account on the roll.
type AddMemberRequest struct {
	As   string `json:"as"`
	Name string `json:"name"`
	// ID is the account's id, or a contact or local account. Empty means the one called Name.
	ID string `json:"id"`
	// Limit is its credit limit. Empty leaves that as it is, which for a new member is 0.
	Limit string `json:"limit"`
}

// Add enrols an account. Repeating it is harmless, and it never renames or reopens one.
func Add(ctx context.Context, a *app.App, req AddMemberRequest) (Changed, error) {
	c, err := openClerk(ctx, a, req.As, "add a member")
	if err != nil {
		return Changed{}, err
	}
	defer c.done()
	name := tidy(req.Name)
	if app.LooksLikeID(name) && !app.LooksLikeID(req.ID) {
		return Changed{}, app.Errorf(app.CodeInvalid, `the name comes first, then the id: tally member add NAME %s`, name)
	}
	id, err := c.account(name, req.ID)
	if err != nil {
		return Changed{}, err
	}
	next, err := c.enrolment(id, name, req.Limit)
	if err != nil {
		return Changed{}, err
	}
	return c.amend(ctx, next, slices.Concat(c.clashes(id, name), c.unlisted(id))...)
}

func tidy(name string) string { return strings.Join(strings.Fields(name), " ") }

// account reads the id that goes with a name.
func (d *draft) account(name, id string) (sign.ID, error) {
	if strings.TrimSpace(id) != "" {
		return d.resolve(id)
	} else if !d.names.Knows(name) {
		return sign.ID{}, app.Errorf(app.CodeUnknownName, `the id of "%s" is missing. Its owner prints it with "tally id"; `+
			`someone who has not joined yet needs "tally invite --name NAME"`, name)
	}
	return d.resolve(name)
}

// enrolment returns the change that puts id on the roll under that name, or why it cannot be.
func (d *draft) enrolment(id sign.ID, name, limit string) (c change, err error) {
	c = d.current(id)
	p := d.party(id)
	switch err = d.app.CheckPayee(p); {
	case err != nil:
	case c.Name != "" && c.Name != name:
		return c, app.Errorf(app.CodeExists, `%s is on the roll already, as %s; check the id, or run "tally member rename %s NAME"`, id.Short(), p.Label(), p.Who())
	case c.Closed:
		return c, app.Errorf(app.CodeClosed, `%s is on the roll already; "tally member reopen %s" lets it pay again`, p.Label(), p.Who())
	case c.Name == "":
		c.Name, err = name, d.checkName(id, name)
	}
	if strings.TrimSpace(limit) != "" && err == nil {
		c.Limit, err = d.app.Unit().Parse(limit)
	}
	return c, err
}

// clashes notes a contact or local account that has a member's name and is someone else.
func (d *draft) clashes(id sign.ID, name string) []string {
	if p, err := d.names.Resolve(name); err == nil && d.latest(p.ID) != id && d.listings[p.ID].Name != name {
		return []string{display.Sprintf(`this directory also calls %s "%s", so here that name needs the id`, p.ID.Short(), p.Name)}
	}
	return nil
}

// unlisted reminds a creator, who is about to send bills, that members cannot tell who she is.
func (c *clerk) unlisted(added sign.ID) []string {
	if c.listings[c.ID].Name != "" || added == c.ID {
		return nil
	}
	return []string{display.Sprintf(`%s is not on the roll, so members cannot pay it by name; "tally member add NAME %s" puts it there`, c.Name, c.Party().Who())}
}

// RenameMemberRequest corrects a name on the roll.
type RenameMemberRequest struct {
	As   string `json:"as"`
	Who  string `json:"who"`
	Name string `json:"name"`
}

// Rename gives a member another name.
func Rename(ctx context.Context, a *app.App, req RenameMemberRequest) (Changed, error) {
	c, next, err := openAt(ctx, a, req.As, req.Who, "rename a member")
	if err != nil {
		return Changed{}, err
	}
	defer c.done()
	next.Name = tidy(req.Name)
	if err := c.checkName(next.id, next.Name); err != nil {
		return Changed{}, err
	}
	return c.amend(ctx, next, c.clashes(next.id, next.Name)...)
}

// openAt is openClerk for a change to one account.
func openAt(ctx context.Context, a *app.App, as, who, what string) (*clerk, change, error) {
	c, err := openClerk(ctx, a, as, what)
	if err != nil {
		return nil, change{}, err
	}
	id, err := c.resolve(who)
	if err != nil {
		c.done()
		return nil, change{}, err
	}
	return c, c.current(id), nil
}

// CloseMemberRequest stops an account from paying and being paid.
type CloseMemberRequest struct {
	As  string `json:"as"`
	Who string `json:"who"`
}

// Close closes an account. Its balance stays in it: only an owner ever spends.
func Close(ctx context.Context, a *app.App, req CloseMemberRequest) (Changed, error) {
	c, next, err := openAt(ctx, a, req.As, req.Who, "close an account")
	if err != nil {
		return Changed{}, err
	}
	defer c.done()
	next.Closed = true
	w, err := readWorth(ctx, a, next.id)
	if err != nil {
		return Changed{}, err
	}
	notes := c.stillCreator(next.id)
	switch left := w.net(); {
	case c.latest(next.id) != next.id:
	case left.Sign() > 0:
		notes = append(notes, display.Sprintf("%s stays in the account, and only its owner can move that, once it is reopened", a.Format(left)))
	case left.Sign() < 0:
		notes = append(notes, display.Sprintf("it owes %s; nobody can pay into it unless it is reopened", a.Format(left.Neg())))
	}
	return c.amend(ctx, next, notes...)
}

func (d *draft) stillCreator(id sign.ID) []string {
	if !d.term.IsCreator(id) {
		return nil
	}
	return []string{display.Sprintf(`the closed account is still a creator, and its key can change the roll; run "tally amend --remove-creator %s"`, id)}
}

// ReopenMemberRequest undoes a close.
type ReopenMemberRequest CloseMemberRequest

// Reopen lets a closed account pay and be paid again.
func Reopen(ctx context.Context, a *app.App, req ReopenMemberRequest) (Changed, error) {
	c, next, err := openAt(ctx, a, req.As, req.Who, "reopen an account")
	if err != nil {
		return Changed{}, err
	}
	defer c.done()
	if _, listed := c.listings[next.id]; !listed {
		return Changed{}, app.Errorf(app.CodeUnknownName, `%s is not on the roll, and so is not closed; "tally member add" enrols it`, c.party(next.id).Label())
	}
	if latest := c.latest(next.id); latest != next.id {
		return Changed{}, app.Errorf(app.CodeClosed, "cannot reopen %s: it has been replaced by %s, and its balance would be there twice", next.id.Short(), latest)
	}
	next.Closed = false
	return c.amend(ctx, next)
}
