package web

import (
	"cmp"
	"strconv"

	"example.com/tally/internal/app/operator"
	"example.com/tally/internal/app/roll"
	"example.com/tally/internal/web/picture"
)

func (s *Wallet) enrolForms(v *visit) error {
	members, err := s.app.Roll()
	if err != nil {
		return err
	}
	return v.show("enrol", struct{ Unlisted bool }{v.Account != nil && members.Listings[v.Account.ID].Name == ""})
}

// enrol adds one member by id, or invites one, or takes a file of them.
func (s *Wallet) enrol(v *visit) error {
	limit, err := v.optional("limit", v.limit)
	if err == nil {
		switch v.field("kind") {
		case "one":
			err = s.enrolOne(v, limit)
		case "invite":
			err = s.inviteMember(v, limit)
		default:
			err = s.enrolFile(v, limit)
		}
	}
	if err != nil {
		return s.enrolForms(v.refused(err))
	}
	return nil
}

func (s *Wallet) enrolOne(v *visit, limit string) error {
	name, err := v.name()
	if err != nil {
		return err
	}
	res, err := roll.Add(v.ctx, s.app, roll.AddMemberRequest{As: v.As, Name: name, ID: v.id("id"), Limit: limit})
	if err != nil {
		return err
	}
	return v.settled(res.Outcome, "/members/"+res.ID.String(), "done", "enrolled")
}

func (v *visit) inviteRequest() (operator.InviteRequest, error) {
	uses, err := strconv.Atoi(v.field("uses"))
	if err != nil || uses < 1 {
		return operator.InviteRequest{}, refuse("uses", "problem.uses")
	}
	return operator.InviteRequest{Uses: uses, Expires: v.field("expires"), Label: v.field("label")}, nil
}

type invitePage struct {
	operator.Invitation
	QR picture.QR
	// Name and Limit are those that its redeemer gets on the roll.
	Name, Limit string
}

func (v *visit) showInvite(page invitePage) (err error) {
	if page.QR, err = picture.Code(page.Invite); err != nil {
		return err
	}
	return v.show("invite", page)
}

func (s *Wallet) inviteMember(v *visit, limit string) error {
	req, reqErr := v.inviteRequest()
	name, err := v.optional("name", func(string) (string, error) { return v.name() })
	if err = cmp.Or(err, reqErr); err != nil {
		return err
	} else if name != "" && req.Uses > 1 {
		return refuse("uses", "problem.named_invite")
	}
	res, err := roll.Invite(v.ctx, s.app, roll.InviteMemberRequest{Name: name, Limit: limit, InviteRequest: req})
	if err != nil {
		return err
	}
	return v.showInvite(invitePage{Invitation: res, Name: name, Limit: limit})
}

type enrolledPage struct {
	roll.Enrolled
	filePage
	Codes []picture.QR // of the invites
}

func (s *Wallet) enrolFile(v *visit, limit string) error {
	name, content, err := v.upload()
	if err != nil {
		return err
	}
	res, err := roll.AddFile(s.life, s.app, roll.AddMembersRequest{
		As: v.As, Content: content, Options: v.fileRequest().Options, Limit: limit,
		Invite: true, Expires: "30d", DryRun: v.field("sure") == "",
	})
	if err != nil {
		return err
	}
	page := enrolledPage{Enrolled: res, filePage: newFilePage(name, content, nil)}
	if res.DryRun {
		return v.show("enrol-preview", page)
	} else if len(res.Invites) == 0 {
		return v.settled(res.Outcome, "/members", "done", "enrolled_many", "count", strconv.Itoa(res.Added))
	}
	for _, invitee := range res.Invites {
		code, err := picture.Code(invitee.Invite)
		if err != nil {
			return err
		}
		page.Codes = append(page.Codes, code)
	}
	return v.show("invites", page)
}

func (s *Wallet) applicants(v *visit) error {
	res, err := roll.Waiting(v.ctx, s.app, roll.WaitingRequest{})
	if err != nil {
		return err
	}
	return v.show("applicants", paged(v, res.Waiting, pageRows))
}

func (s *Wallet) admit(v *visit) error {
	if v.field("decline") != "" {
		if _, err := roll.Decline(v.ctx, s.app, roll.DeclineMemberRequest{Who: v.field("kind")}); err != nil {
			return s.applicants(v.refused(err))
		}
		return v.redirect("/members", "done", "declined")
	}
	res, err := roll.Admit(v.ctx, s.app, roll.AdmitMemberRequest{As: v.As, Who: v.field("kind"), Name: v.field("name")})
	if err != nil {
		return s.applicants(v.refused(err))
	} else if len(res.Waiting) > previewed {
		return v.settled(res.Outcome, "/members/waiting", "done", "enrolled")
	}
	return v.settled(res.Outcome, "/members", "done", "enrolled")
}
