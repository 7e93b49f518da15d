package roll

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"

	"example.com/tally/internal/app"
	"example.com/tally/internal/spelling"
	"example.com/tally/sign"
)

var waitingFile = app.ListFile[Applicant]{Name: "waiting", IfLost: `enrol those who waited with "tally member add"`}

// waitingLock is held while the file is read in order to be changed.
type waitingLock struct{ sync.Mutex }

// An Applicant is an account that has redeemed an invite, with the name and the
// limit that the inviter gave. Either may be empty.
type Applicant struct {
	Account sign.ID `json:"account,omitzero"`
	Name    string  `json:"name"`
	Limit   string  `json:"limit"`
}

// Enrol puts a redeemer on the roll if the invite has a name and a creator's key is
// at hand, and otherwise on the waiting list. When it returns nil, one of the two is
// on the disk. It asks for no passphrase, does not wait for witnesses, and is safe to
// repeat. The caller has checked that the redeemer holds the account's key.
func Enrol(ctx context.Context, a *app.App, who Applicant) (enrolled bool, err error) {
	d, err := readDraft(a, "enrol a member")
	if err != nil {
		return false, err
	} else if d.listings[who.Account].Name != "" {
		return true, nil
	}
	// Whatever keeps it from being enrolled now, the list shows, or admitting it will.
	if creator, found := d.localCreator(); found && who.Name != "" && enrolAs(app.WithCaller(ctx, app.Caller{}), a, creator, who) == nil {
		return true, nil
	}
	return false, changeWaiting(a, func(list []Applicant) []Applicant {
		list = slices.DeleteFunc(list, func(x Applicant) bool { return x.Account == who.Account || d.listings[x.Account].Name != "" })
		return append(list, who)
	})
}

func (d *draft) localCreator() (sign.ID, bool) {
	for _, id := range d.term.Creators {
		if d.names.Trusted(id).Local {
			return id, true
		}
	}
	return sign.ID{}, false
}

func enrolAs(ctx context.Context, a *app.App, creator sign.ID, who Applicant) error {
	c, err := openClerk(ctx, a, creator.String(), "enrol a member")
	if err != nil {
		return err
	}
	defer c.done()
	next, err := c.enrolment(who.Account, who.Name, who.Limit)
	if err != nil || next == c.current(who.Account) {
		return err
	}
	return c.write(ctx, next)
}

func changeWaiting(a *app.App, change func([]Applicant) []Applicant) error {
	lock := app.Kept[waitingLock](a)
	lock.Lock()
	defer lock.Unlock()
	list, err := waitingFile.Read(a.Dir())
	if err != nil {
		return err
	}
	return waitingFile.Write(a.Dir(), change(list))
}

// A Candidate is an applicant as a creator sees it.
type Candidate struct {
	ID    sign.ID `json:"id"`
	Name  string  `json:"name"`
	Limit string  `json:"limit"`
	// SelfDeclared means that the invite had no name, and that the account has chosen this one.
	SelfDeclared bool `json:"self_declared"`
	// Obstacle is why it cannot be admitted under this name.
	Obstacle *app.Error `json:"obstacle,omitempty"`
}

// waiting returns the applicants who are not on the roll yet, oldest first.
func (d *draft) waiting() ([]Candidate, error) {
	list, err := waitingFile.Read(d.app.Dir())
	candidates := []Candidate{}
	for _, who := range list {
		if d.listings[who.Account].Name != "" {
			continue
		}
		c := Candidate{ID: who.Account, Name: who.Name, Limit: cmp.Or(who.Limit, d.app.Decimal(d.listings[who.Account].Limit))}
		if c.Name == "" {
			p := d.names.Party(c.ID)
			c.Name, c.SelfDeclared = tidy(p.Name), p.SelfDeclared
		}
		if _, err := d.enrolment(c.ID, c.Name, c.Limit); err != nil {
			c.Obstacle = &app.Error{Code: app.CodeOf(err), Message: err.Error()}
		}
		candidates = append(candidates, c)
	}
	return candidates, err
}

// candidate returns the one applicant with that id or name.
func candidate(list []Candidate, who string) ([]Candidate, error) {
	who = spelling.Plain(who)
	list = slices.DeleteFunc(slices.Clone(list), func(c Candidate) bool { return who != c.ID.String() && (who == "" || who != spelling.Plain(c.Name)) })
	switch len(list) {
	case 0:
		return nil, app.Errorf(app.CodeUnknownName, `nobody waits under that name or id; "tally member waiting" lists who does`)
	case 1:
		return list, nil
	}
	return nil, app.Errorf(app.CodeAmbiguousName, `%d accounts wait under that name; ask its bearer for the id ("tally id")`, len(list))
}

// WaitingRequest lists who has redeemed an invite here and is not on the roll.
type WaitingRequest struct{}

// WaitingResult is the waiting list, oldest first.
type WaitingResult struct {
	Waiting []Candidate `json:"waiting"`
	app.Unit
}

// Waiting lists the applicants.
func Waiting(_ context.Context, a *app.App, _ WaitingRequest) (WaitingResult, error) {
	d, err := readDraft(a, "list who waits to be a member")
	if err != nil {
		return WaitingResult{}, err
	}
	list, err := d.waiting()
	return WaitingResult{list, a.Unit()}, err
}

// AdmitMemberRequest enrols the applicant Who, by id or name, or All that have no obstacle.
type AdmitMemberRequest struct {
	As  string `json:"as"`
	Who string `json:"who"`
	All bool   `json:"all"`
	// Name and Limit, unless empty, take the place of the applicant's.
	Name  string `json:"name"`
	Limit string `json:"limit"`
}

// Admitted is who has been enrolled, and who still waits.
type Admitted struct {
	Members []Member    `json:"members"`
	Waiting []Candidate `json:"waiting"`
	app.Outcome
	app.Unit
}

// Admit enrols from the waiting list.
func Admit(ctx context.Context, a *app.App, req AdmitMemberRequest) (Admitted, error) {
	if req.All && strings.TrimSpace(req.Who+req.Name) != "" {
		return Admitted{}, app.Errorf(app.CodeInvalid, "admit one applicant or all, not both")
	}
	c, err := openClerk(ctx, a, req.As, "admit a member")
	if err != nil {
		return Admitted{}, err
	}
	defer c.done()
	list, err := c.waiting()
	if err == nil && !req.All {
		list, err = candidate(list, req.Who)
	}
	if err != nil {
		return Admitted{}, err
	}
	var changes []change
	for _, who := range list {
		next, err := c.enrolment(who.ID, cmp.Or(tidy(req.Name), who.Name), cmp.Or(req.Limit, who.Limit))
		if err == nil {
			changes = append(changes, next)
			c.note(next)
		} else if !req.All || app.CodeOf(err) == app.CodeAmount {
			return Admitted{}, err
		}
	}
	res := Admitted{Members: make([]Member, len(changes)), Unit: a.Unit()}
	if err := c.write(ctx, changes...); err != nil {
		return Admitted{}, err
	}
	if res.Outcome, err = c.settle(ctx); err != nil {
		return Admitted{}, err
	}
	for i, admitted := range changes {
		if res.Members[i], err = c.member(admitted.id); err != nil {
			return Admitted{}, err
		}
		res.Members[i].Promised = !res.Final
	}
	res.Waiting, err = c.waiting()
	return res, err
}

// DeclineMemberRequest takes an applicant, by id or name, off the waiting list.
type DeclineMemberRequest struct {
	Who string `json:"who"`
}

// Decline returns who was taken off the list. They remain a peer.
func Decline(ctx context.Context, a *app.App, req DeclineMemberRequest) (Candidate, error) {
	res, err := Waiting(ctx, a, WaitingRequest{})
	if err == nil {
		res.Waiting, err = candidate(res.Waiting, req.Who)
	}
	if err != nil {
		return Candidate{}, err
	}
	return res.Waiting[0], changeWaiting(a, func(list []Applicant) []Applicant {
		return slices.DeleteFunc(list, func(x Applicant) bool { return x.Account == res.Waiting[0].ID })
	})
}
