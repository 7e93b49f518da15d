package roll

import (
	"context"

	"example.com/tally/internal/app"
	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/treasurer"
	"example.com/tally/internal/display"
	"example.com/tally/internal/sheet"
	"example.com/tally/internal/spelling"
	"example.com/tally/sign"
)

// AddMembersRequest enrols each row of a table with the columns name, and perhaps id and limit.
type AddMembersRequest struct {
	As      string `json:"as"`
	Content []byte `json:"content"`
	sheet.Options
	// Limit is for the rows that have none.
	Limit string `json:"limit"`
	// Invite makes an invite for each row whose account is not known.
	Invite bool `json:"invite"`
	// Expires is as for any invite.
	Expires string `json:"expires"`
	DryRun  bool   `json:"dry_run"`
}

// Enrolled is what a file of members did, or would do.
type Enrolled struct {
	// Members are those that were added or got another limit.
	Members []Member `json:"members"`
	Added   int      `json:"added"`
	// Same counts the rows that the roll had already.
	Same    int       `json:"same"`
	Invites []Invitee `json:"invites"`
	DryRun  bool      `json:"dry_run"`
	Notes   []string  `json:"notes"`
	app.Outcome
	app.Unit
}

// An Invitee is a row without an account, and the invite that will enrol its redeemer.
type Invitee struct {
	Name   string `json:"name"`
	Limit  string `json:"limit"`
	Invite string `json:"invite"` // empty in a dry run
}

var memberFields = []sheet.Field{
	{Name: "name", Required: true},
	{Name: "id", Headings: []string{"tally id", "account id", "account", "address", "key"}},
	{Name: "limit", Amount: true},
}

// AddFile checks a whole file, and enrols nobody if any row is at fault. Repeating
// it writes only what has changed.
func AddFile(ctx context.Context, a *app.App, req AddMembersRequest) (Enrolled, error) {
	c, err := openClerk(ctx, a, req.As, "add members")
	if err != nil {
		return Enrolled{}, err
	}
	defer c.done()
	list, err := sheet.ReadList(req.Content, treasurer.CurrencyOf(a), req.Options, memberFields...)
	if err != nil {
		return Enrolled{}, treasurer.Unreadable(err)
	}
	if req.Limit != "" {
		if _, err := a.Unit().Parse(req.Limit); err != nil {
			return Enrolled{}, err
		}
	}
	f := intake{clerk: c, req: req, rows: map[sign.ID]int{}, names: spelling.Likenesses[int]{}}
	f.res = Enrolled{Members: []Member{}, Invites: []Invitee{}, DryRun: req.DryRun, Notes: []string{}, Unit: a.Unit()}
	for _, row := range list.Rows {
		if field, err := f.take(row); err != nil {
			list.Problems.Add(sheet.Problem{Row: row.Number, Column: list.Headings[field], Value: row.Text[field], Reason: err.Error()})
		}
	}
	if list.Problems.Rows > 0 {
		return Enrolled{}, treasurer.Faulty(list.Problems)
	}
	f.res.Notes = append(f.res.Notes, c.unlisted(sign.ID{})...)
	if req.Invite && f.held > 0 {
		f.res.Notes = append(f.res.Notes, display.Sprintf(`no invite is made for %s whose key is here, as after an import. `+
			`Invite each owner with no name, and hand the account over with "tally member replace NAME ID"`, display.Count(f.held, "account", "accounts")))
	}
	if !req.DryRun {
		if err := f.write(ctx); err != nil {
			return Enrolled{}, err
		}
	}
	for _, changed := range f.changes {
		m, err := c.member(changed.id)
		if err != nil {
			return Enrolled{}, err
		}
		m.Promised = !f.res.Final
		f.res.Members = append(f.res.Members, m)
	}
	return f.res, nil
}

// An intake is one file on its way onto the roll.
type intake struct {
	*clerk
	req     AddMembersRequest
	rows    map[sign.ID]int
	names   spelling.Likenesses[int] // rows again
	changes []change
	held    int // rows whose key is here, and no creator's
	res     Enrolled
}

// take checks a row, and returns the field that is at fault.
func (f *intake) take(row sheet.ListRow) (field string, err error) {
	name, limit := tidy(row.Text["name"]), f.req.Limit
	if amount, given := row.Amounts["limit"]; given {
		limit = f.app.Decimal(amount)
	}
	if first, found := f.names.Like(name); found {
		return "name", app.Errorf(app.CodeNameTaken, "it is too like the name in row %d; add something that tells the two apart", first)
	}
	f.names.Add(name, row.Number)
	var id sign.ID
	switch text := row.Text["id"]; {
	case text != "":
		if id, err = app.ParseID(text); err != nil {
			return "id", app.Errorf(app.CodeID, `this is not an id as "tally id" prints it (if the column holds something else, pass --columns id=)`)
		}
	case f.draft.names.Knows(name):
		if id, err = f.resolve(name); err != nil {
			return "name", err
		}
	case !f.req.Invite:
		return "name", app.Errorf(app.CodeUnknownName, `the id is missing: its owner prints it with "tally id". For people who have not joined yet, --invite makes each an invite`)
	default:
		f.res.Invites = append(f.res.Invites, Invitee{Name: name, Limit: limit})
		return "name", f.checkName(id, name)
	}
	if first := f.rows[id]; first != 0 {
		return "id", app.Errorf(app.CodeExists, "row %d has the same account", first)
	}
	f.rows[id] = row.Number
	// An old list still has those who have since left, or got a new key.
	l, listed := f.listings[id]
	if l.Closed && l.Name == name {
		f.res.Notes = append(f.res.Notes, display.Sprintf("row %d is left out: that account of %s is closed", row.Number, name))
		return "", nil
	}
	if f.party(id).Local && !f.term.IsCreator(id) {
		f.held++
	}
	next, err := f.enrolment(id, name, limit)
	switch {
	case err != nil:
		return "name", err
	case listed && next.Membership == l.Membership:
		f.res.Same++
		f.restsOn(id)
		return "", nil
	case l.Name == "":
		f.res.Added++
	}
	f.changes = append(f.changes, next)
	f.note(next)
	return "", nil
}

func (f *intake) write(ctx context.Context) (err error) {
	for i := range f.res.Invites {
		invitee := &f.res.Invites[i]
		invitation, err := invite(ctx, f.app, operator.InviteRequest{Expires: f.req.Expires}, Applicant{Name: invitee.Name, Limit: invitee.Limit})
		if err != nil {
			return err
		}
		invitee.Invite = invitation.Invite
	}
	if err := f.clerk.write(ctx, f.changes...); err != nil {
		return err
	}
	f.res.Outcome, err = f.settle(ctx)
	return err
}
